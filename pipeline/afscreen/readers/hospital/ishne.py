"""ISHNE Holter files, after Badilini's "The ISHNE Holter Standard Output File Format" (1998), read in pieces.

The header's fields for the patient are never decoded.
"""

import binascii
import struct
from functools import partial
from pathlib import Path

import numpy as np

from afscreen.readers.channels import Lead, choose_channels
from afscreen.readers.contents import rate_hz
from afscreen.readers.failures import check_length, damaged, truncated, warn
from afscreen.readers.source import PIECE_BYTES, LazySource, fetch_frames, read_bytes
from afscreen.readers.start import time_from

_HEADER_BYTES = 522
_MAX_LEADS = 12
_LEAD_FAULT = -32_768
_NAMES = dict(
    enumerate(["ECG X", "ECG Y", "ECG Z", "I", "II", "III", "aVR", "aVL", "aVF", *(f"V{n}" for n in range(1, 7))], 2)
)


def _frames(
    path: str, first_byte: int, n_leads: int, index: int, mv_per_count: float, start: int, stop: int
) -> np.ndarray:
    data = read_bytes(path, first_byte + 2 * n_leads * start, 2 * n_leads * (stop - start))
    counts = np.frombuffer(data, "<i2")[index::n_leads]
    return np.where(counts == _LEAD_FAULT, np.nan, counts * mv_per_count)


def _check_header(path: Path, header: bytes, first_byte: int) -> None:
    """Some writers leave the checksum at 0, and they differ in its byte order and in whether it covers the notes."""
    with path.open("rb") as file:
        whole = file.read(min(first_byte, PIECE_BYTES))
    sums = [binascii.crc_hqx(part[10:], 0xFFFF) for part in (header, whole)]
    if not {int.from_bytes(header[8:10], "little"), int.from_bytes(header[8:10], "big")} & {0, *sums}:
        warn("its header fails its checksum, as after an edit. Check the rate and the length.")


def _check_count(promised: int, n_samples: int, n_leads: int) -> None:
    """Writers count either the samples of one lead or those of all."""
    if n_leads > 1 and promised == n_samples * n_leads:
        warn(
            f"its header promises {promised} samples, and each of its {n_leads} leads holds {n_samples}. "
            "Either that counts all leads, or the file is truncated. Check its length."
        )
    else:
        check_length(promised, n_samples, "samples")


def open_ishne(path: Path, fs: float | None, lead: Lead) -> list[LazySource]:
    """Samples in mV."""
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
    if len(header) < _HEADER_BYTES:
        raise truncated("the ISHNE header is incomplete")
    promised, _, first_byte = struct.unpack_from("<3I", header, 14)
    n_leads, *codes = struct.unpack_from(f"<{1 + _MAX_LEADS}h", header, 156)
    nv_per_count = struct.unpack_from(f"<{_MAX_LEADS}h", header, 206)
    (stated_hz,) = struct.unpack_from("<H", header, 272)
    day, *_, hours, minutes, seconds = struct.unpack_from("<9h", header, 138)  # of the recording, the file, the start
    start_time = time_from(hours, minutes, seconds) if day > 0 or hours or minutes or seconds else None
    if not 1 <= n_leads <= _MAX_LEADS or first_byte < _HEADER_BYTES:
        raise damaged("the ISHNE header gives an impossible number of leads or start of the samples")
    n_samples = max(path.stat().st_size - first_byte, 0) // (2 * n_leads)
    _check_count(promised, n_samples, n_leads)
    _check_header(path, header, first_byte)
    names = {index: _NAMES.get(code, f"ECG {index + 1}") for index, code in enumerate(codes[:n_leads])}
    sources = []
    for index in choose_channels(names, lead):
        mv_per_count = nv_per_count[index] / 1e6 if nv_per_count[index] > 0 else 1.0
        frames = partial(_frames, str(path.absolute()), first_byte, n_leads, index, mv_per_count)
        fetch = partial(fetch_frames, frames, 1, 2 * n_leads)
        sources.append(
            LazySource(fetch, n_samples, rate_hz(fs, stated_hz), path.stem, names[index], str(path), start_time)
        )
    return sources
