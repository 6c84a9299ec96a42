"""Cut a recording into windows of 30 s, the length that the model was trained on, and read each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from afscreen.analysis.alike import spokesmen
from afscreen.analysis.consensus import join_leads
from afscreen.analysis.model import AT_A_TIME, Model
from afscreen.analysis.reading import WINDOW_S, Observation, Reading, reading_of
from afscreen.analysis.rules import Decision
from afscreen.analysis.seams import Seams
from afscreen.bundle.store import Bundle
from afscreen.parallel import ParallelSettings, available_cores, run_jobs
from afscreen.readers.source import Source
from afscreen.recording import Recording

STRIP_S = 61.0
"""A recording of up to a minute is one window. The Challenge's longest last 60.95 s."""

MARGIN_S = 2.0
"""Read beyond each end of a window, so that no beat is typed at an edge, and any pause of 3 s lies whole in one."""

SHARING_FROM_S = 600.0
"""In a longer recording, windows that are plainly alike share a verdict."""

_WINDOWS_A_JOB = 8 * AT_A_TIME  # whole batches, as a verdict is shared within one
_MIN_JOBS = 3  # with less to do, starting processes costs more than it saves

_worker_models: dict[int, Model] = {}

Stretch = tuple[float, float]


def is_strip(source: Source) -> bool:
    return source.duration_s <= STRIP_S


def window_edges_s(source: Source) -> list[float]:
    """Each falls on a sample. The last window is 15 to 45 s long, unless it is the only one."""
    count = 1 if is_strip(source) else int(source.duration_s / WINDOW_S + 0.5)
    starts = (round(number * WINDOW_S * source.fs_hz) for number in range(count))
    return [*(start / source.fs_hz for start in starts), source.duration_s]


def with_margins_s(window_s: Stretch, duration_s: float) -> Stretch:
    return max(window_s[0] - MARGIN_S, 0.0), min(window_s[1] + MARGIN_S, duration_s)


@dataclass(frozen=True)
class Lead:
    """A source, or a part of one: ``origin`` is the place of its first sample in the whole recording."""

    source: Source
    origin: int = 0

    def piece(self, start_s: float, end_s: float) -> Recording:
        """With NaN past the end of a lead that stops before the others."""
        start, stop = (round(time_s * self.source.fs_hz) - self.origin for time_s in (start_s, end_s))
        samples = self.source.read(start, stop)
        lacking = stop - start - len(samples)
        return Recording(np.append(samples, np.full(lacking, np.nan)) if lacking else samples, self.source.fs_hz)

    def to_send(self, start_s: float, end_s: float) -> "Lead":
        """Of samples that are in memory, another process gets only those that it needs."""
        if not isinstance(self.source, Recording):
            return self
        return Lead(self.piece(start_s, end_s), round(start_s * self.source.fs_hz))


class _Reader:
    def __init__(self, model: Model, leads: Sequence[Lead], duration_s: float) -> None:
        self._model, self._leads, self._duration_s = model, leads, duration_s
        self._missing: dict[tuple[int, float], tuple[Observation, Decision]] = {}

    def _examine(self, pieces: Sequence[Recording]) -> list[tuple[Observation, Decision]]:
        seen = self._model.observe(pieces)
        speaking = spokesmen(seen) if self._duration_s > SHARING_FROM_S else range(len(seen))
        judged = sorted(set(speaking))
        opinions = dict(zip(judged, self._model.judge([seen[number] for number in judged]), strict=True))
        return [(own, opinions[number].decision) for own, number in zip(seen, speaking, strict=True)]

    def _examine_missing(self, piece: Recording) -> tuple[Observation, Decision]:
        """Windows that are missing throughout are all alike, and a long gap has thousands."""
        key = piece.n_samples, piece.fs_hz
        if key not in self._missing:
            self._missing[key] = self._examine([piece])[0]
        return self._missing[key]

    def _of_lead(self, lead: Lead, pieces_s: list[Stretch], windows_s: list[Stretch]) -> Iterator[Reading]:
        pieces = [lead.piece(*piece_s) for piece_s in pieces_s]
        is_missing = [np.isnan(piece.samples[0]) and np.isnan(piece.samples).all() for piece in pieces]
        present = iter(self._examine([x for x, missing in zip(pieces, is_missing, strict=True) if not missing]))
        for piece, missing, piece_s, window_s in zip(pieces, is_missing, pieces_s, windows_s, strict=True):
            yield reading_of(*(self._examine_missing(piece) if missing else next(present)), piece_s, window_s)

    def _read(self, pieces_s: list[Stretch], windows_s: list[Stretch]) -> Iterator[Reading]:
        return map(join_leads, zip(*(self._of_lead(lead, pieces_s, windows_s) for lead in self._leads), strict=True))

    def each(self, edges_s: list[float]) -> Iterator[Reading]:
        """The windows between these edges."""
        for first in range(0, len(edges_s) - 1, AT_A_TIME):
            windows_s = list(pairwise(edges_s[first : first + AT_A_TIME + 1]))
            yield from self._read([with_margins_s(window_s, self._duration_s) for window_s in windows_s], windows_s)

    def look(self, start_s: float, end_s: float) -> Reading:
        """A stretch as if it were a strip."""
        return next(self._read([(start_s, end_s)], [(start_s, end_s)]))


@dataclass(frozen=True)
class _Job:
    """Windows for another process."""

    bundle: Bundle
    leads: list[Lead]
    edges_s: list[float]
    duration_s: float

    def run(self) -> list[Reading]:
        identity = hash((repr(self.bundle.manifest), *self.bundle.files.values()))
        if identity not in _worker_models:
            _worker_models.clear()
            _worker_models[identity] = Model(self.bundle)
        return list(_Reader(_worker_models[identity], self.leads, self.duration_s).each(self.edges_s))


def _in_processes(bundle: Bundle, leads: list[Lead], edges_s: list[float], jobs: int) -> Iterator[Reading]:
    work, duration_s = [], edges_s[-1]
    for first in range(0, len(edges_s) - 1, _WINDOWS_A_JOB):
        own_s = edges_s[first : first + _WINDOWS_A_JOB + 1]
        needed_s = with_margins_s((own_s[0], own_s[-1]), duration_s)
        work.append(_Job(bundle, [lead.to_send(*needed_s) for lead in leads], own_s, duration_s))
    for readings in run_jobs(_Job.run, work, ParallelSettings(jobs=jobs)):
        yield from readings


def read_windows(model: Model, sources: Sequence[Source], jobs: int = 1) -> Iterator[Reading]:
    """Every window of the leads in order. The first lead sets the clock."""
    leads, edges_s = [Lead(source) for source in sources], window_edges_s(sources[0])
    reader = _Reader(model, leads, edges_s[-1])
    jobs = min(jobs or available_cores(), available_cores())
    readings = reader.each(edges_s)
    if jobs > 1 and len(edges_s) - 1 > (_MIN_JOBS - 1) * _WINDOWS_A_JOB:
        readings = _in_processes(model.bundle, leads, edges_s, jobs)
    seams = Seams(reader.look)
    for reading in readings:
        yield reading if is_strip(sources[0]) else replace(reading, carried=tuple(seams.findings(reading)))
