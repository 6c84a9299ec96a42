"""A recording that is read in pieces, and the parts from which readers build one."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import time
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np

from afscreen.errors import RecordingError
from afscreen.readers.failures import blamed_on
from afscreen.recording import Recording

MAX_LOADED_SAMPLES = 250_000_000
PIECE_BYTES = 4_000_000
"""How much of a file is held at once, however many channels it interleaves."""

Fetch = Callable[[int, int], np.ndarray]
"""Takes ``0 <= start < stop <= n_samples`` and gives those samples."""


class Source(Protocol):
    """One lead of ECG whose samples may still be on disk. A `Recording` is one."""

    @property
    def name(self) -> str: ...

    @property
    def lead(self) -> str: ...

    @property
    def fs_hz(self) -> float: ...

    @property
    def n_samples(self) -> int: ...

    @property
    def duration_s(self) -> float: ...

    @property
    def start_time(self) -> time | None:
        """The time of day of the first sample. A user's own source may lack it, so ask `start_time_of`."""
        ...

    def read(self, start: int, stop: int) -> np.ndarray:
        """Samples ``start`` to ``stop`` as floats, NaN where missing. The bounds behave as a slice's."""
        ...


def start_time_of(source: Source) -> time | None:
    return getattr(source, "start_time", None)


def changed(source: Any, **fields: Any) -> Source:
    """A reader's own source, with other values for some fields."""
    return replace(source, **fields)


@dataclass(frozen=True, eq=False)
class LazySource:
    """A `Source` that holds no samples and no open file, and can be sent to another process."""

    fetch: Fetch
    n_samples: int
    fs_hz: float
    name: str
    lead: str
    file: str
    start_time: time | None = None
    unit: str = ""

    @property
    def duration_s(self) -> float:
        return self.n_samples / self.fs_hz

    def read(self, start: int, stop: int) -> np.ndarray:
        start, stop, _ = slice(start, stop).indices(self.n_samples)
        if stop <= start:
            return np.empty(0)
        with blamed_on(self.file):
            return self.fetch(start, stop)


class Stretch(NamedTuple):
    """An unbroken part of a recording, and its place on the recording's clock in samples."""

    start: int
    stop: int
    fetch: Fetch


def fetch_stretches(stretches: Sequence[Stretch], start: int, stop: int) -> np.ndarray:
    """Read across stretches that are in order of time, with NaN between them."""
    samples = np.full(stop - start, np.nan)
    for index in range(bisect_right(stretches, start, key=lambda stretch: stretch.stop), len(stretches)):
        stretch = stretches[index]
        first, last = max(start, stretch.start), min(stop, stretch.stop)
        if first >= stop:
            break
        if first < last:
            samples[first - start : last - start] = stretch.fetch(first - stretch.start, last - stretch.start)
    return samples


def fetch_frames(frames: Fetch, per_frame: int, frame_bytes: float, start: int, stop: int) -> np.ndarray:
    """Read samples from a file that can only be read in whole frames, a bounded number at a time."""
    samples = np.empty(stop - start)
    step = max(1, int(PIECE_BYTES / frame_bytes))
    end = -(-stop // per_frame)
    for frame in range(start // per_frame, end, step):
        piece = frames(frame, min(frame + step, end))
        origin = frame * per_frame
        first, last = max(start, origin), min(stop, min(frame + step, end) * per_frame)
        samples[first - start : last - start] = piece[first - origin : last - origin]
    return samples


def read_bytes(path: str, offset: int, count: int) -> bytes:
    """Exactly ``count`` bytes of a file. Not memory-mapped, as mapped pages would stay resident."""
    with Path(path).open("rb") as file:
        file.seek(offset)
        data = file.read(count)
    if len(data) < count:
        raise RecordingError("truncated while it was being read. Wait until it is written, then try again.")
    return data


def unpack_24(data: bytes) -> np.ndarray:
    """Signed little-endian integers of three bytes each."""
    triples = np.frombuffer(data, np.uint8).reshape(-1, 3)
    padded = np.zeros((len(triples), 4), np.uint8)
    padded[:, 1:] = triples
    return padded.view("<i4").ravel() >> 8


def load(source: Source) -> Recording:
    """All of a source, in memory."""
    if isinstance(source, Recording):
        return source
    if source.n_samples > MAX_LOADED_SAMPLES:
        raise RecordingError(
            f"{source.n_samples:,} samples are too many to load at once (at most {MAX_LOADED_SAMPLES:,}). "
            "Use `afscreen scan`, or `open_recording`, which read in pieces."
        )
    fetch = source.fetch if isinstance(source, LazySource) else source.read  # the caller names the file
    return Recording(fetch(0, source.n_samples), source.fs_hz, source.name, source.lead, start_time_of(source))
