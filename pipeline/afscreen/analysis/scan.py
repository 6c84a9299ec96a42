"""Scan a long recording: AF episodes and burden, findings, unreadable time and the Holter summary."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise
from numbers import Integral, Real

import numpy as np

from afscreen.analysis import holter
from afscreen.analysis.beats import BeatLog, BeatSeries, Rate
from afscreen.analysis.episodes import MAX_BRIDGED_S, af_probability, find_episodes, joint_evidence
from afscreen.analysis.joined import FindingLog
from afscreen.analysis.model import Model
from afscreen.analysis.reading import Reading, Window
from afscreen.analysis.result import Episode, Scan, Stretch
from afscreen.analysis.rules import check_af_threshold
from afscreen.analysis.summary import Grounds
from afscreen.analysis.weights import BUILT_IN, ScanWeights, weights_of
from afscreen.analysis.windows import read_windows, window_edges_s
from afscreen.errors import ConfigError
from afscreen.findings.codes import Code
from afscreen.progress import tracked
from afscreen.readers.source import Source
from afscreen.recording import Rhythm
from afscreen.stretches import is_inside, lengths_s, merged, without

MIN_EPISODE_S = 30.0
TREND_STEP_S = 60.0

MAX_READABLE_PAUSE_S = 120.0
"""A longer stillness is named too, but is more likely a lost signal, so its Noisy windows stay unreadable."""


def _with_next(readings: Iterable[Reading]) -> Iterator[tuple[Reading, Reading | None]]:
    for reading, following in pairwise(chain(readings, [None])):
        if reading is not None:
            yield reading, following


def _gather(
    readings: Iterable[Reading], weights: ScanWeights
) -> tuple[list[Window], BeatSeries, FindingLog, np.ndarray]:
    """The windows, their readable beats, their findings and what they have lost."""
    windows: list[Window] = []
    beats, found, lost_s = BeatLog(), FindingLog(), []
    for reading, following in _with_next(readings):
        window, neighbours = reading.window, windows[-1:] + ([following.window] if following else [])
        windows.append(window)
        found.add_reading(reading)
        if reading.is_readable:
            lost_s += reading.gaps_s.tolist()
            beats.add(reading, joint_evidence(reading, neighbours, weights))
        else:
            lost_s.append([window.start_s, window.end_s])
    return windows, beats.series(), found, merged(np.reshape(lost_s, (-1, 2)))


def _lasting(stretches_s: np.ndarray) -> np.ndarray:
    return stretches_s[lengths_s(stretches_s) >= MAX_BRIDGED_S]


def _set_runs_apart(beats: BeatSeries, runs_s: np.ndarray) -> None:
    """The beats of a ventricular run say nothing of the atria, whatever their window's verdict."""
    for first_s, last_s in runs_s.tolist():
        run = beats.of_run(first_s, last_s)
        beats.types[run] = b"V"
        beats.evidence[run] = np.minimum(beats.evidence[run], 0)


def _episode(beats: BeatSeries, start_s: float, end_s: float) -> Episode:
    return Episode(start_s, end_s, Rhythm.AF, beats.heart_rate_bpm(start_s, end_s))


