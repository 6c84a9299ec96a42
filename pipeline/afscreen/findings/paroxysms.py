"""Follow a tachycardia that begins abruptly, as an ectopic one does and a sinus one cannot.

Its onset may be minutes back, and a window from its middle looks like sinus tachycardia. So this reads all the
beats of a recording.
"""

import numpy as np

from afscreen.findings.series import FAST_BPM

_BEFORE, _SETTLED = np.arange(-5, 0), np.arange(2, 8)  # intervals, from that of the first ectopic beat
_SLOWEST_RR_S = 0.5
_JUMP = 1.3
_STEADY = 0.1  # of the tachycardia's interval
_FOLLOWING, _MOST_DRIFT = 0.2, 1.25
_MOST_STRAYS = 3


def _onsets(types: np.ndarray, rr_s: np.ndarray, is_clean: np.ndarray) -> np.ndarray:
    """The ectopic beats at which the rate jumps to a fast and steady one, with no noise to hide beats before."""
    beats = np.flatnonzero((types == b"S") | (types == b"V"))
    beats = beats[(beats >= len(_BEFORE)) & (beats + _SETTLED[-1] < len(types))]
    beats = beats[rr_s[beats + _SETTLED[0]] < _SLOWEST_RR_S]
    before, settled_s = beats[:, None] + _BEFORE, rr_s[beats[:, None] + _SETTLED]
    own_s = settled_s.mean(axis=1, keepdims=True)
    is_steady = (np.abs(settled_s - own_s) < _STEADY * own_s).all(axis=1)
    was_slower = (rr_s[before] > _JUMP * own_s).mean(axis=1) > 0.5
    return beats[is_steady & was_slower & is_clean[before].all(axis=1)]


def _end(first: int, types: np.ndarray, rr_s: np.ndarray) -> int:
    """The last beat at the rate, which may drift a little. A ventricular beat or a missed one does not break it."""
    own_s = float(rr_s[first + _SETTLED].mean())
    slowest_s, last, strays = min(_MOST_DRIFT * own_s, 60 / FAST_BPM), first + int(_SETTLED[-1]), 0
    for beat in range(last + 1, len(types)):
        ratio = float(rr_s[beat]) / own_s
        if abs(ratio - 1) < _STEADY:
            own_s, last, strays = own_s * (1 + _FOLLOWING * (ratio - 1)), beat, 0
        elif b"V" not in types[beat - 1 : beat + 1] or not ratio < _JUMP:
            strays += 1
        if strays == _MOST_STRAYS or own_s > slowest_s or np.isnan(ratio):
            break
    return last


def in_paroxysm(types: np.ndarray, rr_s: np.ndarray, is_clean: np.ndarray) -> np.ndarray:
    """Which beats of type N or S lie in such a tachycardia, and so are S. ``types`` are bytes."""
    is_within = np.zeros(len(types), dtype=bool)
    for first in _onsets(types, rr_s, is_clean).tolist():
        if not is_within[first]:
            is_within[first : _end(first, types, rr_s) + 1] = True
    is_early = rr_s < 60 / FAST_BPM
    return np.asarray(is_within & is_early & ((types == b"N") | (types == b"S")))
