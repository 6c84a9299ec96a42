"""Read one signal from a WFDB signal file: plain integers directly, the rest through `wfdb`."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np

from afscreen.errors import RecordingError
from afscreen.readers.failures import truncated, warn
from afscreen.readers.source import Fetch, fetch_frames, read_bytes, unpack_24
from afscreen.readers.wfdb.header import Header, Signal

_PLAIN_BITS = {"16": 16, "212": 12, "24": 24, "32": 32, "61": 16, "80": 8, "160": 16}
_BITS: dict[str, int | Fraction] = {**_PLAIN_BITS, "8": 8, "310": Fraction(32, 3), "311": Fraction(32, 3)}
_FLAC_FORMATS = ("508", "516", "524")
_DTYPES = {"16": "<i2", "32": "<i4", "61": ">i2", "80": "u1", "160": "<u2"}
_OFFSET_BINARY = ("80", "160")
_SUMMED_SAMPLES = 200_000
_PADDING_FRAMES = 1024
"""Old signal files are padded to a whole block."""

Bytes = Callable[[int, int], bytes]
"""Takes an offset and a count, and gives those bytes of the signal file."""


def _unpack_212(data: bytes) -> np.ndarray:
    """Two 12-bit samples in three bytes; the middle byte holds the high half-byte of each."""
    triples = np.frombuffer(data + bytes(-len(data) % 3), np.uint8).reshape(-1, 3).astype(np.int16)
    pairs = np.empty((len(triples), 2), np.int16)
    pairs[:, 0] = triples[:, 0] | (triples[:, 1] & 0x0F) << 8
    pairs[:, 1] = triples[:, 2] | (triples[:, 1] & 0xF0) << 4
    return (pairs.ravel() ^ 0x800) - 0x800


@dataclass(frozen=True)
class StoredSignal:
    """Where one signal lies among those that share its file."""

    signal: Signal
    index: int
    frame_width: int
    first_in_frame: int
    offset_bytes: int
    n_frames: int

    @property
    def n_samples(self) -> int:
        return self.n_frames * self.signal.per_frame

    @property
    def is_plain(self) -> bool:
        return self.signal.format in _PLAIN_BITS and not self.signal.skew

    def _stored(self, get: Bytes, start: int, stop: int) -> np.ndarray:
        signal = self.signal
        first, count = start * self.frame_width, (stop - start) * self.frame_width
        bits = _PLAIN_BITS[signal.format]
        if signal.format != "212":
            data = get(self.offset_bytes + bits // 8 * first, bits // 8 * count)
            stored = unpack_24(data) if bits == 24 else np.frombuffer(data, _DTYPES[signal.format])
        else:
            odd = first % 2
            data = get(self.offset_bytes + first // 2 * 3, (3 * (count + odd) + 1) // 2)
            stored = _unpack_212(data)[odd : odd + count]
        own = slice(self.first_in_frame, self.first_in_frame + signal.per_frame)
        return stored.reshape(-1, self.frame_width)[:, own].ravel()

    @property
    def _lowest(self) -> int:
        """Marks an invalid sample."""
        return -(1 << _PLAIN_BITS[self.signal.format] - 1)

    @property
    def _zero(self) -> int:
        return -self._lowest if self.signal.format in _OFFSET_BINARY else 0

    def decode_frames(self, get: Bytes, start: int, stop: int) -> np.ndarray:
        """This signal's physical values in some frames of a plain file."""
        counts = self._stored(get, start, stop) - np.float64(self._zero)
        counts[counts == self._lowest] = np.nan
        return (counts - self.signal.baseline) / self.signal.gain

    def fails_checksum(self, get: Bytes) -> bool:
        """The checksum is the sum of a signal's samples, in 16 bits."""
        step = max(_SUMMED_SAMPLES // self.frame_width, 1)
        pieces = (self._stored(get, at, min(at + step, self.n_frames)) for at in range(0, self.n_frames, step))
        total = sum(int(piece.sum(dtype=np.int64)) for piece in pieces) - self._zero * self.n_samples
        return (total - self.signal.checksum) % 2**16 != 0


def locate(header: Header, index: int, size_bytes: int) -> StoredSignal:
    """Place a signal in a file of this size, and refuse a header that claims more than that."""
    signal = header.signals[index]
    shared = [other for other in header.signals if other.file == signal.file]
    width = sum(other.per_frame for other in shared)
    first = sum(other.per_frame for other in header.signals[:index] if other.file == signal.file)
    offset_bytes = shared[0].offset_bytes
    if signal.format in _FLAC_FORMATS and header.n_frames:
        return StoredSignal(signal, index, width, first, offset_bytes, header.n_frames)
    if signal.format not in _BITS:
        raise RecordingError(
            f"WFDB storage format {signal.format[:8]} is not supported. Convert the record to format 16."
        )
    held = max(0, size_bytes - offset_bytes) * 8 // (_BITS[signal.format] * width)
    if header.n_frames and header.n_frames > held:
        raise truncated(f"the header promises {header.n_frames} samples but the signal file holds {held}")
    if header.n_frames and held - header.n_frames > _PADDING_FRAMES:
        warn(
            f"the header promises {header.n_frames} samples but the signal file holds {held}. "
            "The rest was left out, as WFDB lays down; correct the header to have it read."
        )
    return StoredSignal(signal, index, width, first, offset_bytes, header.n_frames or held)


def _library_frames(record: str, index: int, is_seekable: bool, start: int, stop: int) -> np.ndarray:
    """The library can read a part only if the header has a length and the samples are not differences."""
    import wfdb

    first, last = (start, stop) if is_seekable else (0, None)
    part = wfdb.rdrecord(record, first, last, channels=[index], smooth_frames=False)
    per_frame = part.samps_per_frame[0]
    return part.e_p_signal[0][(start - first) * per_frame : (stop - first) * per_frame]


def _signal_file(header_path: Path, header: Header, signal: Signal) -> Path:
    """The file that the header names; failing that, the one that was renamed along with the header."""
    path = header_path.parent / signal.file
    if path.is_file():
        return path
    renamed = header_path.with_suffix(path.suffix)
    if all(other.file == signal.file for other in header.signals) and renamed.is_file():
        return renamed
    raise RecordingError(f"its signal file ({path.suffix[:8]}) is missing. Put it beside the header.")


def open_signal(header_path: Path, header: Header, index: int) -> tuple[Fetch, int]:
    """A way to read one signal of a single-segment record, and its number of samples."""
    header_path = header_path.absolute()
    path = _signal_file(header_path, header, header.signals[index])
    stored = locate(header, index, path.stat().st_size)
    per_frame = stored.signal.per_frame
    frames: Fetch
    if stored.is_plain:
        get = partial(read_bytes, str(path))
        frames = partial(stored.decode_frames, get)
        if header.n_frames and stored.signal.checksum and stored.fails_checksum(get):
            warn(f"signal {index + 1} fails its checksum, so it changed after its header was written. Check the copy.")
    else:
        is_seekable = bool(header.n_frames) and stored.signal.format != "8"
        frames = partial(_library_frames, str(header_path.with_suffix("")), index, is_seekable)
    fetch = partial(fetch_frames, frames, per_frame, 2 * stored.frame_width)
    if stored.signal.format in _FLAC_FORMATS:  # its size says nothing, so try the last sample
        fetch(stored.n_samples - 1, stored.n_samples)
    return fetch, stored.n_samples
