"""Findings that follow from the times and types of beats alone, so that joined windows can use them too.

``rr_s`` is the interval that ends at each beat, and NaN where it is unknown.
"""

import numpy as np

from afscreen.dsp.gaps import runs

SLOW_BPM, FAST_BPM = 50, 100
EXTREME_BPM = (40, 150)
"""A sustained rate outside these is never Normal."""

IRREGULAR_ABOVE = 0.1
"""The median change between successive intervals, over the median interval."""

MIN_RUN_BEATS = 3
SUSTAINED_S = 10.0


def fast_runs(is_ectopic: np.ndarray, rr_s: np.ndarray) -> np.ndarray:
    """The first and the last beat of each run of three or more ectopic beats faster than 100 bpm, as rows."""
    if np.count_nonzero(is_ectopic) < MIN_RUN_BEATS:
        return np.empty((0, 2), dtype=np.int64)
    links = is_ectopic[:-1] & is_ectopic[1:] & (rr_s[1:] < 2 * 60 / FAST_BPM)
    found = [
        (first, last)
        for first, last in runs(links).tolist()
        if last - first + 1 >= MIN_RUN_BEATS and _has_fast_triplet(rr_s[first + 1 : last + 1])
    ]
    return np.array(found, dtype=np.int64).reshape(-1, 2)


def _has_fast_triplet(rr_s: np.ndarray) -> bool:
    return bool(((rr_s[1:] + rr_s[:-1]) / 2 < 60 / FAST_BPM).any())
