"""WAV files, as an ECG amplifier on a sound card gives them."""

import io
import math
import re
import struct
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from afscreen.errors import RecordingError
from afscreen.readers.channels import Lead, choose_channels, is_all
from afscreen.readers.contents import as_floats, rate_hz
from afscreen.readers.failures import warn
from afscreen.recording import MAX_FS_HZ, Recording

_CHUNK_NAME = re.compile(rb"[\w ]{4}")
_UNKNOWN_SIZES = (0xFFFFFFFF, 0x7FFFFFFF)
_REDUCED_HZ = 1000
"""An audio rate is brought down to about this."""


def _chunks(data: bytes, start: int, order: str) -> Iterator[tuple[bytes, int, int]]:
    """Each chunk's name, and where its contents start and are said to stop."""
    while _CHUNK_NAME.match(data, start) and start + 8 <= len(data):
        (size,) = struct.unpack_from(f"{order}I", data, start + 4)
        yield data[start : start + 4], start + 8, start + 8 + size
        start += 8 + size + size % 2


def _is_metadata(data: bytes, start: int, order: str) -> bool:
    """Whether the file ends, from here, in chunks or a tag, and not in more samples."""
    stops = [stop for *_, stop in _chunks(data, start, order)]
    return data.startswith((b"ID3", b"TAG", b"LIST"), start) or any(abs(stop - len(data)) <= 1 for stop in stops)


def _with_true_length(data: bytes) -> bytes:
    """The format and all the samples, as a WAV file. A recorder that is cut off leaves an old length, or none."""
    order = ">" if data.startswith(b"RIFX") else "<"
    chunks = {}
    for name, start, stop in _chunks(data, 12, order):
        chunks[name] = start, stop
        if name == b"data":
            break
    settings, (start, stop) = data[slice(*chunks[b"fmt "])], chunks[b"data"]
    if b"ds64" in chunks:
        stop = start + struct.unpack_from("<Q", data, chunks[b"ds64"][0] + 8)[0]
    frame_bytes = max(struct.unpack_from(f"{order}H", settings, 12)[0], 1)
    promised = (stop - start) // frame_bytes
    padding = (stop - start) % 2
    ends_there = any(_is_metadata(data, stop + extra, order) for extra in {0, padding}) or stop + padding == len(data)
    held = promised if ends_there else (len(data) - start) // frame_bytes
    if held != promised and stop - start not in _UNKNOWN_SIZES:
        side = "before" if held < promised else "after"
        warn(f"it ends {side} its header says, with {held} samples and not {promised}. All of them were read.")
    parts = {b"fmt ": settings, b"data": data[start : start + held * frame_bytes]}
    body = b"WAVE" + b"".join(name + struct.pack(f"{order}I", len(part)) + part for name, part in parts.items())
    return (b"RIFX" if order == ">" else b"RIFF") + struct.pack(f"{order}I", len(body)) + body


def _distinct(channels: np.ndarray) -> list[int]:
    """The channels that are neither silent nor a copy of the first, as those of a mono source often are."""
    live = [index for index, channel in enumerate(channels) if len(channel) and channel.min() != channel.max()] or [0]
    return [index for index in live if index == live[0] or not np.array_equal(channels[index], channels[live[0]])]


def _reduced(samples: np.ndarray, fs_hz: float) -> tuple[np.ndarray, float]:
    if not MAX_FS_HZ < fs_hz < math.inf or len(samples) < fs_hz:
        return samples, fs_hz
    from scipy.signal import resample_poly

    factor = int(fs_hz // _REDUCED_HZ)
    return resample_poly(samples, 1, factor, padtype="line"), fs_hz / factor


def read_wav(path: Path, fs: float | None, lead: Lead) -> list[Recording]:
    """Samples as stored. Channels have no names, so one of several that differ must be chosen."""
    from scipy.io import wavfile

    with warnings.catch_warnings(action="ignore"):  # of chunks that it does not know
        try:
            stated_hz, frames = wavfile.read(io.BytesIO(_with_true_length(path.read_bytes())))
        except (ValueError, KeyError, struct.error):
            raise RecordingError("is a WAV file that is compressed or damaged. Save it as PCM.") from None
    channels = np.atleast_2d(frames.T)
    offered = _distinct(channels) if lead is None or is_all(lead) else range(len(channels))
    names = {index: f"channel {index + 1}" for index in offered}
    return [
        Recording(*_reduced(as_floats(channels[index]), rate_hz(fs, stated_hz)), lead=names[index])
        for index in (names if is_all(lead) else choose_channels(names, lead))
    ]
