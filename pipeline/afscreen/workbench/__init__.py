"""Make a project, and drive DVC in it: single runs, sweeps and searches."""
