"""EDF, EDF+ and BDF, after the specifications of Kemp and others, read a few data records at a time.

The header's fields for the patient and the recording are never decoded.
"""

import math
import re
from dataclasses import dataclass
from datetime import time
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from afscreen.readers.channels import Lead, choose_channels, printable
from afscreen.readers.failures import check_length, damaged, no_rate, truncated, warn
from afscreen.readers.source import (
    Fetch,
    LazySource,
    Stretch,
    fetch_frames,
    fetch_stretches,
    read_bytes,
    unpack_24,
)
from afscreen.readers.start import later, time_from

_FIXED_BYTES = 256
_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
_ONSET = re.compile(rb"[-+]\d{1,12}(?:\.\d*)?(?=\x14)")
_ONSET_BYTES = 48
_THREE_NUMBERS = re.compile(rb" ?(\d\d?)\D+(\d\d?)\D+(\d\d?) *")
_PLACEHOLDER_DATES = {(1, 1, 85), (1, 1, 70), (1, 1, 0), (1, 1, 1), (0, 0, 0), ()}


class _Header(NamedTuple):
    n_bytes: int
    sample_bytes: int
    n_records: int
    record_s: float
    is_discontinuous: bool
    labels: list[str]
    units: list[str]
    per_record: list[int]
    start_time: time | None
    ranges: list[list[bytes]]
    """Physical minimum and maximum, digital minimum and maximum; each for every signal."""

    def offset_bytes(self, index: int) -> int:
        """Where a signal starts within a data record."""
        return self.sample_bytes * sum(self.per_record[:index])

    @property
    def annotations_index(self) -> int | None:
        return next((index for index, label in enumerate(self.labels) if label in _ANNOTATIONS), None)

    @property
    def record_bytes(self) -> int:
        return self.offset_bytes(len(self.per_record))


def _number(field: bytes) -> float:
    try:
        value = float(field.strip(b" \0").replace(b",", b"."))
    except ValueError:
        value = math.nan
    if not abs(value) < 1e30:
        raise damaged("a field of the EDF header that must be a number is not")
    return value


def _start_time(fields: bytes) -> time | None:
    """From the fields for the date and the time. Midnight on a placeholder date is what anonymisers write."""
    found = (_THREE_NUMBERS.fullmatch(field) for field in (fields[:8], fields[8:]))
    date, clock = (tuple(map(int, numbers.groups())) if numbers else () for numbers in found)
    return time_from(*clock) if clock and (any(clock) or date not in _PLACEHOLDER_DATES) else None


def _read_header(path: Path) -> _Header:
    with path.open("rb") as file:
        fixed = file.read(_FIXED_BYTES)
        if len(fixed) < _FIXED_BYTES:
            raise truncated("the EDF header is incomplete")
        n_signals = int(_number(fixed[252:256]))
        if not 0 <= n_signals < 10_000:
            raise damaged("the EDF header gives an impossible number of signals")
        rest = file.read(_FIXED_BYTES * n_signals)
    if len(rest) < _FIXED_BYTES * n_signals:
        raise truncated("the EDF header is incomplete")

    def fields(start: int, width: int) -> list[bytes]:
        return [rest[start * n_signals + i * width :][:width] for i in range(n_signals)]

    per_record = [int(_number(field)) for field in fields(216, 8)]
    if min(per_record, default=0) < 0:
        raise damaged("the EDF header gives a negative number of samples")
    if (stated := fixed[184:192].strip()).isdigit() and int(stated) != _FIXED_BYTES + len(rest):
        warn(f"its header states a size of {int(stated)} bytes. The size that its signals give it was used.")
    return _Header(
        n_bytes=_FIXED_BYTES + len(rest),
        sample_bytes=3 if fixed[0] == 0xFF else 2,
        n_records=int(_number(fixed[236:244])),
        record_s=_number(fixed[244:252]),
        is_discontinuous=fixed[193:197] == b"DF+D",
        labels=[printable(field.decode("latin-1")) for field in fields(0, 16)],
        units=[field.decode("latin-1") for field in fields(96, 8)],
        per_record=per_record,
        start_time=_start_time(fixed[168:184]),
        ranges=[fields(start, 8) for start in (104, 112, 120, 128)],
    )


