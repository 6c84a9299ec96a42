"""The measurements behind a verdict."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from afscreen.beats.detectors.marks import NO_WAVE
from afscreen.beats.ecg import Ecg
from afscreen.dsp.spectrum import FS_HZ
from afscreen.features.subject import Subject
from afscreen.features.summary import known, mean, share, statistic
from afscreen.findings.beat_types import true_beats, typed_beats, with_wide_tachycardia
from afscreen.findings.escape import led_share
from afscreen.findings.intervals import Bounds, find_bounds
from afscreen.findings.models import Criteria, FindingModels
from afscreen.findings.pauses import find_stillness
from afscreen.findings.series import fast_runs
from afscreen.stretches import is_inside

_NO_SHAPES = np.empty((0, 0), dtype=np.float32)  # only features read the reference shapes
_STANDS_OUT = 1.6  # of the local RR, or of the median one if that is longer
_INSIDE_S = np.array([0.1, -0.1])
_NOISY_ROUGHNESS = 0.03
_CLOCKWORK, _CLEAN, _ESCAPE_BPM = 0.02, 0.05, 62
_STEADIER_THAN_SINUS, _ESCAPE_QRS_MS = 0.005, 140
_FEW_LED, _FEW_P_WAVES = 0.3, 0.2


@dataclass(frozen=True, eq=False)
class Findings:
    """What a reader would measure on the strip; NaN where there are too few beats.

    Attributes
    ----------
    ecg
        With the neural detector's beats, whichever detector a bundle has.
    types, type_confidence, in_noise
        The type of each of them, the probability that the typer gave its choice, and whether it lies in noise.
    irregularity
        Median change between successive RR intervals, over the median interval.
    p_share
        Share of the conducted beats that a P wave leads.
    longest_pause_s
        The longest RR interval, if it stands out from its neighbours; otherwise 0.
    still_s
        The longest `Stillness`, be it a pause or not; otherwise 0.
    pauses_s, ventricular_runs_s
        Start and end of each, as rows.
    """

    ecg: Ecg
    types: np.ndarray
    type_confidence: np.ndarray
    in_noise: np.ndarray
    heart_rate_bpm: float
    irregularity: float
    p_share: float
    longest_pause_s: float
    still_s: float
    pauses_s: np.ndarray
    ventricular_runs_s: np.ndarray
    bounds: Bounds
    has_wide_qrs: bool
    has_long_pr: bool
    criteria: Criteria

    @property
    def duration_s(self) -> float:
        return self.ecg.signal.duration_s

    @cached_property
    def gap_s(self) -> float:
        return self.duration_s - self.ecg.signal.readable_s

    @cached_property
    def noise_share(self) -> float:
        return share(self.in_noise)

    @property
    def beats(self) -> int:
        return len(self.types)

    @property
    def ventricular(self) -> int:
        return int(np.count_nonzero(self.types == "V"))

    @property
    def qrs_ms(self) -> float:
        return self.bounds.qrs_ms

    @property
    def pr_ms(self) -> float:
        return self.bounds.pr_ms

    @cached_property
    def is_without_sinus(self) -> bool:
        """Wide beats without P waves, or a clean, clockwork rhythm that none leads: an escape rhythm or pacing.

        A hand-held lead often hides the P waves of a sinus rhythm, so an ordinary rate needs a further sign.
        """
        if self.qrs_ms >= _ESCAPE_QRS_MS and not self.p_share >= 0.5:
            return True
        if not (self.irregularity < _CLOCKWORK and self.noise_share < _CLEAN):
            return False
        if self.heart_rate_bpm < _ESCAPE_BPM:
            return led_share(self.ecg) < _FEW_LED
        return self.p_share < _FEW_P_WAVES and (self.irregularity < _STEADIER_THAN_SINUS or self.has_wide_qrs)


def _in_noise(subject: Subject) -> np.ndarray:
    """Beats that are doubtful, or rough and unlike the rest. A tall ventricular beat is rough without being noisy."""
    beats, marks = subject.ecg.beats, subject.ecg.beats.marks
    assert marks.confidence is not None and marks.ventricular is not None
    is_suspect = ((subject.roughness > _NOISY_ROUGHNESS) & ~beats.accepted) | (marks.confidence < 0.6)
    return is_suspect & (np.minimum(marks.confidence, marks.ventricular) < 0.9)


def measure_findings(marked: Ecg, models: FindingModels) -> Findings:
    """``marked`` has the beats of a bundle's detector, which need not be those that are measured."""
    criteria = models.criteria
    with np.errstate(all="ignore"):
        ecg = true_beats(marked)
        subject, beats_s = Subject(ecg, _NO_SHAPES), ecg.peaks / FS_HZ
        (types, type_confidence), in_noise = typed_beats(ecg, models.beat_typer), _in_noise(subject)
        bounds = find_bounds(ecg, models.delineator)
        has_wide_qrs = bounds.qrs_ms >= criteria.wide_qrs_ms
        if has_wide_qrs:
            types = with_wide_tachycardia(types, ecg)
        runs_s = beats_s[fast_runs((types == "V") & ~in_noise, ecg.rr_s)]
        stillness = list(find_stillness(ecg))
        pauses_s = np.reshape([(x.start_s, x.end_s) for x in stillness if x.is_pause], (-1, 2))
        if len(pauses_s):
            types[is_inside(beats_s, pauses_s + _INSIDE_S)] = "Q"
        long_rr_s = ecg.rr_s[ecg.rr_s > _STANDS_OUT * np.maximum(subject.local_rr_s, ecg.median_rr_s)]
        return Findings(
            ecg=ecg,
            types=types,
            type_confidence=type_confidence,
            in_noise=in_noise,
            heart_rate_bpm=60 / mean(known(ecg.rr_s)),
            irregularity=statistic(np.abs(np.diff(ecg.rr_s)), "median") / ecg.median_rr_s,
            p_share=share(ecg.p_peaks[types != "V"] != NO_WAVE),
            longest_pause_s=float(long_rr_s.max(initial=0)),
            still_s=max((x.end_s - x.start_s for x in stillness), default=0.0),
            pauses_s=pauses_s,
            ventricular_runs_s=runs_s,
            bounds=bounds,
            has_wide_qrs=has_wide_qrs,
            has_long_pr=bounds.pr_ms >= criteria.long_pr_ms,
            criteria=criteria,
        )
