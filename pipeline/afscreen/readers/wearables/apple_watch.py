"""The CSV of an Apple Watch ECG, in any language: it is known by its shape, not by its keys."""

import re
from itertools import chain
from typing import NamedTuple

from afscreen.readers.channels import Lead, choose_channels
from afscreen.readers.start import time_in_text
from afscreen.readers.tables.cells import NumberParser, is_number
from afscreen.readers.tables.delimited import without_footer
from afscreen.readers.tables.text import Blocks
from afscreen.recording import Recording

_HEADER_LINES = 40
_PADDING = ' \t\u00a0,;"'
_UNIT_LINE = re.compile(r"[^,;\t]+[,;\t][\s\"]*(?:[^\s\d,;]{1,3}V|мкВ)")
_RATE_LINE = re.compile(r"[^\d,;\t]+[,;\t][\s\"]*(\d{3})(?:[\"\s]*[.,;\t\u066b][\"\s]*(\d+))?[^\d,;\t]*")
_RATES_HZ = (490, 530)
"""About 512 Hz, and different in every recording."""


class AppleHeader(NamedTuple):
    fs_hz: float
    n_lines: int


def find_apple_header(head: list[str]) -> AppleHeader | None:
    """The header ends with the rate, the lead and the unit; one number a line follows."""
    filled = [(i, text) for i, line in enumerate(head[:_HEADER_LINES]) if (text := line[:200].strip(_PADDING))]
    for (_, rate_line), (number, unit_line), (_, value) in zip(filled, filled[2:], filled[3:], strict=False):
        if _UNIT_LINE.fullmatch(unit_line) and (rate := _RATE_LINE.fullmatch(rate_line)):
            fs_hz = float(f"{rate[1]}.{rate[2] or 0}")
            if _RATES_HZ[0] < fs_hz < _RATES_HZ[1] and is_number(_value(value)):
                return AppleHeader(fs_hz, number + 1)
    return None


def _value(line: str) -> str:
    """A spreadsheet takes a decimal comma for a separator, and saves it as its own."""
    return line.strip(_PADDING).replace('"', "").replace(";", ",").replace("\t", ",").replace(", ", ",")


def read_apple_watch(
    head: list[str], rest: Blocks, header: AppleHeader, fs: float | None, lead: Lead
) -> list[Recording]:
    """Samples in µV."""
    choose_channels({0: "Lead I"}, lead)
    lines = chain(head[header.n_lines :], chain.from_iterable(rest))
    samples = NumberParser()([cell for line in lines if (cell := _value(line))])
    start_time = next(filter(None, map(time_in_text, head[: header.n_lines])), None)
    return [
        Recording(
            without_footer({0: samples})[0], header.fs_hz if fs is None else fs, lead="Lead I", start_time=start_time
        )
    ]
