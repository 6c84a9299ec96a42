"""A module a DVC stage. ``python -m afscreen.stages NAME [KEY]`` calls its ``run(params, [key])``."""
