"""What is kept of one window: the learners' verdict, and its beats, rhythms and findings on the recording's clock."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from afscreen.analysis.beats import SAME_BEAT_S, BeatSeries
from afscreen.analysis.evidence import beat_evidence
from afscreen.analysis.policy import likeliest
from afscreen.analysis.rules import PULSE_WAVE, TOO_FAST, Decision, Ruling
from afscreen.analysis.weights import ScanWeights
from afscreen.beats.ecg import Ecg
from afscreen.dsp.signal import Signal
from afscreen.dsp.spectrum import FS_HZ
from afscreen.findings.codes import Code, Finding
from afscreen.findings.flutter import is_flutter
from afscreen.findings.measurements import Findings
from afscreen.findings.naming import name_findings
from afscreen.findings.rhythms import FRAME_S, KINDS, Kind
from afscreen.findings.series import FAST_BPM
from afscreen.findings.waveforms import is_pulse_wave, is_too_fast
from afscreen.recording import Rhythm

WINDOW_S = 30.0

BLOCK_S = 0.25
"""The step of `Reading.swings`."""

_FLUTTER_CHANCE = 0.1
_CLIPPED = 25.0  # heights; a signal that is scaled to its noise has its beats cut off


@dataclass(frozen=True, eq=False)
class Observation:
    """What is seen in a piece of one lead without the learners.

    Attributes
    ----------
    ecg
        With the beats of the bundle's detector, which the learners read.
    frames
        The rhythm network's probabilities, as (kind, frame).
    evidence
        The log-odds for AF of each beat of ``found.ecg``, by its own clues.
    """

    ecg: Ecg
    found: Findings
    frames: np.ndarray
    evidence: np.ndarray
    is_too_fast: bool

    @classmethod
    def of(cls, ecg: Ecg, found: Findings, frames: np.ndarray, weights: ScanWeights) -> "Observation":
        too_fast = not found.heart_rate_bpm <= FAST_BPM and is_too_fast(ecg.signal)
        if too_fast:
            frames = np.zeros_like(frames)
            frames[KINDS.index(Kind.NOISE)] = 1
        return cls(ecg, found, frames, beat_evidence(found.ecg, weights), too_fast)

    @cached_property
    def findings(self) -> list[Finding]:
        """What the measurements show. The clues to flutter count only where the rhythm network allows it."""
        found, named = self.found, name_findings(self.found)
        flutter, sinus = (self.frames[KINDS.index(kind)].mean() for kind in (Kind.FLUTTER, Kind.SINUS))
        may_be_flutter = flutter > _FLUTTER_CHANCE and sinus < 0.5
        if (
            may_be_flutter
            and 2 * found.ventricular <= found.beats
            and is_flutter(found.ecg, found.qrs_ms, found.criteria)
        ):
            named.append(Finding(Code.FLUTTER, 0.0, found.duration_s))
        return named

    @property
    def no_ecg(self) -> str:
        """Why the signal is no human ECG; empty if it may be one."""
        return TOO_FAST if self.is_too_fast else PULSE_WAVE if is_pulse_wave(self.ecg.signal) else ""


class Grounds(NamedTuple):
    """What the reason for a strip's verdict is worded from."""

    found: Findings
    ruling: Ruling | None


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

    def with_probabilities(self, probabilities: np.ndarray) -> "Window":
        return replace(self, label=likeliest(probabilities), probabilities=tuple(probabilities.tolist()))


