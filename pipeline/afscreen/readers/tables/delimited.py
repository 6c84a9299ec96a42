"""The general reader of text tables and serial logs. It holds one block of text at a time."""

import re
from array import array
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain, repeat

import numpy as np

from afscreen.errors import RecordingError
from afscreen.readers.channels import Lead, ecg_rank, is_all
from afscreen.readers.failures import NotEcgError
from afscreen.readers.source import Source
from afscreen.readers.tables.cells import WRAPPING, NumberParser, TimestampParser, is_missing, is_number
from afscreen.readers.tables.columns import PREVIEW_ROWS, Column, assign_roles
from afscreen.readers.tables.layout import Layout, find_layout, probe_lines
from afscreen.readers.tables.preamble import stated_rate_hz
from afscreen.readers.tables.table import MAX_CHANNELS, assemble_leads, from_arrays
from afscreen.readers.tables.text import Blocks, split_cells

_MIN_GARBLED = 50
"""So many garbled cells, and a twentieth of the rows, may be line noise; more are a notation unknown here."""
_WIDE_CELLS = 300
"""A line of more cells than this is a channel, not a moment."""
_KEY = re.compile(r"(?<![^\s,;>|])([^\W\d_]\w{0,30}) ?[:=] ?(?=[-+]?\d)")
_ARROW = " -> "

Parser = Callable[[Sequence[str]], np.ndarray]


def _cells(lines: list[str], layout: Layout, positions: Iterable[int]) -> dict[int, list[str]]:
    separator, width = layout.separator, layout.width
    if not separator:
        return {0: lines}
    text = separator.join(lines)
    if separator != " " and '"' not in text and set(map(str.count, lines, repeat(separator))) == {width - 1}:
        flat = text.split(separator)
        return {position: flat[position::width] for position in positions}
    rows = [split_cells(line, separator) for line in lines if line.strip()]
    return {position: [row[position] if position < len(row) else "" for row in rows] for position in positions}


def _data_lines(lines: list[str]) -> list[str]:
    """Without comments, nor the blank lines of double spacing. Other blank lines are empty cells."""
    if "#" in "".join(lines):
        lines = [line for line in lines if not line.startswith("#") or line.startswith("#N")]
    if lines.count("") > 0.4 * len(lines) and not (any(lines[::2]) and any(lines[1::2])):
        return list(filter(None, lines))
    return lines


def _parsers(layout: Layout, positions: Iterable[int]) -> dict[int, Parser]:
    return {i: TimestampParser() if layout.is_timestamp[i] else NumberParser() for i in positions}


def parse_columns(blocks: Iterable[list[str]], layout: Layout, parsers: Mapping[int, Parser]) -> dict[int, np.ndarray]:
    """Each column grows in place, as joining its pieces would need twice the memory."""
    columns = {position: array("d") for position in parsers}
    for lines in blocks:
        for position, cells in _cells(_data_lines(lines), layout, parsers).items():
            columns[position].frombytes(parsers[position](cells).tobytes())
    return {position: np.frombuffer(column) for position, column in columns.items()}


def without_footer(data: dict[int, np.ndarray]) -> dict[int, np.ndarray]:
    """Drop the last rows where they are empty or hold text, such as a total, in place of a time."""
    *_, last = data.values()
    is_known = ~np.isnan(last)
    if 2 * np.count_nonzero(is_known) < len(last):  # a time on some rows only
        is_known = np.any([~np.isnan(values) for values in data.values()], axis=0)
    n_rows = len(last) - int(is_known[::-1].argmax()) if is_known.any() else 0
    return {position: values[:n_rows] for position, values in data.items()}


