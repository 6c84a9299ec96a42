"""The general reader of text tables and serial logs. It holds one block of text at a time."""

import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import chain, repeat

import numpy as np

from afscreen.errors import RecordingError
from afscreen.readers.channels import Lead, choose_channels, ecg_rank, is_all
from afscreen.readers.failures import NotEcgError
from afscreen.readers.source import Source
from afscreen.readers.stated import as_stated, stated_in
from afscreen.readers.tables.cells import WRAPPING, LabelParser, NumberParser, TimestampParser, is_missing, is_number
from afscreen.readers.tables.columns import PREVIEW_ROWS, is_named_time, parsed_column
from afscreen.readers.tables.layout import Layout, find_layout, probe_lines
from afscreen.readers.tables.preamble import fields_in, stated_rate_hz
from afscreen.readers.tables.table import MAX_CHANNELS, from_arrays, from_columns
from afscreen.readers.tables.text import Blocks, split_cells

_MIN_GARBLED = 50
"""So many garbled cells, and a twentieth of the rows, may be line noise; more are a notation unknown here."""
_MIN_TURNS = 3
_WIDE_CELLS = 300
"""A line of more cells than this is a channel, not a moment."""
_KEY = re.compile(r"(?<![^\s,;>|])>?([^\W\d_]\w{0,30}) ?[:=] ?(?=[-+]?\d)")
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


def _parser(layout: Layout, position: int) -> Parser:
    if position not in layout.is_timestamp:
        return LabelParser()
    return TimestampParser() if layout.is_timestamp[position] else NumberParser()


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
    parsers = {position: _parser(layout, position) for position in sorted({*layout.is_timestamp, *layout.words})}
    previews = parse_columns([body[:PREVIEW_ROWS]], layout, parsers)
    columns = {i: parsed_column(names.get(i, ""), preview, parsers[i]) for i, preview in previews.items()}

    def load(samples: list[int], others: list[int]) -> dict[int, np.ndarray]:
        numbers = {position: NumberParser() for position in samples}
        own = {i: parsers[i] if i in layout.words else _parser(layout, i) for i in (*samples, *others)}
        data = without_footer(parse_columns(chain([body], rest), layout, own | numbers))
        for position, parser in numbers.items():
            if parser.n_garbled > _MIN_GARBLED + len(data[position]) / 20:
                raise RecordingError(
                    f"{parser.n_garbled} cells of column {position + 1} cannot be read as numbers. "
                    "Save it with plain numbers, such as -0.125, one row a sample."
                )
        return data

    return from_columns(columns, load, fs, lead, stated_hz)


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


def _own_lines(head: list[str], lead: Lead) -> Callable[[list[str]], list[str]] | None:
    """For a log whose lines take turns among keys, as ``ecg:512`` and ``temp:36``: what keeps those of the ECG."""
    kinds = Counter(tuple(_KEY.findall(line)) for line in head[:PREVIEW_ROWS])
    usual = [keys for keys, count in kinds.most_common() if keys and count >= _MIN_TURNS]
    if len(usual) < 2:
        return None
    names = list(dict.fromkeys(chain.from_iterable(usual)))
    wanted = names[choose_channels({i: name for i, name in enumerate(names) if not is_named_time(name)}, lead)[0]]
    others = {keys for keys in usual if wanted not in keys}
    return lambda lines: [line for line in lines if tuple(_KEY.findall(line)) not in others]


def read_delimited(head: list[str], rest: Blocks, fs: float | None, lead: Lead) -> list[Source]:
    """Read a table of unknown layout, given its first block of lines and the others."""
    longest = max(head, key=len)
    if wide := _wide_separator(longest):
        return _read_rows(chain(head, chain.from_iterable(rest)), wide, fs, lead)
    probe = probe_lines(head)
    if 2 * sum(bool(_KEY.search(line)) for line in probe) > len(probe) and (own_lines := _own_lines(head, lead)):
        head, rest = own_lines(head), map(own_lines, rest)
        probe, lead = probe_lines(head), None if str(lead).isdecimal() else lead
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
    above = original[: layout.first_row]
    opener = partial(read_table, head, rest, layout, stated_hz=stated_rate_hz(above))
    return list(as_stated(stated_in(fields_in(above)), opener)(fs, lead))
