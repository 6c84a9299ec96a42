"""What a scan keeps of one window: the model's verdict, and its beats and findings on the recording's clock."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from afscreen.analysis.consensus import merge_predictions
from afscreen.analysis.evidence import beat_evidence
from afscreen.analysis.model import Examination
from afscreen.analysis.weights import ScanWeights
from afscreen.beats.ecg import Ecg
from afscreen.dsp.signal import Signal
from afscreen.dsp.spectrum import FS_HZ
from afscreen.findings.codes import Code, Finding
from afscreen.recording import RHYTHMS, Rhythm

WINDOW_S = 30.0

BLOCK_S = 0.25
"""The step of `Reading.swings`."""

_CLIPPED = 25.0  # heights; a signal that is scaled to its noise has its beats cut off
_SAME_BEAT_S = 0.2


@dataclass(frozen=True, slots=True)
class Window:
    """The model's verdict on one stretch. ``probabilities`` are in the order of `Rhythm`."""

    start_s: float
    end_s: float
    label: Rhythm
    probabilities: tuple[float, ...]
    heart_rate_bpm: float | None
    findings: tuple[str, ...] = ()
    qrs_ms: float | None = None
    pr_ms: float | None = None


@dataclass(frozen=True, eq=False)
class Reading:
    """A window, its gaps as rows, and for each of its beats the time, the interval before it, its evidence and type.

    Attributes
    ----------
    swings, qrs_height
        The range of the first lead in each `BLOCK_S` (infinite in a gap), and at its beats (NaN if it is Noisy).
        Both are in the file's unit, so that they can be compared between windows.
    """

    window: Window
    gaps_s: np.ndarray
    beats_s: np.ndarray
    rr_s: np.ndarray
    evidence: np.ndarray
    types: np.ndarray
    findings: tuple[Finding, ...] = ()
    swings: np.ndarray = field(default_factory=lambda: np.empty(0))
    qrs_height: float = np.nan

    @property
    def is_readable(self) -> bool:
        return self.window.label is not Rhythm.NOISY


def gaps_of(signal: Signal, start_s: float, end_s: float) -> np.ndarray:
    """On the recording's clock. A gap that reaches the window's end does so exactly, and so touches the next."""
    return np.where(signal.gaps < len(signal.samples), start_s + signal.gaps / FS_HZ, end_s)


def _swings(signal: Signal) -> np.ndarray:
    starts = np.arange(0, len(signal.samples), round(BLOCK_S * FS_HZ))
    if signal.in_gap.all():
        return np.full(len(starts), np.inf)
    ranges = np.maximum.reduceat(signal.wide, starts) - np.minimum.reduceat(signal.wide, starts)
    is_unknown = np.logical_or.reduceat(signal.in_gap, starts) | (ranges > _CLIPPED)
    return np.where(is_unknown, np.inf, ranges.astype(np.float64) * abs(signal.gain))


def _qrs_height(ecg: Ecg, swings: np.ndarray) -> float:
    at_beats = swings[ecg.peaks // round(BLOCK_S * FS_HZ)]
    measured = at_beats[np.isfinite(at_beats)]
    return float(np.median(measured)) if len(measured) else np.nan


def _share_spoilt(lead: Examination) -> float:
    """To a tenth, so that the first lead is followed until another is plainly better."""
    found = lead.findings
    return round(float(np.nan_to_num(found.noise_share, nan=1.0)) + found.gap_s / found.duration_s, 1)


def _has_beat_within(lead: Examination, pause: Finding) -> bool:
    beats_s = lead.ecg.peaks[lead.types != "Q"] / FS_HZ
    return bool(((beats_s > pause.start_s + _SAME_BEAT_S) & (beats_s < pause.end_s - _SAME_BEAT_S)).any())


def _agreed_findings(clearest: Examination, readable: Sequence[Examination], codes: Sequence[str]) -> list[Finding]:
    """Each agreed code with the times of the clearest lead that names it. No lead has a beat within a pause."""
    agreed = []
    for code in codes:
        witness = next((lead for lead in (clearest, *readable) if code in lead.prediction.findings), clearest)
        others = [lead for lead in readable if lead is not witness]
        for finding in witness.named:
            is_refuted = finding.code is Code.PAUSE and any(_has_beat_within(lead, finding) for lead in others)
            if finding.code == code and not is_refuted:
                agreed.append(finding)
    return agreed


def reading_of(
    leads: Sequence[Examination], start_s: float, end_s: float, weights: ScanWeights, af_threshold: float | None = None
) -> Reading:
    """From each lead's examination of one stretch: their common verdict, and the beats of the clearest."""
    verdict = merge_predictions([lead.prediction for lead in leads], af_threshold)
    readable = [lead for lead in leads if lead.prediction.label is not Rhythm.NOISY]
    clearest = min(readable or leads, key=_share_spoilt)
    ecg, first = clearest.ecg, leads[0]

    def on_clock(time_s: float) -> float:
        return end_s if time_s >= ecg.signal.duration_s - 1 / FS_HZ else start_s + time_s

    agreed = _agreed_findings(clearest, readable, verdict.findings)
    probabilities = tuple(verdict.probabilities[rhythm] for rhythm in RHYTHMS)
    measured = verdict.heart_rate_bpm, verdict.findings, verdict.qrs_ms, verdict.pr_ms
    swings = _swings(first.ecg.signal)
    return Reading(
        window=Window(start_s, end_s, verdict.label, probabilities, *measured),
        gaps_s=gaps_of(ecg.signal, start_s, end_s),
        beats_s=start_s + ecg.peaks / FS_HZ,
        rr_s=ecg.rr_s,
        evidence=beat_evidence(ecg, weights),
        types=clearest.types,
        findings=tuple(Finding(x.code, on_clock(x.start_s), on_clock(x.end_s)) for x in agreed),
        swings=swings,
        qrs_height=np.nan if first.prediction.label is Rhythm.NOISY else _qrs_height(first.ecg, swings),
    )