@dataclass(frozen=True, eq=False)
class Reading:
    """One window of one lead, or of several that were joined.

    Attributes
    ----------
    window
        Its verdict by the learners and its own signs, before the timeline's events are known.
    findings
        What its measurements show. They count if the window turns out to be readable.
    carried
        What reaches into it from before and was found by another look. They count in any case.
    spoilt
        The share of it that is noisy or missing, to a tenth, so that one lead is kept until another is plainly better.
    swings, qrs_height
        The range of the first lead in each `BLOCK_S` (infinite in a gap), and at its beats (NaN if it is Noisy).
        Both are in the file's unit, so that they can be compared between windows.
    grounds
        Kept only for a window without margins, which is a strip.
    """

    window: Window
    gaps_s: np.ndarray
    beats: BeatSeries
    frames: np.ndarray
    findings: tuple[Finding, ...] = ()
    carried: tuple[Finding, ...] = ()
    spoilt: float = 0.0
    swings: np.ndarray = field(default_factory=lambda: np.empty(0))
    qrs_height: float = np.nan
    grounds: Grounds | None = None

    @property
    def is_readable(self) -> bool:
        return self.window.label is not Rhythm.NOISY


def _swings(signal: Signal) -> np.ndarray:
    starts = np.arange(0, len(signal.samples), round(BLOCK_S * FS_HZ))
    if signal.in_gap.all():
        return np.full(len(starts), np.inf)
    ranges = np.maximum.reduceat(signal.wide, starts) - np.minimum.reduceat(signal.wide, starts)
    is_unknown = np.logical_or.reduceat(signal.in_gap, starts) | (ranges > _CLIPPED)
    return np.where(is_unknown, np.inf, ranges.astype(np.float64) * abs(signal.gain))


def _qrs_height(ecg: Ecg, swings: np.ndarray) -> float:
    at_beats = swings[ecg.peaks // round(BLOCK_S * FS_HZ)]
    measured = np.sort(at_beats[np.isfinite(at_beats)])
    return float(measured[len(measured) // 2]) if len(measured) else np.nan


def _if_measured(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def reading_of(
    seen: Observation, decision: Decision, piece_s: tuple[float, float], window_s: tuple[float, float]
) -> Reading:
    """The piece that was observed holds the window, and may have margins, whose beats and frames are left out."""
    (origin_s, stop_s), (start_s, end_s) = piece_s, window_s
    found, signal, probabilities = seen.found, seen.ecg.signal, decision.probabilities

    def on_clock(times_s: np.ndarray) -> np.ndarray:
        """What reaches the piece's end does so exactly, and so touches what follows."""
        return np.where(times_s >= signal.duration_s - 1 / FS_HZ, stop_s, origin_s + times_s)

    def in_steps(step_s: float) -> slice:
        first = round((start_s - origin_s) / step_s)
        return slice(first, first + math.ceil(round((end_s - start_s) / step_s, 1)))

    times_s = origin_s + found.ecg.peaks / FS_HZ
    own = slice(*np.searchsorted(times_s, [start_s - SAME_BEAT_S / 2, end_s]).tolist())
    beats = found.ecg.rr_s[own], seen.evidence[own], found.types[own].astype("S1"), ~found.in_noise[own]
    gaps_s = on_clock(signal.gaps / FS_HZ).clip(start_s, end_s)
    findings = [Finding(x.code, *on_clock(np.array([x.start_s, x.end_s])).tolist()) for x in seen.findings]
    label, swings = likeliest(probabilities), _swings(signal)
    rate_bpm, qrs_ms, pr_ms = map(_if_measured, (found.heart_rate_bpm, found.qrs_ms, found.pr_ms))
    return Reading(
        window=Window(start_s, end_s, label, tuple(probabilities.tolist()), rate_bpm, (), qrs_ms, pr_ms),
        gaps_s=gaps_s[gaps_s[:, 1] > gaps_s[:, 0]],
        beats=BeatSeries(times_s[own], *beats),
        frames=seen.frames[:, in_steps(FRAME_S)],
        findings=tuple(x for x in findings if x.end_s > start_s and x.start_s < end_s),
        spoilt=round((found.noise_share if found.beats else 1.0) + found.gap_s / found.duration_s, 1),
        swings=swings[in_steps(BLOCK_S)],
        qrs_height=np.nan if label is Rhythm.NOISY else _qrs_height(found.ecg, swings),
        grounds=Grounds(found, decision.ruling) if piece_s == window_s else None,
    )
