"""One verdict for the whole of a long recording, and its reason."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from afscreen.analysis.holter import Extremes
from afscreen.analysis.prediction import Prediction
from afscreen.analysis.reading import Window
from afscreen.findings.codes import Code, Finding, in_order
from afscreen.recording import RHYTHMS, Rhythm

MAX_UNREADABLE = 0.5
"""Without an episode of AF, a recording that has lost more than this share is Noisy."""

POINTER = "A summary of a long recording: `afscreen scan` gives the details."

_NOTABLE_SHARE = 0.01  # of the beats or of the time; a Holter of a healthy heart has a little of most things
_ECTOPIC_NAMES = {"S": "premature atrial", "V": "ventricular"}
_LASTING = (Code.SLOW, Code.FAST, Code.WIDE_QRS, Code.LONG_PR, Code.FLUTTER)


def in_units(duration_s: float) -> str:
    """A duration as people say it."""
    for unit, unit_s in (("days", 86_400), ("h", 3600), ("min", 60)):
        if duration_s >= 2 * unit_s:
            return f"{duration_s / unit_s:.1f} {unit}"
    return f"{duration_s:.0f} s"


def _in_tenths(duration_s: float) -> str:
    return f"{duration_s:.1f} s" if duration_s < 120 else in_units(duration_s)


def counted(noun: str, lengths_s: Sequence[float], in_words: Callable[[float], str] = _in_tenths) -> str:
    """As in ``1 pause of 3.2 s`` and ``4 pauses, the longest 5.0 s``."""
    count = f"{len(lengths_s):,} {noun}s, the longest" if len(lengths_s) > 1 else f"1 {noun} of"
    return f"{count} {in_words(max(lengths_s))}"


def _median(values: Sequence[float | None]) -> float | None:
    measured = [value for value in values if value is not None]
    return median(measured) if measured else None


@dataclass(frozen=True)
class Grounds:
    """All that the summary rests on. ``af_probability`` is that of the surest episode, if there is one."""

    duration_s: float
    windows: Sequence[Window]
    unreadable: float
    episode_lengths_s: Sequence[float]
    min_episode_s: float
    af_burden: float
    af_probability: float | None
    findings: Sequence[Finding]
    beat_counts: dict[str, int]
    extremes: Extremes
    heart_rate_bpm: float | None

    def _lengths_s(self, code: Code) -> list[float]:
        return [finding.end_s - finding.start_s for finding in self.findings if finding.code is code]

    def _never_normal(self) -> list[str]:
        """In words, each finding that rules out Normal."""
        nouns = {Code.PAUSE: "pause", Code.VENTRICULAR_RUN: "ventricular run"}
        parts = [counted(noun, lengths_s) for code, noun in nouns.items() if (lengths_s := self._lengths_s(code))]
        extreme_codes = {finding.code for finding in self.extremes.findings}
        for code, way, rate in ((Code.SLOW, "down", self.extremes.lowest), (Code.FAST, "up", self.extremes.highest)):
            if code in extreme_codes and rate:
                parts.append(f"a sustained rate {way} to {rate.heart_rate_bpm:.0f} bpm")
        return parts

    def _notable(self) -> Iterator[str]:
        """In words, the findings that take up a good part of the recording."""
        n_beats, readable_s = sum(self.beat_counts.values()), self.duration_s * (1 - self.unreadable)
        for kind, name in _ECTOPIC_NAMES.items():
            if self.beat_counts[kind] > _NOTABLE_SHARE * n_beats:
                yield f"{self.beat_counts[kind] / n_beats:.1%} {name} beats ({self.beat_counts[kind]:,})"
        for code in _LASTING:
            if (total_s := sum(self._lengths_s(code))) > _NOTABLE_SHARE * readable_s:
                yield f"{code.caption} for {in_units(total_s)}"

    def _why_other(self) -> str:
        """For an Other with nothing notable."""
        labels = [window.label for window in self.windows if window.label is not Rhythm.NOISY]
        like_af, other = labels.count(Rhythm.AF) / len(labels), labels.count(Rhythm.OTHER) / len(labels)
        if like_af > other:
            return f"{like_af:.0%} of the readable windows look like AF, but their beats make no episode"
        return f"{other:.0%} of the readable windows are Other, though nothing frequent or lasting can be named"

    def _probabilities(self) -> np.ndarray:
        """The windows' mean, brought into line with the episodes, the findings and the unreadable time."""
        normal, af, other, noisy = (rhythm.column for rhythm in RHYTHMS)
        shares = np.zeros(len(RHYTHMS))
        for window in self.windows:
            if window.label is not Rhythm.NOISY:
                shares += np.multiply(window.probabilities, window.end_s - window.start_s)
        shares[other] += shares[af]  # what looked like AF and made no episode is another arrhythmia
        shares[[af, noisy]] = 0
        if self._never_normal():
            shares[[normal, other]] = 0, 1
        shares /= shares.sum() or 1.0
        if self.unreadable > MAX_UNREADABLE:
            shares *= 1 - self.unreadable
            shares[noisy] = self.unreadable
        if self.af_probability is not None:
            shares *= 1 - self.af_probability
            shares[af] = self.af_probability
        return shares / shares.sum()

    def _reason(self, label: Rhythm) -> str:
        if self.unreadable == 1:
            return f"Nothing is readable. {POINTER}"
        if self.episode_lengths_s:
            burden = f"AF in {self.af_burden:.1%} of readable time"
            parts = [counted("AF episode", self.episode_lengths_s, in_units), burden]
        else:
            parts = [f"No AF episode of {in_units(self.min_episode_s)} or more"]
        named = self._never_normal() + ([] if label is Rhythm.NOISY else list(self._notable()))
        parts += named or ([self._why_other()] if label is Rhythm.OTHER else [])
        if self.unreadable >= 0.0005:
            parts.append(f"{self.unreadable:.1%} unreadable")
        return f"{'; '.join(parts)}. {POINTER}"

    def summary(self) -> Prediction:
        probabilities = self._probabilities()
        label = Rhythm.AF if self.episode_lengths_s else RHYTHMS[int(probabilities.argmax())]
        measurable = () if label is Rhythm.NOISY else self.windows
        return Prediction(
            label=label,
            probabilities={rhythm.value: p for rhythm, p in zip(RHYTHMS, probabilities.tolist(), strict=True)},
            duration_s=self.duration_s,
            heart_rate_bpm=None if label is Rhythm.NOISY else self.heart_rate_bpm,
            reason=self._reason(label),
            findings=in_order({finding.code for finding in self.findings}),
            qrs_ms=_median([window.qrs_ms for window in measurable]),
            pr_ms=None if label is Rhythm.AF else _median([window.pr_ms for window in measurable]),
        )
