"""Choose a QRS detector by name."""

from collections.abc import Callable, Sequence
from importlib import import_module

from afscreen.beats.detectors.marks import Marks
from afscreen.dsp.signal import Signal
from afscreen.errors import ConfigError

Detector = Callable[[Signal], Marks]

NEURAL, DETECTOR_FILE = "neural", "detector.onnx"
DETECTORS = (NEURAL, "envelope", "envelope_causal", "hamilton", "pan_tompkins")


def load_detector(name: str, weights: bytes | None = None) -> Detector:
    if name not in DETECTORS:
        raise ConfigError(f"There is no QRS detector '{name}'. Choose from: {', '.join(DETECTORS)}.")
    module = import_module(f"afscreen.beats.detectors.{name}")
    detector: Detector = module.NeuralDetector(weights or module.shipped_weights()) if name == NEURAL else module.detect
    return detector


def detect_each(detector: Detector, signals: Sequence[Signal]) -> list[Marks]:
    """What the detector gives for each signal, in less time if it can take several at once."""
    return list(detector.each(signals) if hasattr(detector, "each") else map(detector, signals))
