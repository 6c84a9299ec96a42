"""The QRS duration and the PR interval of the median beat, which a small network delineates."""

from dataclasses import dataclass

import numpy as np

from afscreen.beats.ecg import Ecg
from afscreen.beats.templates import QRS, R_AT, SPAN
from afscreen.dsp.spectrum import FS_HZ
from afscreen.runtime import OnnxModel

STRIDE = 2
"""Samples of the median beat for each of the network's outputs."""

_EDGES = np.arange(0, SPAN, STRIDE) + STRIDE / 2  # where each output ends
_NEAR_P = np.ones(13)  # 20 ms either side
_MARGIN = 60  # samples before a span, where a P peak may lie too
_MIN_BEATS = 3
_MIN_P_SHARE = 0.5
_LONGEST_QRS_MS = 230  # beyond this, a T wave or the next beat has been taken for part of it


@dataclass(frozen=True)
class Bounds:
    """Where the waves start and end, in samples of the median beat; NaN where there is no such wave."""

    p_onset: float = np.nan
    qrs_onset: float = np.nan
    qrs_end: float = np.nan

    @property
    def qrs_ms(self) -> float:
        return (self.qrs_end - self.qrs_onset) * 1000 / FS_HZ

    @property
    def pr_ms(self) -> float:
        return (self.qrs_onset - self.p_onset) * 1000 / FS_HZ


def delineator_inputs(ecg: Ecg) -> np.ndarray:
    """Two rows: the median beat at unit height, and the share of its beats whose P peak lies near each sample."""
    beats = ecg.beats
    before_r = (ecg.peaks - ecg.p_peaks)[beats.typical & (ecg.p_peaks >= 0)]
    p_counts = np.bincount(R_AT - before_r + _MARGIN, minlength=SPAN + _MARGIN)
    near = np.convolve(p_counts, _NEAR_P, "same")[_MARGIN:]
    scaled = beats.median_beat / (np.ptp(beats.median_beat[QRS]) + 1e-6)
    return np.array([scaled, near / np.count_nonzero(beats.typical)], dtype=np.float32)


def find_bounds(ecg: Ecg, delineator: OnnxModel) -> Bounds:
    """The P wave counts if one leads at least half of the typical beats."""
    if len(ecg.peaks) < _MIN_BEATS:
        return Bounds()
    so_far = delineator(delineator_inputs(ecg)[None])[0].cumsum(axis=1)
    p_onset, qrs_onset, qrs_end = (float(np.interp(0.5, row, _EDGES)) for row in so_far)
    if not 0 < Bounds(p_onset, qrs_onset, qrs_end).qrs_ms <= _LONGEST_QRS_MS:
        return Bounds()
    p_peaks = ecg.p_peaks[ecg.beats.typical]
    has_p = np.count_nonzero(p_peaks >= 0) >= _MIN_P_SHARE * len(p_peaks) and p_onset < qrs_onset
    return Bounds(p_onset if has_p else np.nan, qrs_onset, qrs_end)
