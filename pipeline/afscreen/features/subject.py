"""What a family is handed: the ECG, and the per-beat measurements that several families need."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from afscreen.beats.ecg import Ecg
from afscreen.beats.landmarks import P_HALF_WIDTH, above_chord
from afscreen.beats.templates import QRS, correlation, cut, median_row, part
from afscreen.dsp.signal import LF_HZ, MF_HZ, NETWORK_STEP
from afscreen.features.summary import known

_BEFORE_QRS, _AFTER_QRS = part(-250, -70), part(120, 280)
_COMPLEX, _T_WAVE = part(-100, 120), part(100, 360)


@lru_cache(maxsize=256)
def _seven_around(n_beats: int) -> np.ndarray:
    """A row of beats for each beat. Both ends are mirrored: a repeated last interval would be its own median."""
    last, around = n_beats - 1, np.arange(n_beats)[:, None] + np.arange(-3, 4)
    return np.asarray(last - np.abs(last - np.abs(around)))


@dataclass(frozen=True, eq=False)
class Subject:
    """Arrays have one entry a beat, NaN where undefined."""

    ecg: Ecg
    reference_shapes: np.ndarray

    @cached_property
    def next_rr_s(self) -> np.ndarray:
        """The interval that starts at the beat."""
        return np.concatenate([self.ecg.rr_s, [np.nan]])[1:]

    @cached_property
    def known_rr_s(self) -> np.ndarray:
        """The intervals that are defined, so fewer than the beats."""
        return known(self.ecg.rr_s)

    @cached_property
    def accepted_rr_s(self) -> np.ndarray:
        """The interval before the beat, where both of its beats are accepted."""
        return self.ecg.rr_within(self.ecg.beats.accepted)

    @cached_property
    def local_rr_s(self) -> np.ndarray:
        """Median of the seven intervals around the beat: the rate that an odd beat departs from."""
        rr_s = np.where(np.isnan(self.ecg.rr_s), self.ecg.median_rr_s, self.ecg.rr_s)
        nearby_s = rr_s.take(_seven_around(len(rr_s)), mode="clip")
        nearby_s.sort(axis=1)
        return nearby_s[:, 3]

    @cached_property
    def timing(self) -> np.ndarray:
        """The interval before the beat over the local one: below 1 is early."""
        return self.ecg.rr_s / self.local_rr_s

    @cached_property
    def residuals(self) -> np.ndarray:
        """Each span less the median beat."""
        return self.ecg.spans - self.ecg.beats.median_beat

    @cached_property
    def qrs_height(self) -> np.ndarray:
        """Peak-to-peak height over the median beat's."""
        qrs, typical = self.ecg.spans[:, QRS], self.ecg.beats.median_beat[QRS]
        return (qrs.max(axis=1) - qrs.min(axis=1)) / (typical.max() - typical.min())

    @cached_property
    def qrs_breadth(self) -> np.ndarray:
        """Area over total swing, in samples: large for a wide complex, whatever its height or sign."""
        qrs = above_chord(self.ecg.spans[:, _COMPLEX])
        return np.abs(qrs).sum(axis=1) / np.abs(qrs[:, 1:] - qrs[:, :-1]).sum(axis=1)

    @cached_property
    def p_similarity(self) -> np.ndarray:
        """The same as ``ecg.p_waves.correlation``, without the cost of tracing each P wave."""
        beats = self.ecg.beats
        peak, qrs_onset = beats.landmarks.p_peak, beats.landmarks.qrs_onset
        wave = slice(max(peak - P_HALF_WIDTH, 0), min(peak + P_HALF_WIDTH, qrs_onset))
        return correlation(self.ecg.spans[:, wave], beats.median_beat[wave])

    @cached_property
    def t_similarity(self) -> np.ndarray:
        return correlation(self.ecg.spans[:, _T_WAVE], self.ecg.beats.median_beat[_T_WAVE])

    @cached_property
    def roughness(self) -> np.ndarray:
        """Mean step between samples of the residual outside the QRS complex: noise around the beat."""
        steps = np.empty_like(self.residuals)
        in_line = self.residuals.ravel()  # quicker than row by row; the step from one row to the next is not read
        np.abs(in_line[1:] - in_line[:-1], out=steps.reshape(-1)[:-1])
        before, after = steps[:, _BEFORE_QRS], steps[:, _AFTER_QRS]
        return (before.sum(axis=1) / before.shape[1] + after.sum(axis=1) / after.shape[1]) / 2

    @cached_property
    def envelope_spans(self) -> tuple[np.ndarray, np.ndarray]:
        """The LF and MF envelopograms around each beat, at 100 Hz, from -400 to +500 ms."""
        low, middle = self.ecg.signal.envelopes((LF_HZ, MF_HZ), NETWORK_STEP)
        centres = (self.ecg.peaks + 1) // NETWORK_STEP
        return cut(low, centres, 40, 90), cut(middle, centres, 40, 90)

    @cached_property
    def second_beat(self) -> np.ndarray:
        """Median beat of the largest group that is not the typical one."""
        return median_row(self.ecg.spans[self.in_second_group])

    @cached_property
    def in_second_group(self) -> np.ndarray:
        beats = self.ecg.beats
        others = beats.groups[~beats.typical]
        return beats.groups == (others.min() if len(others) else 0)
