"""From the leads of a recording of any length to its timeline, and from a timeline to the figures of a scan."""

import math
from collections.abc import Sequence
from datetime import time
from numbers import Integral, Real

from afscreen.analysis import holter
from afscreen.analysis.assembly import Gathered
from afscreen.analysis.beats import Rate
from afscreen.analysis.episodes import MAX_BRIDGED_S
from afscreen.analysis.model import Model
from afscreen.analysis.result import Episode, Scan, Stretch
from afscreen.analysis.summary import verdict_of
from afscreen.analysis.timeline import MIN_EPISODE_S, Timeline
from afscreen.analysis.windows import read_windows, window_edges_s
from afscreen.errors import ConfigError
from afscreen.findings.codes import Code
from afscreen.progress import tracked
from afscreen.readers import start_time_of
from afscreen.readers.source import Source
from afscreen.recording import Rhythm
from afscreen.stretches import lengths_s

TREND_STEP_S = 60.0


def timeline_of(
    model: Model,
    leads: Sequence[Source],
    min_episode_s: float = MIN_EPISODE_S,
    jobs: int = 1,
    progress: bool = False,
    af_threshold: float | None = None,
) -> Timeline:
    """See `afscreen.scan`. ``progress`` goes to stderr."""
    if not isinstance(min_episode_s, Real) or not 0 <= min_episode_s < math.inf:
        raise ConfigError(f"The shortest episode cannot be {min_episode_s!r}. Give 0 or more seconds.")
    if not isinstance(jobs, Integral) or jobs < 0:
        raise ConfigError(f"jobs cannot be {jobs!r}. Give a number of processes, or 0 for one a core.")
    af_threshold = model.threshold(af_threshold)
    readings = read_windows(model, leads, jobs)
    if progress:
        readings = tracked(readings, "windows", len(window_edges_s(leads[0])) - 1)
    return Gathered(readings, model.method).timeline(min_episode_s, af_threshold)


def scan_of(timeline: Timeline, start_time: time | None = None) -> Scan:
    """Every figure follows from the timeline, so it also follows a correction of it."""
    beats, lost_s, duration_s = timeline.beats, timeline.lost_s, timeline.duration_s
    episodes = [
        Episode(x.start_s, x.end_s, Rhythm.AF, beats.heart_rate_bpm(x.start_s, x.end_s), x.confidence)
        for x in timeline.episodes
    ]
    lowest_rate, highest_rate = beats.lowest_and_highest(-math.inf, math.inf)
    runs_s = holter.longest(timeline.stretches_s(Code.VENTRICULAR_RUN))
    minutes_s = holter.steps_s(duration_s, TREND_STEP_S)
    return Scan(
        duration_s=duration_s,
        af_burden=timeline.af_burden,
        unreadable=timeline.unreadable,
        longest_episode_s=max((episode.duration_s for episode in episodes), default=0.0),
        min_episode_s=timeline.min_episode_s,
        episodes=tuple(episodes),
        unreadable_stretches=tuple(Stretch(*row) for row in lost_s[lengths_s(lost_s) >= MAX_BRIDGED_S].tolist()),
        windows=timeline.windows,
        heart_rate_trend=tuple(Rate(*minute_s, beats.heart_rate_bpm(*minute_s)) for minute_s in minutes_s),
        summary=verdict_of(timeline),
        findings=timeline.findings,
        beat_counts=beats.counts(-math.inf, math.inf),
        lowest_rate=lowest_rate,
        highest_rate=highest_rate,
        longest_pauses=tuple(Stretch(*row) for row in holter.longest(timeline.stretches_s(Code.PAUSE))),
        longest_runs=tuple(holter.measured_run(beats, *row) for row in runs_s),
        hours=holter.hours(timeline),
        beats_s=beats.times_s,
        beat_types=beats.types.astype("U1"),
        rhythms=timeline.rhythms,
        hrv=holter.variability(timeline),
        start_time=start_time,
        timeline=timeline,
    )


def scan_source(
    model: Model,
    source: Source | Sequence[Source],
    min_episode_s: float = MIN_EPISODE_S,
    jobs: int = 1,
    progress: bool = False,
    af_threshold: float | None = None,
) -> Scan:
    """Scan one lead or several, of any length within the limits."""
    leads = list(source) if isinstance(source, Sequence) else [source]
    return scan_of(timeline_of(model, leads, min_episode_s, jobs, progress, af_threshold), start_time_of(leads[0]))
