"""Find atrial fibrillation in single-lead ECG. For research; not a medical device.

>>> recording = afscreen.read("ecg.csv")
>>> afscreen.classify(recording.samples, recording.fs_hz).label
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from afscreen.analysis.model import load_model
    from afscreen.errors import AfscreenError
    from afscreen.evaluation.api import evaluate
    from afscreen.inference.api import classify, extract_features, scan, scan_cohort
    from afscreen.readers import read
    from afscreen.recording import Recording, Rhythm
    from afscreen.report.api import write_report
    from afscreen.review.api import write_review

__all__ = [
    "AfscreenError",
    "Recording",
    "Rhythm",
    "classify",
    "evaluate",
    "extract_features",
    "load_model",
    "read",
    "scan",
    "scan_cohort",
    "write_report",
    "write_review",
]

_HOMES = {
    "AfscreenError": "errors",
    "Recording": "recording",
    "Rhythm": "recording",
    "classify": "inference.api",
    "evaluate": "evaluation.api",
    "extract_features": "inference.api",
    "load_model": "analysis.model",
    "read": "readers",
    "scan": "inference.api",
    "scan_cohort": "inference.api",
    "write_report": "report.api",
    "write_review": "review.api",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that ``afscreen --help`` need not load NumPy."""
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _HOMES:
        raise AttributeError(f"module 'afscreen' has no attribute {name!r}")
    return getattr(import_module(f"afscreen.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
