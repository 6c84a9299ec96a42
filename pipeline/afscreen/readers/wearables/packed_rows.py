"""Tables with a recording a row and all its samples in one cell, as Withings and Fitbit's Takeout write them."""

import csv
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from pathlib import Path

from afscreen.errors import RecordingError
from afscreen.readers.channels import Lead, ecg_rank, is_other_signal, words
from afscreen.readers.contents import Channel, Opener, as_number, numbers_in, opener_of
from afscreen.readers.failures import damaged, warn
from afscreen.readers.source import Source
from afscreen.readers.stated import as_stated, stated_in
from afscreen.readers.tables.preamble import RATE_KEY
from afscreen.readers.tables.text import blocks_of, open_text, split_cells

FITBIT_HZ = 250.0
"""Fitbit's Web API states this rate, and its Takeout none."""

_FITBIT_COLUMNS = {"waveform_samples", "reading_id", "result_classification"}
_SAMPLE_WORDS = {"signal", "waveform", "samples"}
_SAMPLES = re.compile(
    r'(?<![^,;\t ])(?:"\[?|\[)\s*(-?\d[-+\d.,;\seEnulNa]{1000,})\]?"?'  # in quotes or brackets
    r"|(?<=[;\t])(-?\d[-+\d., ]{1000,})|(?<=,)(-?\d[-+\d. ]{1000,})"  # or bare, with a mark that is not the table's
)
_MARK = "\ue000"
"""Stands in a row for its samples, whose commas may be unquoted."""
_DATE = re.compile(r"\d:\d\d|\d[-/.]\d\d?[-/.]\d")
_HEADER_LINES = 20
_DURATION_TOLERANCE = 0.1


def _separator(header: str) -> str:
    return max(",;\t", key=header.count)


def _columns(header: str) -> list[str]:
    return ["_".join(words(name)) for name in split_cells(header[:2000], _separator(header))]


def find_header(lines: list[str]) -> int | None:
    """The number of the line that names the columns, if the table is of this kind."""
    first = next((number for number, line in enumerate(lines[:_HEADER_LINES]) if _SAMPLES.search(line)), 0)
    for number in range(first):
        names = _columns(lines[number])
        names_samples = any(_SAMPLE_WORDS & set(name.split("_")) or ecg_rank(name) is not None for name in names)
        if sum(map(bool, names)) > 2 and (names_samples or _FITBIT_COLUMNS & set(names)):
            return number
    return None


def _is_empty_recording(row: dict[str, str]) -> bool:
    """Of a row without samples: it has a date, as a row of units or totals has not."""
    return any(map(_DATE.search, row.values()))


def _read_row(row: dict[str, str], samples: str, is_cut: bool, fs: float | None, lead: Lead) -> list[Source]:
    rates_hz = (as_number(cell) for name, cell in row.items() if RATE_KEY.fullmatch(name))
    stated_hz = next(filter(None, rates_hz), FITBIT_HZ if _FITBIT_COLUMNS & row.keys() else None)
    kind = row.get("type", "")
    values = numbers_in(samples.replace(";", " "), ["null"])
    opener = opener_of([Channel(kind if is_other_signal(kind) else "ECG", values, stated_hz)], is_free_text=True)
    stated = stated_in(row)
    [source] = as_stated(stated, opener)(fs, lead)
    if fs is None and stated.duration_s and source.duration_s > stated.duration_s * (1 + _DURATION_TOLERANCE):
        raise RecordingError(
            f"it states {stated.duration_s:g} s, but its samples last {source.duration_s:.1f} s. "
            "If they are one lead, give their true rate with --fs."
        )
    if is_cut:
        warn(
            "its list of samples is not closed. A spreadsheet cuts such long cells, so use the file as it was exported."
        )
    return [source]


def list_packed_rows(path: Path, header_line: int) -> list[Opener]:
    cut_out: list[tuple[str, bool]] = []

    def marked(lines: Iterator[str]) -> Iterator[str]:
        for line in lines:
            if found := max(_SAMPLES.finditer(line), key=lambda match: len(match[0]), default=None):
                is_cut = ("[" in found[0] and "]" not in found[0]) or found[0].count('"') == 1
                cut_out.append((found[found.lastindex or 0], is_cut))
                line = line[: found.start()] + _MARK + line[found.end() :]
            yield line + "\n"

    openers: list[Opener] = []
    with open_text(path) as file:
        lines = islice(chain.from_iterable(blocks_of(file)), header_line, None)
        header = next(lines)
        names = _columns(header)
        try:
            for cells in csv.reader(marked(lines), delimiter=_separator(header), skipinitialspace=True):
                if len(cut_out) > 1:
                    raise damaged("a stray quotation mark joins several of its rows")
                row = dict(zip(names, cells, strict=False))
                if cut_out or _is_empty_recording(row):
                    openers.append(partial(_read_row, row, *(cut_out.pop() if cut_out else ("", False))))
        except csv.Error:
            raise damaged("one of its rows cannot be split into cells") from None
    return openers
