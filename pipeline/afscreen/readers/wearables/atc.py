"""Kardia (AliveCor) ATC files, after AliveCor's ATC File Format Specification 1.7."""

import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from afscreen.errors import RecordingError
from afscreen.readers.channels import Lead, choose_channels
from afscreen.readers.failures import damaged, truncated
from afscreen.readers.start import time_in_text
from afscreen.recording import Recording

_LEAD_NAMES = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
_LEADS = {f"ecg{mark}".encode(): name for mark, name in zip(" 23456789abc", _LEAD_NAMES, strict=True)}
_FIRST_BLOCK = 12
_INT16_FORMAT = 1


def _blocks(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Each block's id and its bytes: id, length, payload, checksum."""
    start = _FIRST_BLOCK
    data_end = len(data.rstrip(b"\0"))
    while start < data_end:
        stop = start + 12 + int.from_bytes(data[start + 4 : start + 8], "little")
        if stop > len(data):
            raise truncated("a block of the ATC file claims more bytes than are left")
        yield data[start : start + 4], data[start:stop]
        start = stop


def _payload(block: bytes) -> bytes:
    """The checksum adds the bytes as unsigned in some versions of the app and as signed in others."""
    sums = (int(np.frombuffer(block[:-4], kind).sum(dtype=np.int64)) % 2**32 for kind in (np.uint8, np.int8))
    if int.from_bytes(block[-4:], "little") not in sums:
        raise damaged("a block of the ATC file fails its checksum")
    return block[8:-4]


def read_atc(path: Path, fs: float | None, lead: Lead) -> list[Recording]:
    """Samples in mV."""
    listed = list(_blocks(path.read_bytes()))
    blocks = dict(listed)
    if any(block != blocks[block_id] for block_id, block in listed if block_id in _LEADS):
        raise damaged("the ATC file has two blocks for one lead")
    leads = [block_id for block_id in _LEADS if block_id in blocks]
    if b"fmt " not in blocks or not leads:
        raise truncated("the ATC file lacks its format block or its ECG")
    settings = _payload(blocks[b"fmt "])
    if len(settings) < 5:
        raise damaged("the format block of the ATC file is too small")
    sample_format, fs_hz, nv_per_count = struct.unpack_from("<BHH", settings)
    if sample_format != _INT16_FORMAT:
        raise RecordingError(f"ATC sample format {sample_format} is not supported. Export it as EDF or CSV.")
    start_time = time_in_text(blocks.get(b"info", b"")[8:40].decode("latin-1"))
    recordings = []
    for index in choose_channels({i: _LEADS[block_id] for i, block_id in enumerate(leads)}, lead):
        payload = _payload(blocks[leads[index]])
        samples = np.frombuffer(payload, "<i2", len(payload) // 2) * ((nv_per_count or 1) / 1e6)
        recordings.append(
            Recording(samples, float(fs_hz) if fs is None else fs, lead=_LEADS[leads[index]], start_time=start_time)
        )
    return recordings
