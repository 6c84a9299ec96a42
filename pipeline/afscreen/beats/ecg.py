"""A signal with its beats: what every feature is measured on."""

from dataclasses import dataclass
from functools import cached_property
from statistics import median

import numpy as np

from afscreen.beats.detectors.marks import NO_WAVE, Marks
from afscreen.beats.groups import morphology_groups, typical_beats
from afscreen.beats.landmarks import Landmarks, delineate
from afscreen.beats.templates import QRS, R_AT, cut, median_row, standardised
from afscreen.beats.waves import PWaves, pick_waves, trace_p_waves
from afscreen.dsp.signal import Signal
from afscreen.dsp.spectrum import FS_HZ

TEMPLATE_BANDS = ("wide", "fir")


@dataclass(frozen=True)
class TemplateSettings:
    """How beats are cut and compared; a bundle carries the values that it was trained with."""

    band: str = "wide"
    join_correlation: float = 0.9  # Plesinger 2017
    merge_correlation: float = 0.95  # Plesinger 2017
    accept_correlation: float = 0.9  # Goodfellow 2017


@dataclass(frozen=True, eq=False)
class Beats:
    """All that the templates stage finds in a recording. Arrays but the median beat have a row a beat.

    Attributes
    ----------
    groups
        Morphology group, from 1 for the largest.
    typical
        Beats of the dominant, non-ectopic shape, which make the median beat.
    similarity
        Correlation of the QRS complex with the median beat's.
    accepted
        Beats that pass Goodfellow's correlation filter.
    """

    marks: Marks
    spans: np.ndarray
    rr_s: np.ndarray
    groups: np.ndarray
    typical: np.ndarray
    similarity: np.ndarray
    accepted: np.ndarray
    median_beat: np.ndarray

    @cached_property
    def median_rr_s(self) -> float:
        known = self.rr_s[self.rr_s > 0].tolist()
        return median(known) if known else np.nan

    @cached_property
    def landmarks(self) -> Landmarks:
        return delineate(self.spans[self.typical], self.median_beat, self.median_rr_s)

    @cached_property
    def waves(self) -> np.ndarray:
        """P, Q, R, S and T peaks as samples of the beat's span."""
        return pick_waves(self.spans, self.landmarks)


def intervals_s(peaks: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """The RR interval that ends at each beat; NaN for the first beat and across a gap."""
    rr_s = np.full(len(peaks), np.nan)
    rr_s[1:] = (peaks[1:] - peaks[:-1]) / FS_HZ
    if len(gaps):
        after_gap = np.searchsorted(peaks, gaps[:, 0])
        rr_s[after_gap[after_gap < len(peaks)]] = np.nan
    return rr_s


@dataclass(frozen=True, eq=False)
class Ecg:
    signal: Signal
    beats: Beats
    settings: TemplateSettings

    @property
    def peaks(self) -> np.ndarray:
        return self.beats.marks.peaks

    @property
    def spans(self) -> np.ndarray:
        """The signal around each beat, a row a beat; see `afscreen.beats.templates`."""
        return self.beats.spans

    @property
    def rr_s(self) -> np.ndarray:
        """See `intervals_s`."""
        return self.beats.rr_s

    @property
    def median_rr_s(self) -> float:
        return self.beats.median_rr_s

    def rr_within(self, members: np.ndarray) -> np.ndarray:
        """`rr_s`, with NaN unless both of an interval's beats are members."""
        both = members.copy()
        both[1:] &= members[:-1]
        return np.where(both, self.rr_s, np.nan)

    @cached_property
    def nn_s(self) -> np.ndarray:
        """Intervals between typical beats."""
        return self.rr_within(self.beats.typical)

    @cached_property
    def p_waves(self) -> PWaves:
        return trace_p_waves(self.spans, self.beats.median_beat, self.beats.landmarks)

    @property
    def p_peaks(self) -> np.ndarray:
        """Sample of each beat's P wave, or `NO_WAVE`: the detector's word, where it gives one."""
        if self.beats.marks.p_peaks is not None:
            return self.beats.marks.p_peaks
        peaks = self.peaks + self.p_waves.peak - R_AT
        return np.where(self.p_waves.found & self.beats.landmarks.has_p & (peaks >= 0), peaks, NO_WAVE)


def analyse(signal: Signal, marks: Marks, settings: TemplateSettings | None = None) -> Ecg:
    """Group the detected beats and build the median beat. Its landmarks and the waves are found when first read."""
    settings = settings or TemplateSettings()
    spans = cut(getattr(signal, settings.band), marks.peaks)
    shapes = standardised(spans[:, QRS])
    groups = morphology_groups(spans, settings.join_correlation, settings.merge_correlation, shapes)
    typical = typical_beats(groups, marks.peaks)
    median_beat = median_row(spans[typical])
    similarity = shapes @ standardised(median_beat[QRS])
    accepted = similarity >= settings.accept_correlation
    rr_s = intervals_s(marks.peaks, signal.gaps)
    return Ecg(signal, Beats(marks, spans, rr_s, groups, typical, similarity, accepted, median_beat), settings)
