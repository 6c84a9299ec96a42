"""QRS detectors: each takes a `Signal` and returns `Marks`."""
