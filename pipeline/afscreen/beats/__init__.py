"""QRS detectors, morphology groups, templates and wave picking."""
