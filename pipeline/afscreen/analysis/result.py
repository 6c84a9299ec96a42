"""What a scan returns, and its form as JSON."""

from dataclasses import asdict, dataclass, field
from datetime import time
from typing import Any

import numpy as np

from afscreen.analysis.beats import Rate
from afscreen.analysis.holter import Hour, Run, Variability
from afscreen.analysis.prediction import Prediction
from afscreen.analysis.reading import Window
from afscreen.analysis.timeline import Span, Timeline
from afscreen.findings.codes import Code, Finding
from afscreen.readers.start import later
from afscreen.recording import Rhythm

_DECIMALS_BY_UNIT = {"bpm": 1, "ms": 1, "s": 3}


@dataclass(frozen=True, slots=True)
class Stretch:
    start_s: float
    end_s: float

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


@dataclass(frozen=True, slots=True)
class Episode:
    """A run of AF, from its first beat to the first beat after it, or to an end of what is readable.

    It goes on across a dropout.
    """

    start_s: float
    end_s: float
    label: Rhythm
    heart_rate_bpm: float | None
    confidence: float = 1.0

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


def rounded(fields: dict[str, Any]) -> dict[str, Any]:
    """Each number to the decimals that suit the unit in its name; a share or a probability to six."""

    def decimals(name: str) -> int:
        return _DECIMALS_BY_UNIT.get(name.rpartition("_")[2], 6)

    return {name: round(x, decimals(name)) if isinstance(x, float) else x for name, x in fields.items()}


def _plain(item: Any, **more: Any) -> dict[str, Any] | None:
    return None if item is None else rounded(asdict(item) | more)


@dataclass(frozen=True)
class Scan:
    """What a long recording holds. Times are seconds from its first sample.

    Attributes
    ----------
    af_burden
        Readable time in episodes over all readable time. Without one, AF counts only if it fills most of that time.
    unreadable
        Share of the recording that is missing, flat or in a Noisy window.
    unreadable_stretches
        Those of 5 s or more.
    windows
        The model's own verdict on each 30 s. Episodes also weigh every beat, so the two may differ.
    heart_rate_trend
        By the minute.
    summary
        The verdict that `afscreen.classify` gives.
    findings
        Each with its ``code``, ``start_s`` and ``end_s``, in order of time.
    beat_counts
        The readable beats by type: N, S, V and Q.
    lowest_rate, highest_rate
        The slowest and the fastest 10 s; None if no 10 s could be timed.
    longest_pauses, longest_runs
        The five longest of each, the longest first.
    beats_s, beat_types
        The time and the type of every readable beat.
    rhythms
        The rhythm of every moment, each stretch with its ``confidence``.
    hrv
        SDNN, RMSSD and pNN50 in sinus rhythm.
    start_time
        The time of day of the first sample, if the file states it.
    """

    duration_s: float
    af_burden: float
    unreadable: float
    longest_episode_s: float
    min_episode_s: float
    episodes: tuple[Episode, ...]
    unreadable_stretches: tuple[Stretch, ...]
    windows: tuple[Window, ...]
    heart_rate_trend: tuple[Rate, ...]
    summary: Prediction
    findings: tuple[Finding, ...]
    beat_counts: dict[str, int]
    lowest_rate: Rate | None
    highest_rate: Rate | None
    longest_pauses: tuple[Stretch, ...]
    longest_runs: tuple[Run, ...]
    hours: tuple[Hour, ...]
    beats_s: np.ndarray = field(compare=False)
    beat_types: np.ndarray = field(compare=False)
    rhythms: tuple[Span, ...]
    hrv: Variability
    start_time: time | None
    timeline: Timeline = field(compare=False)

    def __repr__(self) -> str:
        """Without the thousands of windows."""
        return f"<Scan of {self.duration_s:.0f} s: {self.summary.reason.partition('. ')[0]}>"

    @property
    def beat_burden(self) -> dict[str, float]:
        """Each type's share of the readable beats; 0 if there are none."""
        total = sum(self.beat_counts.values()) or 1
        return {kind: count / total for kind, count in self.beat_counts.items()}

    def clock(self, time_s: float) -> str | None:
        """The time of day as ``HH:MM:SS``, if the file states its start."""
        moment = later(self.start_time, time_s)
        return None if moment is None else moment.isoformat("seconds")

    def found(self, code: Code) -> list[Finding]:
        return [finding for finding in self.findings if finding.code == code]

    def as_dict(self) -> dict[str, Any]:
        """What ``afscreen scan --format json`` prints: all but the windows and the single beats, rounded."""
        figures = ("duration_s", "af_burden", "unreadable", "longest_episode_s", "min_episode_s")
        return rounded({name: getattr(self, name) for name in figures}) | {
            "summary": rounded(self.summary.as_row()),
            "episodes": [_plain(x, label=x.label.value, duration_s=x.duration_s) for x in self.episodes],
            "unreadable_stretches": [_plain(x) for x in self.unreadable_stretches],
            "heart_rate_trend": [_plain(x) for x in self.heart_rate_trend],
            "findings": [
                {"code": x.code.value, "start_s": round(x.start_s, 3), "end_s": round(x.end_s, 3)}
                for x in self.findings
            ],
            "beat_counts": dict(self.beat_counts),
            "beat_burden": rounded(self.beat_burden),
            "lowest_rate": _plain(self.lowest_rate),
            "highest_rate": _plain(self.highest_rate),
            "longest_pauses": [_plain(x, duration_s=x.duration_s) for x in self.longest_pauses],
            "longest_runs": [_plain(x, duration_s=x.duration_s) for x in self.longest_runs],
            "hours": [_plain(x, start_time=self.clock(x.start_s)) for x in self.hours],
            "rhythms": [_plain(x, rhythm=x.rhythm.value) for x in self.rhythms],
            "start_time": self.clock(0),
            "hrv": _plain(self.hrv),
            "corrections": list(self.timeline.edits),
        }
