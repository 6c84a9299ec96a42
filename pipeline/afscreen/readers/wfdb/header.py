"""Parse a WFDB header, as header(5) of the WFDB Applications Guide lays it out."""

import math
import re
from datetime import time
from pathlib import Path
from typing import NamedTuple

from afscreen.readers.failures import damaged, truncated
from afscreen.readers.start import time_in_colons

MAX_HEADER_BYTES = 8_000_000
NULL_NAME = "~"
"""Stands for a segment or a signal file that holds nothing."""

_DEFAULT_GAIN = 200.0
_FORMAT = re.compile(r"(\d+)(?:x(\d{1,6}))?(?::(\d{1,9}))?(?:\+(\d{1,15}))?")
_SIGNAL_LINE = re.compile(r"\S+\.(?:dat|mat)\s|\S+\s+\S+\s+[^\s#]", re.IGNORECASE)
_GAIN = re.compile(r"([-+]?[\d.]+(?:[eE][-+]?\d+)?)?(?:\((-?\d{1,12})\))?(?:/.*|[^\W\d_]+(?:/.*)?|%)?")
"""Gain, baseline and unit. Some writers leave out the slash before the unit."""


class Signal(NamedTuple):
    """A signal line. A physical value is ``(stored - baseline) / gain``. A checksum of 0 stands for none."""

    file: str
    format: str
    per_frame: int
    skew: int
    offset_bytes: int
    gain: float
    baseline: int
    name: str
    unit: str = ""
    checksum: int = 0


class Segment(NamedTuple):
    name: str
    n_frames: int


class Header(NamedTuple):
    """A record has signals or segments. Its rate, length and start are None where the header leaves them out."""

    frame_rate_hz: float | None
    n_frames: int | None
    signals: list[Signal]
    segments: list[Segment]
    start_time: time | None = None


def _count(text: str) -> int:
    if not 0 <= int(text) < 2**62:
        raise ValueError(text)
    return int(text)


def _base_name(text: str) -> str:
    """Files are looked for beside the header only."""
    if "\0" in text:
        raise ValueError(text)
    return text.replace("\\", "/").rpartition("/")[2]


def _signal(line: str) -> Signal:
    fields = line.split(maxsplit=8)
    file, format_text, gain_text, _, zero, _, checksum, _, name = fields + [""] * (9 - len(fields))
    layout, scale = _FORMAT.fullmatch(format_text), _GAIN.fullmatch(gain_text)
    if not layout or not scale:
        raise ValueError(line)
    gain = float(scale[1] or 0) or _DEFAULT_GAIN
    baseline = int(scale[2] or zero or 0)
    if not 1e-30 < abs(gain) < math.inf or abs(baseline) > 2**53:
        raise ValueError(line)
    per_frame, skew, offset_bytes = (int(text or 0) for text in layout.groups()[1:])
    unit, total = gain_text.partition("/")[2] or "mV", int(checksum) if re.fullmatch(r"-?\d{1,18}", checksum) else 0
    return Signal(_base_name(file), layout[1], per_frame or 1, skew, offset_bytes, gain, baseline, name, unit, total)


def _segment(line: str) -> Segment:
    name, n_frames = line.split()[:2]
    return Segment(_base_name(name), _count(n_frames))


def _base_time(text: str = "", date: str = "", *_: str) -> time | None:
    """Midnight without a date stands for none."""
    start = time_in_colons(text)
    return None if start == time.min and not date.strip("0/") else start


def parse_header(text: str) -> Header:
    """Comments, where a patient's details are kept, are dropped unread."""
    stripped = (line.strip(" \t\x1a\ufeff") for line in text.splitlines())
    lines = [line for line in stripped if line and not line.startswith("#")]
    if not lines:
        raise damaged("the WFDB header is empty")
    try:
        record, n_signals, *rest = lines[0].split()
        _, slash, n_segments = record.rpartition("/")  # or what follows the name of its old folder
        segmented = slash and n_segments.isdecimal() and not any(map(_SIGNAL_LINE.match, lines[1:2]))
        n_lines = _count(n_segments if segmented else n_signals)
        frame_rate_hz = float(rest[0].partition("/")[0]) if rest else None
        n_frames = _count(rest[1]) if len(rest) > 1 else None
    except ValueError:
        raise damaged("the WFDB header does not start with a name, a number of signals and a rate") from None
    body = lines[1 : 1 + n_lines]
    kind = "segment" if segmented else "signal"
    if len(body) < n_lines:
        raise truncated(f"the WFDB header promises {n_lines} {kind}s and describes {len(body)}")
    try:
        signals = [] if segmented else [_signal(line) for line in body]
        segments = [_segment(line) for line in body] if segmented else []
    except ValueError:
        raise damaged(f"a {kind} line of the WFDB header is malformed") from None
    return Header(frame_rate_hz or None, n_frames or None, signals, segments, _base_time(*rest[2:]))


def read_header(path: Path) -> Header:
    with path.open("rb") as file:
        data = file.read(4096)
        if len(data) == 4096:
            data += file.read(MAX_HEADER_BYTES)
    if len(data) > MAX_HEADER_BYTES:
        raise damaged("it is far too large for a WFDB header")
    encoding = "utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8"
    return parse_header(data.decode(encoding, errors="replace"))
