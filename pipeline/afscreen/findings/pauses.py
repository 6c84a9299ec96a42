"""Tell a heart that stands still from beats that are lost in noise or in a gap. Spans are of the wide band."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from afscreen.beats.ecg import Ecg
from afscreen.beats.templates import QRS, R_AT, correlation
from afscreen.dsp.gaps import runs
from afscreen.dsp.spectrum import FS_HZ

MIN_PAUSE_S = 3.0

_LAG = 6  # 20 ms
_AROUND_MARK = slice(R_AT - 24, R_AT + 25)  # 80 ms either side
_AFTER_BEAT, _BEFORE_BEAT = round(0.5 * FS_HZ), round(0.15 * FS_HZ)
_FAINT, _WEAK = 0.1, 0.25  # of a strong beat's steepness
_BLUNT, _ALIKE = 0.8, 0.85
_SURE, _CERTAIN = 0.8, 0.9
_MAX_ACTIVITY = 0.45  # of a usual beat's steepness: more could hide a beat
_MAX_UNREST = 0.12  # a standard deviation, in the same unit: more could be blunt beats or ventricular flutter
_NEIGHBOURS = 3
_MISSED_BEAT, _SHORTEST_STILL_S = 1.5, 1.3  # the former of the median RR interval
_AFTER_T_WAVE = slice(_AFTER_BEAT, _AFTER_BEAT + round(0.3 * FS_HZ))
_MAX_SWING = 0.4  # QRS heights


def _steps(samples: np.ndarray) -> np.ndarray:
    """The change over 20 ms, which is several times larger in a QRS complex than in a P or T wave."""
    return np.abs(samples[..., _LAG:] - samples[..., :-_LAG])


def steepness(ecg: Ecg) -> np.ndarray:
    """The largest change over 20 ms in each beat."""
    return _steps(ecg.spans[:, _AROUND_MARK]).max(axis=1)


def hollow_beats(ecg: Ecg) -> np.ndarray:
    """Marks on a lone P wave or on the baseline, which the detector makes when no QRS complex is near.

    They are far weaker than the conducted beats, and blunt or doubtful: a QRS complex that only shrinks is neither.
    """
    marks, steep = ecg.beats.marks, steepness(ecg)
    assert marks.confidence is not None and marks.ventricular is not None and marks.p_confidence is not None
    if not len(steep) or steep.min() >= _WEAK * steep.max():
        return np.zeros(len(steep), dtype=bool)
    conducted = np.flatnonzero((marks.confidence > _SURE) & (marks.ventricular < 0.5))
    if len(conducted) < 3:
        return np.zeros(len(steep), dtype=bool)
    by_steepness = conducted[np.argsort(steep[conducted])]
    strong = by_steepness[min(len(conducted) * 4 // 5, len(conducted) - 3)]
    is_weak = steep < np.where(marks.p_confidence < 0.5, _WEAK, _FAINT) * steep[strong]
    if not is_weak.any():
        return is_weak
    sharpness = steep / (np.ptp(ecg.spans[:, _AROUND_MARK], axis=1) + 1e-9)
    return is_weak & ((sharpness < _BLUNT * sharpness[strong]) | (marks.confidence < _SURE))


class Stillness(NamedTuple):
    """A stretch with nothing steep enough to be a beat. If it is no pause, it may be part of one."""

    start_s: float
    end_s: float
    is_pause: bool


def _solid_beats(ecg: Ecg, steep: np.ndarray) -> tuple[np.ndarray, float]:
    """The marks that are surely beats, and a usual beat's steepness. Where beats stop, noise draws marks."""
    marks = ecg.beats.marks
    assert marks.confidence is not None and marks.ventricular is not None and marks.p_confidence is not None
    is_sure, is_certain = marks.confidence > _SURE, marks.confidence > _CERTAIN
    is_alike = correlation(ecg.spans[:, QRS], ecg.beats.median_beat[QRS]) > _ALIKE
    examples = steep[is_sure & is_alike]
    usual = float(np.median(examples if len(examples) >= _NEIGHBOURS else steep))
    has_other_sign = np.maximum(marks.ventricular, marks.p_confidence) > _SURE
    least_steepness = np.select([is_certain & is_alike, is_certain & has_other_sign], [_FAINT, _WEAK], _MAX_ACTIVITY)
    return is_sure & (steep >= least_steepness * usual), usual


def _is_overload(stretch: np.ndarray, steep_after: np.ndarray, usual: float) -> bool:
    """Whether an amplifier was driven to its limit: the baseline is far off, or the beats fade back in."""
    swing = abs(stretch[_AFTER_T_WAVE].mean())
    fades_in = len(steep_after) > 1 and steep_after[0] < _MAX_ACTIVITY * usual and steep_after[1] < _BLUNT * usual
    return bool(swing > _MAX_SWING or fades_in)


def _quiet_parts(wide: np.ndarray, start: int, stop: int, limit: float) -> np.ndarray:
    """Start and stop of each part of a stretch that is nowhere as steep as the limit, as rows."""
    is_quiet = np.ones(stop - start, dtype=bool)
    inside = _steps(wide[start + _AFTER_BEAT : stop - _BEFORE_BEAT])
    is_quiet[_AFTER_BEAT : _AFTER_BEAT + len(inside)] = inside < limit
    return start + runs(is_quiet)


def _may_be_still(ecg: Ecg, steep: np.ndarray) -> bool:
    """A quick look: whether 3 s pass without a mark that is solid whatever the usual beat is."""
    confidence = ecg.beats.marks.confidence
    assert confidence is not None
    peaks = ecg.peaks[(confidence > _SURE) & (steep >= _MAX_ACTIVITY * steep.max())]
    edges = np.concatenate([[0], peaks, [len(ecg.signal.samples)]])
    return bool((edges[1:] - edges[:-1]).max() >= MIN_PAUSE_S * FS_HZ)


def find_stillness(ecg: Ecg) -> Iterator[Stillness]:
    """The quiet parts that miss a beat, in each 3 s or more from a solid beat to the next, a gap or an end."""
    signal = ecg.signal
    if not len(ecg.peaks):
        return
    steep = steepness(ecg)
    if not _may_be_still(ecg, steep):
        return
    is_solid, usual = _solid_beats(ecg, steep)
    peaks, steep = ecg.peaks[is_solid], steep[is_solid]
    edges = np.sort(np.concatenate([[0, len(signal.samples)], peaks, signal.gaps.ravel()]))
    for long in np.flatnonzero(edges[1:] - edges[:-1] >= MIN_PAUSE_S * FS_HZ).tolist():
        start, stop = edges[long : long + 2].tolist()
        if signal.in_gap[start + 1] or not (start in peaks or stop in peaks):
            continue
        following = int(np.searchsorted(peaks, stop))
        nearby = min(float(np.median(steep[max(following - _NEIGHBOURS, 0) : following + _NEIGHBOURS])), usual)
        is_lost = _is_overload(signal.wide[start:stop], steep[following:], usual)
        shortest_s = np.fmin(np.fmax(_MISSED_BEAT * ecg.median_rr_s, _SHORTEST_STILL_S), MIN_PAUSE_S)
        for first, last in _quiet_parts(signal.wide, start, stop, _MAX_ACTIVITY * nearby).tolist():
            if last - first < shortest_s * FS_HZ:
                continue
            is_flat = signal.wide[first + _AFTER_BEAT : last - _BEFORE_BEAT].std() < _MAX_UNREST * usual
            is_pause = last - first >= MIN_PAUSE_S * FS_HZ and is_flat and not is_lost
            yield Stillness(first / FS_HZ, last / FS_HZ, bool(is_pause))