def scan_readings(
    readings: Iterable[Reading],
    duration_s: float,
    min_episode_s: float = MIN_EPISODE_S,
    af_threshold: float | None = None,
    weights: ScanWeights = BUILT_IN,
) -> Scan:
    """Put a scan together from the windows of a recording, in order."""
    windows, beats, log, lost_s = _gather(readings, weights)
    pauses_s, runs_s = log.stretches_s(Code.PAUSE), log.stretches_s(Code.VENTRICULAR_RUN)
    beats = beats.outside(pauses_s)
    _set_runs_apart(beats, runs_s)
    breaks_s = merged(np.vstack([_lasting(lost_s), _lasting(runs_s)]))
    episodes_s = find_episodes(beats, breaks_s, duration_s, min_episode_s, af_threshold)
    beats.types[(beats.types == b"S") & is_inside(beats.times_s, episodes_s)] = b"N"

    lost_s = without(lost_s, merged(pauses_s[lengths_s(pauses_s) <= MAX_READABLE_PAUSE_S]))
    timeline = holter.Timeline(lost_s, without(episodes_s, lost_s), pauses_s, runs_s)
    readable_s = duration_s - float(lengths_s(lost_s).sum())
    af_burden = min(float(lengths_s(timeline.af_s).sum()) / readable_s, 1.0) if len(episodes_s) else 0.0

    hourly = {hour_s: holter.rate_extremes(beats, *hour_s) for hour_s in holter.steps_s(duration_s, holter.HOUR_S)}
    extremes = holter.overall_extremes(list(hourly.values()))
    log.add(extremes.findings)

    probabilities = [af_probability(beats.mean_evidence(*episode_s)) for episode_s in episodes_s.tolist()]
    grounds = Grounds(
        duration_s=duration_s,
        windows=windows,
        unreadable=1 - readable_s / duration_s,
        episode_lengths_s=lengths_s(episodes_s).tolist(),
        min_episode_s=min_episode_s,
        af_burden=af_burden,
        af_probability=max(probabilities, default=None),
        findings=log.findings(duration_s, episodes_s),
        beat_counts=beats.counts(0, math.inf),
        extremes=extremes,
        heart_rate_bpm=beats.heart_rate_bpm(0, math.inf),
    )
    minutes_s = holter.steps_s(duration_s, TREND_STEP_S)
    return Scan(
        duration_s=duration_s,
        af_burden=af_burden,
        unreadable=grounds.unreadable,
        longest_episode_s=max(grounds.episode_lengths_s, default=0.0),
        min_episode_s=float(min_episode_s),
        episodes=tuple(_episode(beats, *row) for row in episodes_s.tolist()),
        unreadable_stretches=tuple(Stretch(*row) for row in _lasting(lost_s).tolist()),
        windows=tuple(windows),
        heart_rate_trend=tuple(Rate(*minute_s, beats.heart_rate_bpm(*minute_s)) for minute_s in minutes_s),
        summary=grounds.summary(),
        findings=tuple(grounds.findings),
        beat_counts=grounds.beat_counts,
        lowest_rate=extremes.lowest,
        highest_rate=extremes.highest,
        longest_pauses=tuple(Stretch(*row) for row in holter.longest(pauses_s)),
        longest_runs=tuple(holter.measured_run(beats, *row) for row in holter.longest(runs_s)),
        hours=tuple(timeline.hour(start_s, end_s, beats, own) for (start_s, end_s), own in hourly.items()),
        beats_s=beats.times_s,
        beat_types=beats.types.astype("U1"),
    )


def scan_source(
    model: Model,
    source: Source | Sequence[Source],
    min_episode_s: float = MIN_EPISODE_S,
    jobs: int = 1,
    progress: bool = False,
    af_threshold: float | None = None,
) -> Scan:
    """Scan one lead or several, of any length within the limits; see `afscreen.scan`. ``progress`` goes to stderr."""
    if not isinstance(min_episode_s, Real) or not 0 <= min_episode_s < math.inf:
        raise ConfigError(f"The shortest episode cannot be {min_episode_s!r}. Give 0 or more seconds.")
    if not isinstance(jobs, Integral) or jobs < 0:
        raise ConfigError(f"jobs cannot be {jobs!r}. Give a number of processes, or 0 for one a core.")
    check_af_threshold(af_threshold)
    leads = list(source) if isinstance(source, Sequence) else [source]
    readings = read_windows(model, leads, jobs, af_threshold)
    if progress:
        readings = tracked(readings, "windows", len(window_edges_s(leads[0])) - 1)
    return scan_readings(readings, leads[0].duration_s, min_episode_s, af_threshold, weights_of(model.bundle))
