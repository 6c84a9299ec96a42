"""How much each beat speaks for AF, as log-odds that add up over beats.

A window's verdict cannot say where in it AF starts. These clues belong to single beats, and leave ventricular
beats out. A bundle's weights name them, so a clue whose definition changes takes a new name.
"""

import numpy as np

from afscreen.analysis.weights import CLUES, ScanWeights
from afscreen.beats.detectors.marks import NO_WAVE
from afscreen.beats.ecg import Ecg
from afscreen.beats.landmarks import above_chord
from afscreen.beats.templates import R_AT, standardised

_STEP, _LEAP, _MATCH = 0.05, 0.4, 0.025  # changes of log RR that count half
_MIDDLE_LOG_RR = -0.3  # 81 bpm
_MIN_CONDUCTED_SHARE = 0.25
_ODD_BELOW = 0.85
_ATRIAL_SAMPLES = 60  # 200 ms before the QRS complex
_QRS_ONSETS = (R_AT - 30, R_AT - 6)
_LOCAL = np.full(9, 1 / 9)


def _neighbours(values: np.ndarray, reach: int) -> np.ndarray:
    """For each entry, the ``reach`` before it and after it, along a new second axis; NaN past the ends."""
    edge = np.full((reach, *values.shape[1:]), np.nan, dtype=values.dtype)
    padded = np.concatenate([edge, values, edge])
    offsets = np.delete(np.arange(2 * reach + 1), reach)
    return padded[np.arange(len(values))[:, None] + offsets]


def _saturated(change: np.ndarray, half: float, unknown: float = 0.5) -> np.ndarray:
    return np.nan_to_num(change**2 / (change**2 + half**2), nan=unknown)


def conducted_beats(ecg: Ecg) -> np.ndarray:
    """Beats that came from the atria. Where hardly any look so, the usual beat is taken to be wide."""
    ventricular = ecg.beats.marks.ventricular
    if ventricular is None or np.count_nonzero(ventricular < 0.5) < _MIN_CONDUCTED_SHARE * len(ventricular):
        return ecg.beats.typical
    return ventricular < 0.5


def _atrial_likeness(ecg: Ecg, conducted: np.ndarray) -> np.ndarray:
    """Whether the stretch before the QRS complex recurs in two of four neighbours, as a P wave of any shape does."""
    onset = int(np.clip(ecg.beats.landmarks.qrs_onset, *_QRS_ONSETS))
    shapes = standardised(above_chord(ecg.spans[conducted, onset - _ATRIAL_SAMPLES : onset]))
    correlations = np.fmax(np.vecdot(_neighbours(shapes, 2), shapes[:, None]), 0)
    return np.sort(correlations, axis=1)[:, -2] ** 2


def beat_clues(ecg: Ecg) -> dict[str, np.ndarray]:
    """A value a beat for each of `CLUES`; 0 where the clue does not apply."""
    clues = {name: np.zeros(len(ecg.peaks)) for name in CLUES}
    conducted = conducted_beats(ecg)
    if not conducted.any():
        return clues
    rr_s = ecg.rr_within(conducted)
    timed = np.isfinite(rr_s)
    log_rr = np.log(rr_s[timed])
    changes = np.abs(_neighbours(log_rr, 3) - log_rr[:, None])
    clues["timed"][timed] = 1
    clues["step"][timed] = _saturated(changes[:, 2], _STEP)
    clues["leap"][timed] = _saturated(changes[:, 2], _LEAP, 0)  # beyond the steps of AF: a premature beat
    clues["unmatched"][timed] = _saturated(np.sort(changes, axis=1)[:, 1], _MATCH)  # patterns repeat intervals
    clues["slow"][timed] = np.clip(log_rr - _MIDDLE_LOG_RR, -0.6, 0.6)
    p_confidence = ecg.beats.marks.p_confidence
    clues["p_wave"][conducted] = (ecg.p_peaks != NO_WAVE if p_confidence is None else p_confidence)[conducted]
    clues["atrial_likeness"][conducted] = _atrial_likeness(ecg, conducted)
    clues["odd"][conducted] = ecg.beats.similarity[conducted] < _ODD_BELOW
    return clues


def _weighed(clues: dict[str, np.ndarray], weights: dict[str, float]) -> np.ndarray:
    return np.sum([weight * clues[name] for name, weight in weights.items()], axis=0)


def weighed_evidence(clues: dict[str, np.ndarray], weights: ScanWeights) -> np.ndarray:
    """Above 0 for AF. Steady timing nearby counts a second time, as a paced or nodal rhythm lacks P waves too."""
    timing = _weighed(clues, weights.timing)
    if not len(timing):
        return np.zeros(0)
    local_timing = np.convolve(np.pad(timing, len(_LOCAL) // 2, "symmetric"), _LOCAL, "valid")
    return _weighed(clues, weights.beats) + np.minimum(local_timing, 0)


def beat_evidence(ecg: Ecg, weights: ScanWeights) -> np.ndarray:
    return weighed_evidence(beat_clues(ecg), weights)