@dataclass(frozen=True)
class _Channel:
    path: str
    header: _Header
    index: int
    gain: float
    offset: float

    def records(self, first_record: int, start: int, stop: int) -> np.ndarray:
        """Physical values in data records ``start`` to ``stop``, counted from ``first_record``."""
        header, size = self.header, self.header.record_bytes
        data = read_bytes(self.path, header.n_bytes + (first_record + start) * size, (stop - start) * size)
        own = slice(header.offset_bytes(self.index), header.offset_bytes(self.index + 1))
        raw = np.frombuffer(data, np.uint8).reshape(-1, size)[:, own].ravel()
        counts = raw.view("<i2") if header.sample_bytes == 2 else unpack_24(raw.tobytes())
        return counts * self.gain + self.offset

    def fetch_from(self, first_record: int) -> Fetch:
        per_record = self.header.per_record[self.index]
        return partial(fetch_frames, partial(self.records, first_record), per_record, self.header.record_bytes)


def _channel(path: Path, header: _Header, index: int) -> _Channel:
    low, high, digital_low, digital_high = (_number(fields[index]) for fields in header.ranges)
    if low == high or abs(digital_high - digital_low) < 1:  # uncalibrated: keep the counts
        return _Channel(str(path.absolute()), header, index, 1.0, 0.0)
    gain = (high - low) / (digital_high - digital_low)
    return _Channel(str(path.absolute()), header, index, gain, low - gain * digital_low)


def _first_onset_s(path: Path, header: _Header) -> float:
    """In EDF+, the first data record may start after the second that the header states."""
    index = header.annotations_index
    if index is None:
        return 0.0
    with path.open("rb") as file:
        file.seek(header.n_bytes + header.offset_bytes(index))
        onset = _ONSET.match(file.read(_ONSET_BYTES))
    return float(onset[0]) if onset else 0.0


def _stretches(channel: _Channel, n_records: int) -> list[Stretch]:
    """The unbroken runs of an EDF+D file. The first annotation of each data record gives its onset."""
    header = channel.header
    index = header.annotations_index
    if index is None:
        raise damaged("it is marked as discontinuous but has no annotations to give the times")
    first_byte, record_bytes = header.n_bytes + header.offset_bytes(index), header.record_bytes
    per_record = header.per_record[channel.index]
    stretches: list[Stretch] = []
    origin_s = 0.0
    with Path(channel.path).open("rb", buffering=0) as file:
        for record in range(n_records):
            file.seek(first_byte + record * record_bytes)
            onset = _ONSET.match(file.read(_ONSET_BYTES))
            if not onset and record >= header.n_records > 0:
                break  # padding, after the records that the header counts
            if not onset:
                raise damaged(f"data record {record + 1} has no time")
            if not stretches:
                origin_s = float(onset[0])
            start = round((float(onset[0]) - origin_s) / header.record_s * per_record)
            if not stretches or start > stretches[-1].stop + 1:
                stretches.append(Stretch(start, start + per_record, channel.fetch_from(record)))
            elif start > stretches[-1].stop - per_record:
                stretches[-1] = stretches[-1]._replace(stop=stretches[-1].stop + per_record)
            else:
                raise damaged(f"its time runs backwards at data record {record + 1}")
    return stretches


def _open_channel(path: Path, header: _Header, index: int, fs: float | None) -> LazySource:
    n_records = (path.stat().st_size - header.n_bytes) // header.record_bytes
    check_length(header.n_records, n_records, "data records", may_lack=2)  # -1: the recorder never closed the file
    has_clock = header.record_s > 1e-9
    if fs is None and not has_clock:
        raise no_rate("the header gives its data records no duration")
    fs_hz = header.per_record[index] / header.record_s if fs is None else fs
    channel = _channel(path, header, index)
    fetch, n_samples = channel.fetch_from(0), n_records * header.per_record[index]
    if header.is_discontinuous and has_clock and n_records:
        stretches = _stretches(channel, n_records)
        fetch, n_samples = partial(fetch_stretches, stretches), stretches[-1].stop
    start_time = later(header.start_time, _first_onset_s(path, header))
    return LazySource(
        fetch, n_samples, fs_hz, path.stem, header.labels[index], str(path), start_time, header.units[index]
    )


def open_edf(path: Path, fs: float | None, lead: Lead) -> list[LazySource]:
    """Open each channel at its own rate, in its physical unit, without reading its samples."""
    header = _read_header(path)
    signals = {i: label for i, label in enumerate(header.labels) if label not in _ANNOTATIONS}
    chosen = choose_channels({i: label for i, label in signals.items() if header.per_record[i]}, lead)
    return [_open_channel(path, header, index, fs) for index in chosen]
