"""The clues to atrial flutter: an atrial rhythm near 300 a minute that repeats itself, in place of P waves."""

import numpy as np

from afscreen.beats.atrial import AtrialRhythm, atrial_rhythms, p_recurrence
from afscreen.beats.ecg import Ecg
from afscreen.features.summary import statistic
from afscreen.findings.models import Criteria

_MIN_BEATS = 5
_TYPICAL_HZ = 4.8
_NO_P_WAVES, _CLEAR_P_WAVES = 0.3, 0.9
_SAWTOOTH_REACH_HZ, _SAWTOOTH_SHARE, _SAWTOOTH_RECURRENCE = 1.0, 0.25, 0.3
_FAST_RR_S = 0.45
_TWO_TO_ONE_RR_S = 0.5  # at a faster rate every second flutter wave passes for a P wave


def _is_sawtooth(rhythm: AtrialRhythm) -> bool:
    is_near_typical = abs(rhythm.frequency_hz - _TYPICAL_HZ) < _SAWTOOTH_REACH_HZ
    return is_near_typical and rhythm.share > _SAWTOOTH_SHARE and min(rhythm.recurrence) > _SAWTOOTH_RECURRENCE


def flutter_clues(ecg: Ecg, qrs_ms: float) -> np.ndarray | None:
    """What `Criteria.flutter_weights` multiply; None where there are clear P waves, or too little to measure.

    The clues come twice, and the copy is zero unless the rate is fast: 2:1 flutter looks unlike the slower kinds.
    The last clue is a plain sawtooth in place of P waves.
    """
    marks, rr_s = ecg.beats.marks, ecg.median_rr_s
    assert marks.p_confidence is not None and marks.p_count is not None
    if len(ecg.peaks) < _MIN_BEATS:
        return None
    p_confidence = float(marks.p_confidence[ecg.beats.typical].mean())
    if p_confidence >= _CLEAR_P_WAVES and rr_s >= _TWO_TO_ONE_RR_S:
        return None
    irregularity = statistic(np.abs(np.diff(ecg.rr_s)), "median") / rr_s
    clues = [p_recurrence(ecg), p_confidence, statistic(marks.p_count, "median"), qrs_ms]
    is_fast = float(rr_s < _FAST_RR_S)
    clues += [np.log(rr_s), is_fast, np.log(irregularity + 0.005)]
    rhythms = atrial_rhythms(ecg)
    for rhythm in rhythms:
        clues += [rhythm.frequency_hz, abs(rhythm.frequency_hz - _TYPICAL_HZ), rhythm.share, rhythm.harmonic_share]
        clues += [*rhythm.recurrence, np.log(rhythm.level), rhythm.locking]
    is_plain = not is_fast and p_confidence < _NO_P_WAVES and _is_sawtooth(rhythms[0])
    return np.append(np.outer([1, is_fast], clues), is_plain) if np.isfinite(clues).all() else None


def is_flutter(ecg: Ecg, qrs_ms: float, criteria: Criteria) -> bool:
    """A plain sawtooth is enough. The hospitals hold too few for its weight to be learned."""
    with np.errstate(all="ignore"):
        clues = flutter_clues(ecg, qrs_ms)
    return clues is not None and bool(clues[-1] or clues @ criteria.flutter_weights >= criteria.flutter_score)
