"""What the beat typer of a format 1 bundle reads, if that bundle trained its own findings."""

import numpy as np

from afscreen.beats.ecg import Ecg
from afscreen.beats.landmarks import above_chord
from afscreen.beats.templates import QRS, median_row, part, standardised
from afscreen.dsp.spectrum import FS_HZ

_P_WAVE, _T_WAVE, _COMPLEX = part(-250, -60), part(100, 360), part(-100, 120)
_SLOPE_BINS = np.array([30, 60, 84, 96, 105, 114, 120, 126, 135, 144, 156, 180, 220])  # samples of a span
_SLOPE_BIN_LENGTHS = np.diff(_SLOPE_BINS, append=269).astype(np.float32)
_RESIDUAL_BINS = np.array([0, 45, 75, 100, 140, 175, 225])
_RESIDUAL_BIN_LENGTHS = np.diff(_RESIDUAL_BINS, append=270).astype(np.float32)
_NEARBY = np.arange(-4, 5)
_LIMIT = 5.0


def _timing(ecg: Ecg) -> list[np.ndarray]:
    """Logarithms of intervals and of their ratios. An unknown interval counts as the median one, and is flagged."""
    usual_s = ecg.median_rr_s if ecg.median_rr_s > 0 else 1.0
    is_unknown = np.append(np.isnan(ecg.rr_s), True)
    log_rr = np.log(np.where(is_unknown, usual_s, np.append(ecg.rr_s, usual_s)))
    before, after = log_rr[:-1], log_rr[1:]
    last = len(before) - 1
    around = last - np.abs(last - np.abs(np.arange(last + 1)[:, None] + _NEARBY))
    nearby = before.take(around, mode="clip")
    ordered = np.sort(nearby, axis=1)
    steps = np.sort(np.abs(nearby[:, 1:] - nearby[:, :-1]), axis=1)
    local = ordered[:, 4]
    changes = [before - local, after - local, after - before, before - nearby[:, 3], before - ordered[:, 6]]
    changes += [before - np.log(usual_s), steps[:, 2], steps[:, 4]]
    return [before, local, is_unknown[:-1], is_unknown[1:], *np.arcsinh(10 * np.array(changes))]


def _shapes(ecg: Ecg, sinus_weights: np.ndarray) -> list[np.ndarray]:
    """Likeness to the median beat, to the mean of the beats that look conducted, and to the nearest other beat."""
    spans = np.vstack([ecg.spans, ecg.beats.median_beat, sinus_weights @ ecg.spans])
    complexes = above_chord(spans[:, _COMPLEX])
    rows = []
    for stretch in (spans[:, QRS], above_chord(spans[:, _P_WAVE]), spans[:, _T_WAVE]):
        shapes = standardised(stretch)
        likeness = shapes @ shapes[:-2].T
        np.fill_diagonal(likeness, 0)
        rows += [likeness[-2], likeness[-1], likeness[:-2].max(axis=0)]
    area = np.abs(complexes).sum(axis=1) + 1e-3
    swing = np.abs(complexes[:, 1:] - complexes[:, :-1]).sum(axis=1) + 1e-3
    sizes = np.log([area, area / swing, np.ptp(complexes, axis=1) + 1e-3])
    return [*np.log(1.005 - np.array(rows)), *sizes[:, :-2], *(sizes[:, :-2] - sizes[:, -1:])]


def _profiles(ecg: Ecg, sinus_weights: np.ndarray) -> list[np.ndarray]:
    """How steep each part of the beat is, and how far it lies from the median beat, also against the other beats."""
    spans = ecg.spans
    slopes = np.add.reduceat(np.abs(spans[:, 1:] - spans[:, :-1]), _SLOPE_BINS, axis=1) / _SLOPE_BIN_LENGTHS
    slopes = np.log(slopes + 2e-3)
    residuals = spans - ecg.beats.median_beat
    residuals = np.abs(residuals[:, 6:] - residuals[:, :-6])
    misfits = np.log(np.add.reduceat(residuals, _RESIDUAL_BINS, axis=1) / _RESIDUAL_BIN_LENGTHS + 4e-3)
    return [*(slopes.T + 4), *(slopes - sinus_weights @ slopes).T, *(misfits.T + 3), *(misfits - median_row(misfits)).T]


def format_1_inputs(ecg: Ecg) -> np.ndarray:
    """An array of (input, beat). The beats are the neural detector's, and there is at least one."""
    marks = ecg.beats.marks
    assert marks.ventricular is not None and marks.confidence is not None and marks.p_confidence is not None
    assert marks.p_count is not None and marks.p_peaks is not None
    sinus_weights = (1.01 - marks.ventricular) ** 2 * (0.2 + marks.p_confidence) * marks.confidence
    sinus_weights = (sinus_weights / sinus_weights.sum()).astype(np.float32)
    has_p = marks.p_peaks >= 0
    p_lead_s = (ecg.peaks - marks.p_peaks) / FS_HZ
    p_shift_s = has_p * (p_lead_s - (median_row(p_lead_s[has_p, None]) if has_p.any() else 0))
    rows = [
        marks.confidence,
        np.log((marks.ventricular + 0.01) / (1.01 - marks.ventricular)),
        marks.p_confidence,
        marks.p_count,
        np.arcsinh(50 * p_shift_s),
        ecg.beats.typical,
        np.bincount(ecg.beats.groups)[ecg.beats.groups] / len(ecg.peaks),
        *_timing(ecg),
        *_shapes(ecg, sinus_weights),
        *_profiles(ecg, sinus_weights),
    ]
    return np.clip(np.array(rows, dtype=np.float32), -_LIMIT, _LIMIT)
