"""Judge a long recording in windows of 30 s, the length that the model was trained on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from afscreen.analysis.model import AT_A_TIME, Examination, Model
from afscreen.analysis.reading import WINDOW_S, Reading, reading_of
from afscreen.analysis.seams import Seams
from afscreen.analysis.weights import weights_of
from afscreen.bundle.store import Bundle
from afscreen.parallel import ParallelSettings, available_cores, run_jobs
from afscreen.readers.source import Source
from afscreen.recording import Recording

_WINDOWS_A_JOB = 120
_MIN_JOBS = 3  # with less to do, starting processes costs more than it saves

_worker_models: dict[int, Model] = {}


def window_edges_s(source: Source) -> list[float]:
    """Each falls on a sample. The last window is 15 to 45 s long, unless it is the only one."""
    count = max(int(source.duration_s / WINDOW_S + 0.5), 1)
    starts = (round(number * WINDOW_S * source.fs_hz) for number in range(count))
    return [*(start / source.fs_hz for start in starts), source.duration_s]


@dataclass(frozen=True)
class _Lead:
    """A source, or a part of one: ``origin`` is the place of its first sample in the whole recording."""

    source: Source
    origin: int = 0

    def between(self, start_s: float, end_s: float) -> np.ndarray:
        """With NaN past the end of a lead that stops before the others."""
        start, stop = (round(time_s * self.source.fs_hz) - self.origin for time_s in (start_s, end_s))
        samples = self.source.read(start, stop)
        lacking = stop - start - len(samples)
        return np.append(samples, np.full(lacking, np.nan)) if lacking else samples

    def to_send(self, start_s: float, end_s: float) -> "_Lead":
        """Of samples that are in memory, another process gets only those that it needs."""
        if not isinstance(self.source, Recording):
            return self
        fs_hz = self.source.fs_hz
        return _Lead(Recording(self.between(start_s, end_s), fs_hz), round(start_s * fs_hz))


class _Reader:
    def __init__(self, model: Model, leads: Sequence[_Lead], af_threshold: float | None) -> None:
        self._model, self._leads, self._af_threshold = model, leads, af_threshold
        self._weights = weights_of(model.bundle)
        self._missing: dict[tuple[int, float], Examination] = {}

    def _examine_missing(self, piece: Recording) -> Examination:
        """Windows that are missing throughout are all alike, and a long gap has thousands."""
        key = piece.n_samples, piece.fs_hz
        if key not in self._missing:
            self._missing[key] = self._model.examine(piece.samples, piece.fs_hz, self._af_threshold)
        return self._missing[key]

    def _examine(self, lead: _Lead, windows_s: list[tuple[float, float]]) -> list[Examination]:
        pieces = [Recording(lead.between(*window_s), lead.source.fs_hz) for window_s in windows_s]
        is_missing = [np.isnan(piece.samples).all() for piece in pieces]
        present = [piece for piece, missing in zip(pieces, is_missing, strict=True) if not missing]
        seen = self._model.examine_each(present, self._af_threshold)
        return [
            self._examine_missing(piece) if missing else next(seen)
            for piece, missing in zip(pieces, is_missing, strict=True)
        ]

    def each(self, edges_s: list[float]) -> Iterator[Reading]:
        """The windows between these edges."""
        for first in range(0, len(edges_s) - 1, AT_A_TIME):
            windows_s = list(pairwise(edges_s[first : first + AT_A_TIME + 1]))
            by_lead = [self._examine(lead, windows_s) for lead in self._leads]
            for (start_s, end_s), *seen in zip(windows_s, *by_lead, strict=True):
                yield reading_of(seen, start_s, end_s, self._weights, self._af_threshold)

    def __call__(self, start_s: float, end_s: float) -> Reading:
        return next(self.each([start_s, end_s]))


@dataclass(frozen=True)
class _Job:
    """Windows for another process."""

    bundle: Bundle
    leads: list[_Lead]
    edges_s: list[float]
    af_threshold: float | None

    def run(self) -> list[Reading]:
        identity = hash((repr(self.bundle.manifest), *self.bundle.files.values()))
        if identity not in _worker_models:
            _worker_models.clear()
            _worker_models[identity] = Model(self.bundle)
        read = _Reader(_worker_models[identity], self.leads, self.af_threshold)
        return list(read.each(self.edges_s))


def _in_processes(
    bundle: Bundle, leads: list[_Lead], edges_s: list[float], af_threshold: float | None, jobs: int
) -> Iterator[Reading]:
    work = []
    for first in range(0, len(edges_s) - 1, _WINDOWS_A_JOB):
        own_s = edges_s[first : first + _WINDOWS_A_JOB + 1]
        work.append(_Job(bundle, [lead.to_send(own_s[0], own_s[-1]) for lead in leads], own_s, af_threshold))
    for readings in run_jobs(_Job.run, work, ParallelSettings(jobs=jobs)):
        yield from readings


def read_windows(
    model: Model, sources: Sequence[Source], jobs: int = 1, af_threshold: float | None = None
) -> Iterator[Reading]:
    """Every window of the leads in order, each with what was found across its start. The first lead sets the clock."""
    leads, edges_s = [_Lead(source) for source in sources], window_edges_s(sources[0])
    read = _Reader(model, leads, af_threshold)
    jobs = min(jobs or available_cores(), available_cores())
    readings = read.each(edges_s)
    if jobs > 1 and len(edges_s) - 1 > (_MIN_JOBS - 1) * _WINDOWS_A_JOB:
        readings = _in_processes(model.bundle, leads, edges_s, af_threshold, jobs)
    seams = Seams(read)
    for reading in readings:
        yield replace(reading, findings=(*reading.findings, *seams.findings(reading)))
