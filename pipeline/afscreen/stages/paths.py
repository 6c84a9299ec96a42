"""Where the stages keep things, from the project's root. ``dvc.yaml`` names the same paths."""

from pathlib import Path

PARAMS = Path("params.yaml")
CORRECTIONS = Path("corrections")

DOWNLOADS = Path("data/downloads")
RECORDINGS = Path("data/raw/recordings")
MARKED = Path("data/raw/marked")
INDEX = Path("data/raw/index.json")
SIGNALS = Path("data/interim/signals")
TEMPLATES = Path("data/interim/templates")
NETWORK_INPUTS = Path("data/interim/inputs")
CHECKPOINTS = Path("data/checkpoints")
BASELINES = Path("data/baselines")
FOLDS = Path("data/processed/folds.csv")
FEATURES = Path("data/processed/features")
RULE_VALUES = Path("data/processed/rule_values")
REFERENCE_SHAPES = Path("data/processed/reference_shapes.npy")

NETWORKS = Path("models/networks")
CLASSIFIERS = Path("models/classifiers")
ENSEMBLE = Path("models/ensemble")
BUNDLE = Path("models/bundle")
RUN = Path("models/run.json")
STUDY_RUNS = Path("models/study_runs")

METRICS = Path("reports/metrics.json")
LEARNER_METRICS = Path("reports/learners.json")
PREDICTIONS = Path("reports/predictions.csv")
ERRORS = Path("reports/errors.csv")
TABLES = Path("reports/tables")
FIGURES = Path("reports/figures")
VALIDATION = Path("reports/validation")
VALIDATION_DETAILS = VALIDATION / "details.json"
VALIDATION_METRICS = Path("reports/validation.json")
FINDINGS_REPORT = Path("reports/findings.json")
STUDIES = Path("reports/studies")
