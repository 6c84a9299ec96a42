"""The Hamilton-Tompkins QRS detector on the 3-45 Hz band, as in Goodfellow 2017.

Goodfellow ran BioSPPy's, which follows Hamilton's 2002 revision of the 1986 rules: the slope is rectified
rather than squared and averaged over 80 ms. So is it here. Two things differ. The first levels come from the
whole recording, not its first 8 s, where a hand-held one is at its worst; and after 8 s without a beat the
levels return to those, so that a burst of artefact cannot silence the rest.
"""

from collections import deque
from statistics import median

import numpy as np

from afscreen.beats.detectors.marks import Marks
from afscreen.beats.detectors.peaks import dominant_maxima, marks_near, windows
from afscreen.dsp.signal import Signal
from afscreen.dsp.spectrum import FS_HZ

# Hamilton and Tompkins 1986, as revised in Hamilton 2002
AVERAGING_S = 0.08
REFRACTORY_S = 0.2
T_WAVE_S = 0.36
T_WAVE_SLOPE = 0.5
SEARCH_BACK_RR = 1.5
SEARCH_BACK_THRESHOLD = 0.5
HISTORY = 8
RESET_S = 8.0

THRESHOLD = 0.475
"""Share of the way from the noise level to the QRS level: the value in BioSPPy."""

_HALF_AVERAGE = round(AVERAGING_S * FS_HZ / 2)
_AVERAGE = np.full(2 * _HALF_AVERAGE + 1, 1 / (2 * _HALF_AVERAGE + 1), dtype=np.float32)
_SLOPE = np.array([1, 2, 2, 1, 0, -1, -2, -2, -1], dtype=np.float32)  # a derivative that fades above 25 Hz
_BLOCK = 3 * FS_HZ // 2


def _choose(at: list[int], heights: list[float], slopes: list[float], typical: float, end: int) -> list[int]:
    """Apply the detection rules to the peaks in turn; return the samples of those that are beats."""
    qrs, noise = deque([typical] * HISTORY, HISTORY), deque([0.0] * HISTORY, HISTORY)
    intervals = deque([FS_HZ] * HISTORY, HISTORY)
    beats: list[int] = []
    missed: int | None = None  # the best peak for a search back

    def accept(peak: int) -> None:
        if beats:
            intervals.append(at[peak] - at[beats[-1]])
        qrs.append(heights[peak])
        beats.append(peak)

    for peak, now in enumerate([*at, end]):
        if missed is not None and now - at[beats[-1]] > SEARCH_BACK_RR * median(intervals):
            accept(missed)
            missed = None
        if peak == len(at):
            break
        elapsed_s = (now - at[beats[-1]]) / FS_HZ if beats else np.inf
        if beats and elapsed_s > RESET_S:
            qrs.extend([typical] * HISTORY)
        noise_level = median(noise)
        threshold = noise_level + THRESHOLD * (median(qrs) - noise_level)
        is_early = elapsed_s < T_WAVE_S
        if heights[peak] > threshold and not (is_early and slopes[peak] < T_WAVE_SLOPE * slopes[beats[-1]]):
            accept(peak)
            missed = None
            continue
        noise.append(heights[peak])
        to_beat = SEARCH_BACK_THRESHOLD * threshold if missed is None else heights[missed]
        if beats and not is_early and heights[peak] > to_beat:
            missed = peak
    return [at[peak] for peak in beats]


def detect(signal: Signal) -> Marks:
    if signal.readable_s * FS_HZ < len(_AVERAGE):
        return Marks(np.empty(0, dtype=np.int64))
    slope = np.abs(np.convolve(signal.fir, _SLOPE, "same"))
    averaged = np.convolve(slope, _AVERAGE, "same")
    averaged[signal.in_gap] = 0
    peaks = dominant_maxima(averaged, round(REFRACTORY_S * FS_HZ))
    readable = averaged[~signal.in_gap]
    typical = float(np.median(np.maximum.reduceat(readable, np.arange(0, len(readable), _BLOCK))))
    steepest = windows(slope, peaks, _HALF_AVERAGE, _HALF_AVERAGE).max(axis=1)
    beats = _choose(peaks.tolist(), averaged[peaks].tolist(), steepest.tolist(), typical, len(averaged))
    return marks_near(signal, np.array(beats, dtype=np.int64), REFRACTORY_S)
