"""Which of the detector's weights judge whom: a patient that it trained on goes to a fold model that did not."""

from collections.abc import Callable
from functools import cache

from afscreen.beats.detection import DETECTOR_FILE, Detector, load_detector
from afscreen.parts import Part


def detectors_by_subject(name: str, part: Part) -> Callable[[str], Detector]:
    """A function from a subject to a detector that never saw them. Each set of weights is loaded once."""
    load = cache(lambda model: load_detector(name, part.files(model).get(DETECTOR_FILE)))
    return lambda subject: load(part.model_for(subject))
