"""Which runs of AF a recording has, and how likely it is to have an episode."""

from collections.abc import Sequence
from dataclasses import dataclass

from afscreen.analysis.episodes import MIN_SHORT_AF_S, AfFinder
from afscreen.analysis.timeline import MIN_EPISODE_S, Span, makes_af, painted
from afscreen.findings.rhythms import Kind
from afscreen.stretches import lengths_s, rows_of


@dataclass(frozen=True, eq=False)
class AfJudge:
    """``sure`` is the confidence that a run needs to be named although it does not make the recording AF."""

    finder: AfFinder
    sure: float
    min_episode_s: float = MIN_EPISODE_S

    @property
    def readable_s(self) -> float:
        start_s, end_s = self.finder.recording_s
        return end_s - start_s - float(lengths_s(self.finder.lost_s).sum())

    def _is_sure(self, span: Span) -> bool:
        return span.confidence >= self.sure and span.duration_s >= MIN_SHORT_AF_S

    def counted(self, spans: Sequence[Span]) -> list[Span]:
        """Those that make the recording AF."""
        counts = makes_af(rows_of(spans), self.finder.lost_s, self.readable_s, self.min_episode_s) if spans else ()
        return [span for span, is_counted in zip(spans, counts, strict=True) if is_counted]

    def within_strip(self) -> list[Span]:
        """AF that starts or ends in a strip. The learners judge a strip as a whole, and were not trained on such."""
        spans = [span for span in self.finder.runs() if self._is_sure(span)]
        rest_s = self.readable_s - sum(span.duration_s for span in spans)
        return spans if rest_s >= MIN_SHORT_AF_S else []

    def of_af_strip(self, af_probability: float) -> list[Span]:
        """For a strip that the learners call AF: all of it, unless its beats show where the AF is."""
        runs = self.finder.runs()
        return runs if self.counted(runs) else [Span(Kind.AF, *self.finder.recording_s, af_probability)]

    def _named(self, af_threshold: float = 0.5) -> tuple[list[Span], list[Span]]:
        """The runs that are named at a threshold, and those of them that make the recording AF."""
        runs = self.finder.runs(af_threshold)
        counted = set(self.counted(runs))
        return [span for span in runs if span in counted or self._is_sure(span)], list(counted)

    def of_long(self, leading: float, af_threshold: float | None) -> tuple[list[Span], float]:
        """The runs, and the probability of an episode. There is an episode if that reaches the threshold.

        Without one it stays under the probability of the class that is ``leading``, once that is scaled to the rest.
        """
        spans, counted = self._named()
        best = max(counted, key=lambda span: span.confidence) if counted else self.finder.likeliest(self.min_episode_s)
        if best is None:
            return spans, 0.0
        probability = best.confidence if counted else min(best.confidence, leading / (1.01 + leading))
        if af_threshold is None:
            return spans, probability
        spans, counted = self._named(af_threshold)
        if probability < af_threshold:
            return [span for span in spans if span not in counted], probability
        return (spans if counted else list(painted(spans, [best]))), probability