def read_table(
    head: list[str],
    rest: Blocks,
    layout: Layout,
    fs: float | None,
    lead: Lead,
    stated_hz: float | None,
) -> list[Source]:
    """Read a table of known layout, given its first block of lines and the others."""
    body = head[layout.first_row :]
    names = dict(enumerate(layout.names))
    parsers = _parsers(layout, layout.is_timestamp)
    columns = {
        i: Column(names.get(i, ""), preview, layout.is_timestamp[i], getattr(parsers[i], "tells_time_of_day", False))
        for i, preview in parse_columns([body[:PREVIEW_ROWS]], layout, parsers).items()
    }
    leads = assign_roles(columns, lead)
    ecgs = {roles.ecg: NumberParser() for roles in leads}
    positions = [*ecgs, *leads[0].positions]
    data = without_footer(parse_columns(chain([body], rest), layout, _parsers(layout, positions) | ecgs))
    for position, parser in ecgs.items():
        if parser.n_garbled > _MIN_GARBLED + len(data[position]) / 20:
            raise RecordingError(
                f"{parser.n_garbled} cells of column {position + 1} cannot be read as numbers. "
                "Save it with plain numbers, such as -0.125, one row a sample."
            )
    return assemble_leads(leads, data, fs, stated_hz)


def _wide_separator(line: str) -> str | None:
    if len(line) > 2 * _WIDE_CELLS:
        spaced = " " if line.count(", ") < _WIDE_CELLS else ""
        for separator in filter(None, ("\t", ";", "|", spaced, ",")):
            if line.count(separator) > _WIDE_CELLS and len(cells := split_cells(line, separator)) > _WIDE_CELLS:
                return separator if sum(map(is_number, cells[1:100])) > 50 else None
    return None


def _read_rows(lines: Iterable[str], separator: str, fs: float | None, lead: Lead) -> list[Source]:
    """A channel a line, each perhaps led by its name."""
    arrays: list[tuple[str, np.ndarray]] = []
    others = []
    for line in lines:
        cells = split_cells(line.strip(WRAPPING.replace('"', "") + separator), separator)
        if len(cells) <= _WIDE_CELLS:
            others.append(line)
            continue
        if len(arrays) == MAX_CHANNELS:
            raise NotEcgError(
                f"holds no single ECG: over {MAX_CHANNELS} rows of many values. Save one recording a file."
            )
        title = "" if is_number(cells[0]) or is_missing(cells[0]) else cells.pop(0).strip(WRAPPING)
        arrays.append((title, NumberParser()(cells)))
    return from_arrays(arrays, fs, lead, stated_rate_hz(others))


def _plain_log(lines: list[str], separator: str, keyed: bool) -> list[str]:
    """Lines of a serial monitor, such as ``09:00:01.250 -> ecg:512``, as rows of a table."""
    text = "\n".join(lines).replace(_ARROW, separator)
    return (_KEY.sub("", text) if keyed else text).split("\n")


def read_delimited(head: list[str], rest: Blocks, fs: float | None, lead: Lead) -> list[Source]:
    """Read a table of unknown layout, given its first block of lines and the others."""
    longest = max(head, key=len)
    if wide := _wide_separator(longest):
        return _read_rows(chain(head, chain.from_iterable(rest)), wide, fs, lead)
    probe = probe_lines(head)
    original, keys = head, []
    keyed = [found for line in probe if (found := _KEY.findall(line))]
    is_keyed = 2 * len(keyed) > len(probe)
    if is_keyed or any(_ARROW in line for line in probe):
        keys = keyed[len(keyed) // 2] if is_keyed else []
        separator = next((mark for mark in "\t;," if mark in probe[len(probe) // 2]), " ")
        start = next(i for i, line in enumerate(head) if not keys or _KEY.findall(line) == keys)
        head = [""] * start + _plain_log(head[start:], separator, is_keyed)
        rest = (_plain_log(lines, separator, is_keyed) for lines in rest)
    layout = find_layout(head)
    if keys:
        by_position = dict(zip(reversed(layout.is_timestamp), reversed(keys), strict=False))
        layout = layout._replace(names=[by_position.get(i, "") for i in range(layout.width)])
    if layout.is_list and (lead is None or is_all(lead)) and all(ecg_rank(title) is None for title in layout.names):
        raise NotEcgError("holds no ECG: it is a list of named entries. If a column is one, name it with --lead.")
    return read_table(head, rest, layout, fs, lead, stated_rate_hz(original[: layout.first_row]))
