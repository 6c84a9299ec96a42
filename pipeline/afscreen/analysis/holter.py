"""What a Holter report tabulates: the extremes of rate, the ventricular runs and each hour."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from afscreen.analysis.beats import BeatSeries, Rate
from afscreen.findings.codes import Code, Finding
from afscreen.findings.series import EXTREME_BPM, MIN_RUN_BEATS
from afscreen.stretches import lengths_s, merged, overlaps_s

HOUR_S = 3600.0
LONGEST_LISTED = 5


@dataclass(frozen=True, slots=True)
class Run:
    """A ventricular run, from its first beat to its last. In ventricular flutter, beats may not be countable."""

    start_s: float
    end_s: float
    beats: int | None
    heart_rate_bpm: float | None

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


@dataclass(frozen=True, slots=True)
class Hour:
    """An hour from the start of the recording, or what is left at its end. The extremes of rate are over 10 s."""

    start_s: float
    end_s: float
    unreadable_s: float
    af_s: float
    lowest_bpm: float | None
    mean_bpm: float | None
    highest_bpm: float | None
    beat_counts: dict[str, int]
    pauses: int
    ventricular_runs: int


@dataclass(frozen=True)
class Extremes:
    """The slowest and the fastest 10 s of a stretch, and as findings all that are beyond `EXTREME_BPM`."""

    lowest: Rate | None
    highest: Rate | None
    findings: list[Finding]


def steps_s(duration_s: float, step_s: float) -> list[tuple[float, float]]:
    """A remainder of under a sixtieth of a step joins the step before it."""
    starts_s = np.arange(0, max(duration_s - step_s / 60, 1), step_s).tolist()
    return list(pairwise([*starts_s, duration_s]))


def rate_extremes(beats: BeatSeries, start_s: float, end_s: float) -> Extremes:
    rows = beats.sustained_rates(start_s, end_s)
    if not len(rows):
        return Extremes(None, None, [])
    spans_s, rates_bpm = rows[:, :2], rows[:, 2]
    beyond = {Code.SLOW: rates_bpm < EXTREME_BPM[0], Code.FAST: rates_bpm > EXTREME_BPM[1]}
    findings = [Finding(code, *row) for code, holds in beyond.items() for row in merged(spans_s[holds]).tolist()]
    return Extremes(Rate(*rows[rates_bpm.argmin()].tolist()), Rate(*rows[rates_bpm.argmax()].tolist()), findings)


def overall_extremes(parts: list[Extremes]) -> Extremes:
    rates = [rate for part in parts for rate in (part.lowest, part.highest) if rate]
    rates.sort(key=lambda rate: rate.heart_rate_bpm or 0)
    findings = [finding for part in parts for finding in part.findings]
    return Extremes(rates[0], rates[-1], findings) if rates else Extremes(None, None, [])


def measured_run(beats: BeatSeries, start_s: float, end_s: float) -> Run:
    times_s = beats.times_s[beats.of_run(start_s, end_s)]
    if len(times_s) < MIN_RUN_BEATS:
        return Run(start_s, end_s, None, None)
    return Run(start_s, end_s, len(times_s), 60 / float(np.diff(times_s).mean()))


@dataclass(frozen=True, eq=False)
class Timeline:
    """The stretches that an hour's figures count, each as rows. ``af_s`` is the readable time in episodes."""

    lost_s: np.ndarray
    af_s: np.ndarray
    pauses_s: np.ndarray
    runs_s: np.ndarray

    def hour(self, start_s: float, end_s: float, beats: BeatSeries, extremes: Extremes) -> Hour:
        def time_in_s(stretches_s: np.ndarray) -> float:
            return float(overlaps_s(np.array([[start_s, end_s]]), stretches_s)[0])

        def count_of(stretches_s: np.ndarray) -> int:
            return int(np.count_nonzero((stretches_s[:, 0] >= start_s) & (stretches_s[:, 0] < end_s)))

        return Hour(
            start_s=start_s,
            end_s=end_s,
            unreadable_s=time_in_s(self.lost_s),
            af_s=time_in_s(self.af_s),
            lowest_bpm=extremes.lowest.heart_rate_bpm if extremes.lowest else None,
            mean_bpm=beats.heart_rate_bpm(start_s, end_s),
            highest_bpm=extremes.highest.heart_rate_bpm if extremes.highest else None,
            beat_counts=beats.counts(start_s, end_s),
            pauses=count_of(self.pauses_s),
            ventricular_runs=count_of(self.runs_s),
        )


def longest(stretches_s: np.ndarray) -> list[list[float]]:
    """The few that are listed, the longest first."""
    order = np.argsort(-lengths_s(stretches_s), kind="stable")
    rows: list[list[float]] = stretches_s[order[:LONGEST_LISTED]].tolist()
    return rows
