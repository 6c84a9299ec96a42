"""The beats that the findings rest on, and the type of each."""

from dataclasses import fields
from functools import cache

import numpy as np

from afscreen.beats.detection import NEURAL, Detector, load_detector
from afscreen.beats.detectors.marks import Marks
from afscreen.beats.ecg import Ecg, TemplateSettings, analyse
from afscreen.findings.beat_inputs import N_INPUTS, beat_inputs
from afscreen.findings.codes import BEAT_TYPES
from afscreen.findings.format_1_inputs import format_1_inputs
from afscreen.findings.pauses import hollow_beats
from afscreen.runtime import OnnxModel

_TYPES = np.array(BEAT_TYPES)
_MOSTLY_ECTOPIC, _FAST_RR_S = 0.8, 0.5


@cache
def _shipped_detector() -> Detector:
    return load_detector(NEURAL)


def true_beats(ecg: Ecg) -> Ecg:
    """The neural detector's beats without the hollow ones, whichever detector and templates a bundle has."""
    if ecg.beats.marks.ventricular is None:
        ecg = analyse(ecg.signal, _shipped_detector()(ecg.signal))
    elif ecg.settings != TemplateSettings():
        ecg = analyse(ecg.signal, ecg.beats.marks)
    is_hollow = hollow_beats(ecg)
    if not is_hollow.any():
        return ecg
    kept = {field.name: getattr(ecg.beats.marks, field.name)[~is_hollow] for field in fields(Marks)}
    return analyse(ecg.signal, Marks(**kept))


def typed_beats(ecg: Ecg, typer: OnnxModel) -> tuple[np.ndarray, np.ndarray]:
    """N, S, V or Q for each of the `true_beats`, and the probability of that type."""
    if not len(ecg.peaks):
        return _TYPES[:0], np.empty(0, dtype=np.float32)
    inputs = beat_inputs(ecg) if typer.input_shape[1] == N_INPUTS else format_1_inputs(ecg)
    probabilities = typer(inputs[None])[0]
    return _TYPES[probabilities.argmax(axis=0)], probabilities.max(axis=0)


def with_wide_tachycardia(types: np.ndarray, ecg: Ecg) -> np.ndarray:
    """For a wide typical beat. One lead cannot tell where a wide ectopic tachycardia starts, so it counts as V."""
    typical = ecg.beats.typical
    is_ectopic = np.isin(types[typical], ("S", "V")).mean() > _MOSTLY_ECTOPIC
    return np.where(typical & (types == "S"), "V", types) if is_ectopic and ecg.median_rr_s < _FAST_RR_S else types
