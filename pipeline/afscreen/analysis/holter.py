"""What a Holter report tabulates: the ventricular runs, each hour and the heart rate variability."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from afscreen.analysis.beats import BeatSeries
from afscreen.analysis.timeline import Timeline
from afscreen.findings.codes import Code
from afscreen.findings.pauses import MIN_PAUSE_S
from afscreen.findings.rhythms import Kind
from afscreen.findings.series import MIN_RUN_BEATS
from afscreen.stretches import is_inside, lengths_s, overlaps_s, rows_of, without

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


@dataclass(frozen=True, slots=True)
class Variability:
    """Of the normal-to-normal intervals, as the 1996 Task Force of the ESC and NASPE defines each; None if too few.

    ``pnn50`` is a percentage.
    """

    sdnn_ms: float | None
    rmssd_ms: float | None
    pnn50: float | None


def steps_s(duration_s: float, step_s: float) -> list[tuple[float, float]]:
    """A remainder of under a sixtieth of a step joins the step before it."""
    starts_s = np.arange(0, max(duration_s - step_s / 60, 1), step_s).tolist()
    return list(pairwise([*starts_s, duration_s]))


def measured_run(beats: BeatSeries, start_s: float, end_s: float) -> Run:
    times_s = beats.times_s[beats.of_run(start_s, end_s)]
    if len(times_s) < MIN_RUN_BEATS:
        return Run(start_s, end_s, None, None)
    return Run(start_s, end_s, len(times_s), 60 / float(np.diff(times_s).mean()))


def hours(timeline: Timeline) -> tuple[Hour, ...]:
    beats, hours_s = timeline.beats, np.array(steps_s(timeline.duration_s, HOUR_S))
    lost_s = overlaps_s(hours_s, timeline.lost_s).tolist()
    af_s = overlaps_s(hours_s, without(rows_of(timeline.counted_af), timeline.lost_s)).tolist()
    pauses, runs = (
        np.diff(np.searchsorted(timeline.stretches_s(code)[:, 0], hours_s))[:, 0].tolist()
        for code in (Code.PAUSE, Code.VENTRICULAR_RUN)
    )
    table = []
    for number, (start_s, end_s) in enumerate(hours_s.tolist()):
        lowest_bpm, highest_bpm = (x.heart_rate_bpm if x else None for x in beats.lowest_and_highest(start_s, end_s))
        rates_bpm = lowest_bpm, beats.heart_rate_bpm(start_s, end_s), highest_bpm
        counts = beats.counts(start_s, end_s), pauses[number], runs[number]
        table.append(Hour(start_s, end_s, lost_s[number], af_s[number], *rates_bpm, *counts))
    return tuple(table)


def variability(timeline: Timeline) -> Variability:
    """An interval counts if it lies between two clean beats of type N in sinus rhythm, and is no pause."""
    beats = timeline.beats
    other_rhythms_s = rows_of(span for span in timeline.rhythms if span.rhythm is not Kind.SINUS)
    is_normal = (beats.types == b"N") & beats.is_clean & ~is_inside(beats.times_s, other_rhythms_s)
    counts = is_normal[1:] & is_normal[:-1] & (beats.rr_s[1:] < MIN_PAUSE_S)
    all_ms = 1000 * np.diff(beats.times_s)
    nn_ms, changes_ms = all_ms[counts], np.diff(all_ms)[counts[1:] & counts[:-1]]
    if len(changes_ms) < 2:
        return Variability(None, None, None)
    n_over_50 = int(np.count_nonzero(np.abs(changes_ms).round(6) > 50))
    return Variability(float(nn_ms.std(ddof=1)), float(np.sqrt(np.mean(changes_ms**2))), 100 * n_over_50 / len(nn_ms))


def longest(stretches_s: np.ndarray) -> list[list[float]]:
    """The few that are listed, the longest first."""
    order = np.argsort(-lengths_s(stretches_s), kind="stable")
    rows: list[list[float]] = stretches_s[order[:LONGEST_LISTED]].tolist()
    return rows
