"""All that is known of a recording, in time. Every result is derived from this, and a correction edits it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from afscreen.analysis.beats import BeatSeries
from afscreen.analysis.reading import Grounds, Window
from afscreen.bundle.settings import RuleSettings
from afscreen.findings.codes import Code, Finding
from afscreen.findings.rhythms import Kind
from afscreen.recording import Rhythm
from afscreen.stretches import is_inside, lengths_s, overlaps_s, rows_of

MIN_EPISODE_S = 30.0
"""The usual clinical definition of an episode of AF."""


@dataclass(frozen=True, slots=True)
class Span:
    """A stretch of one rhythm, with a confidence from 0 to 1."""

    rhythm: Kind
    start_s: float
    end_s: float
    confidence: float

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


def painted(spans: Sequence[Span], over: Sequence[Span]) -> tuple[Span, ...]:
    """The spans with others in their place wherever those lie. Neither overlap among themselves."""
    if not over:
        return tuple(spans)
    over = sorted(over, key=lambda span: span.start_s)
    under_s, over_s = rows_of(spans), rows_of(over)
    edges_s = np.unique(np.append(under_s, over_s))
    shows = is_inside(edges_s[:-1], under_s) & ~is_inside(edges_s[:-1], over_s)
    starts_s, ends_s = edges_s[:-1][shows], edges_s[1:][shows]
    owners = np.searchsorted(under_s[:, 0], starts_s, "right") - 1
    parts = zip(owners.tolist(), starts_s.tolist(), ends_s.tolist(), strict=True)
    left = [replace(spans[owner], start_s=start_s, end_s=end_s) for owner, start_s, end_s in parts]
    return tuple(sorted([*left, *over], key=lambda span: span.start_s))


def makes_af(spans_s: np.ndarray, lost_s: np.ndarray, readable_s: float, min_episode_s: float) -> np.ndarray:
    """Which runs of AF make a recording AF: its episodes, or all if they fill most of what is readable."""
    in_af_s = lengths_s(spans_s) - overlaps_s(spans_s, lost_s)
    is_episode = in_af_s.round(2) >= min_episode_s
    return is_episode if is_episode.any() else np.full(len(spans_s), 2 * in_af_s.sum() > readable_s)


@dataclass(frozen=True, eq=False)
class Timeline:
    """Times are seconds on the recording's clock.

    Attributes
    ----------
    windows
        The verdict on each 30 s, or on the whole of a strip.
    beats
        Those of the readable time.
    rhythms
        They cover the recording without overlap. AF is among them however short, and goes on across a dropout.
    events
        The findings that do not follow from the beats or the rhythms; `findings` adds those that do.
    lost_s
        What is missing, flat or too noisy, as rows of start and end.
    probabilities
        The four classes' before the events rule any out: the learners' for a strip, and their mean over the
        readable windows of a longer recording.
    af_probability
        That the recording has an episode. No threshold moves it.
    grounds
        A strip's measurements.
    edits
        What a person changed, in words.
    """

    windows: tuple[Window, ...]
    beats: BeatSeries
    rhythms: tuple[Span, ...]
    events: tuple[Finding, ...]
    lost_s: np.ndarray
    probabilities: np.ndarray
    af_probability: float
    rules: RuleSettings
    min_episode_s: float = MIN_EPISODE_S
    af_threshold: float | None = None
    grounds: Grounds | None = None
    edits: tuple[str, ...] = ()

    @property
    def duration_s(self) -> float:
        return self.windows[-1].end_s - self.windows[0].start_s

    @cached_property
    def readable_s(self) -> float:
        return max(self.duration_s - float(lengths_s(self.lost_s).sum()), 0.0)

    @property
    def unreadable(self) -> float:
        return 1 - self.readable_s / self.duration_s

    @property
    def is_strip(self) -> bool:
        """Whether the learners' one verdict stands for the recording."""
        return len(self.windows) == 1 and not self.edits

    def spans_of(self, rhythm: Kind) -> list[Span]:
        return [span for span in self.rhythms if span.rhythm is rhythm]

    def readable_in_s(self, spans: Iterable[Span]) -> np.ndarray:
        spans_s = rows_of(spans)
        return lengths_s(spans_s) - overlaps_s(spans_s, self.lost_s)

    @cached_property
    def episodes(self) -> list[Span]:
        spans = self.spans_of(Kind.AF)
        lasts = self.readable_in_s(spans).round(2) >= self.min_episode_s
        return [span for span, is_episode in zip(spans, lasts.tolist(), strict=True) if is_episode]

    @cached_property
    def counted_af(self) -> list[Span]:
        """The AF that makes the recording AF, and counts in its burden."""
        spans = self.spans_of(Kind.AF)
        if not spans or (self.is_strip and self.windows[0].label is Rhythm.AF and not self.episodes):
            return spans
        counts = makes_af(rows_of(spans), self.lost_s, self.readable_s, self.min_episode_s)
        return [span for span, is_counted in zip(spans, counts.tolist(), strict=True) if is_counted]

    @property
    def af_burden(self) -> float:
        in_af_s = float(self.readable_in_s(self.counted_af).sum())
        return min(in_af_s / self.readable_s, 1.0) if in_af_s and self.readable_s else 0.0

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """In order of time. Each beat of type S or V is a premature beat, so that all counts of them agree."""
        counted = set(self.counted_af)
        short_af = [span for span in self.spans_of(Kind.AF) if span not in counted]
        found = [*self.events, *(Finding(Code.SHORT_AF, x.start_s, x.end_s, x.confidence) for x in short_af)]
        for code, kind in ((Code.PREMATURE_ATRIAL, b"S"), (Code.PREMATURE_VENTRICULAR, b"V")):
            found += [Finding(code, at_s, at_s) for at_s in self.beats.times_s[self.beats.types == kind].tolist()]
        return tuple(sorted(found, key=lambda finding: finding.start_s))

    def stretches_s(self, code: Code) -> np.ndarray:
        return rows_of(event for event in self.events if event.code is code)
