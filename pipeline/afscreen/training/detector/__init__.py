"""Train the neural beat detector: ``python -m afscreen.training.detector``."""
