"""Work out from its first lines how a text table is laid out."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from afscreen.errors import RecordingError
from afscreen.readers.channels import ecg_rank
from afscreen.readers.failures import NotEcgError
from afscreen.readers.tables.cells import WRAPPING, is_missing, is_number, is_timestamp
from afscreen.readers.tables.preamble import column_names
from afscreen.readers.tables.text import split_cells

_PROBE_LINES = 16
_RUN_ROWS = 3
"""So many rows of values in a row mark the start of the data."""
_DIGIT = re.compile(r"\d|nan", re.I)
_SURELY_DECIMAL = re.compile(r"^\s*-0,|,0\d", re.M)


class Layout(NamedTuple):
    """How to split the lines, where the data start, and which columns hold values.

    Attributes
    ----------
    separator
        As `split_cells` takes it.
    is_timestamp
        For each column that holds values, by position: timestamps, or else numbers.
    is_list
        Each row starts with a different word, as in a table of labels or results.
    words
        The positions of the columns that hold a word in every row.
    """

    separator: str
    width: int
    first_row: int
    names: list[str]
    is_timestamp: dict[int, bool]
    is_list: bool = False
    words: tuple[int, ...] = ()


def probe_lines(lines: Sequence[str]) -> list[str]:
    """A few lines from well below any header."""
    body = lines[len(lines) // 3 :]
    spread = body[:: max(1, len(body) // (8 * _PROBE_LINES)) | 1]
    found = [line for line in spread if _DIGIT.search(line) and not line.startswith("#")]
    found = found or [line for line in lines if _DIGIT.search(line)]
    return found[:: max(1, len(found) // _PROBE_LINES)]


def _usual_width(rows: Sequence[list[str]]) -> int:
    return Counter(map(len, rows)).most_common(1)[0][0]


def _share_of_values(probe: Sequence[str], separator: str) -> float:
    rows = [split_cells(line, separator)[:64] for line in probe]
    if separator and _usual_width(rows) < 2:
        return 0.0
    cells = [cell for row in rows for cell in row if cell.strip()]
    values = sum(is_number(cell) or is_missing(cell) or bool(separator and is_timestamp(cell)) for cell in cells)
    return values / max(1, len(cells))


def _comma_is_decimal(lines: Sequence[str]) -> bool:
    """Whether lines such as ``12,345`` hold one number or two."""
    numeric = [line for line in lines[:2000] if is_number(line)]
    pairs = [line.partition(",") for line in numeric if "," in line]
    if len(_SURELY_DECIMAL.findall("\n".join(numeric))) > 1 or len(pairs) < 0.9 * len(numeric):
        return True
    firsts = [int(whole) for whole, _, _ in pairs if whole.strip().isdecimal()]
    if sum(later > earlier for earlier, later in pairwise(firsts)) > 0.9 * len(pairs):
        return False
    above = lines[: lines.index(numeric[0])] if numeric else []
    return len(column_names(above, "", 1)) == 1 and not column_names(above, ",", 2)


def find_separator(lines: Sequence[str], probe: Sequence[str]) -> str:
    for separator in "\t;|":
        if any(separator in line for line in probe) and _share_of_values(probe, separator):
            return separator
    shares = {separator: _share_of_values(probe, separator) for separator in (" ", ",", "")}
    best = max(shares, key=shares.__getitem__)
    may_be_one = best == "," and shares[""] == 1 and not any(re.search(r",\s*[-+]", line) for line in lines[-200:])
    return "" if may_be_one and _comma_is_decimal(lines) else best


def _kinds(rows: Sequence[list[str]], width: int) -> dict[int, bool]:
    kinds = {}
    for position in range(width):
        cells = [row[position] for row in rows if position < len(row) and row[position].strip(WRAPPING)]
        if 2 * sum(is_number(cell) or is_missing(cell) for cell in cells) > len(cells):
            kinds[position] = False
        elif 2 * sum(map(is_timestamp, cells)) > len(cells):
            kinds[position] = True
    return kinds


def _is_data(row: list[str], kinds: dict[int, bool]) -> bool:
    if len(row) <= min(max(kinds), min(kinds) + 1):
        return False
    filled = [(row[i], stamp) for i, stamp in kinds.items() if i < len(row) and row[i].strip(WRAPPING)]
    fits = [is_missing(cell) or (is_timestamp if stamp else is_number)(cell) for cell, stamp in filled]
    return bool(fits) and fits[0] and 2 * sum(fits) >= len(fits)


def _first_row(lines: Sequence[str], separator: str, kinds: dict[int, bool]) -> int | None:
    """The first line of values, unless it is a stray number among the lines of a header."""
    for number, line in enumerate(lines):
        if _is_data(split_cells(line, separator), kinds):
            after = (lines[i] for i in range(number, len(lines)) if any(map(str.isalnum, lines[i])))
            if all(_is_data(split_cells(row, separator), kinds) for row in islice(after, _RUN_ROWS)):
                return number
    return None


def _has_split_decimals(rows: Sequence[list[str]]) -> bool:
    cells = [cell for row in rows for cell in row]
    return not any("." in cell for cell in cells) and any(re.fullmatch(r"0\d+|-0", cell) for cell in cells)


def find_layout(lines: Sequence[str]) -> Layout:
    """Raises `NotEcgError` where the lines hold no column of numbers."""
    no_numbers = NotEcgError("holds no ECG: it has no column of numbers. Name the file with the waveform.")
    probe = probe_lines(lines)
    if not probe:
        raise no_numbers
    separator = find_separator(lines, probe)
    rows = [split_cells(line, separator) for line in probe]
    width = _usual_width(rows)
    kinds = _kinds(rows, width)
    first_row = None if all(kinds.values()) else _first_row(lines, separator, kinds)
    if first_row is None:
        raise no_numbers
    above = lines[:first_row]
    names = column_names(above, separator, max(kinds) + 1)
    if not names and separator == "," and column_names(above, ",", 2) and _has_split_decimals(rows):
        raise RecordingError(
            "its rows have more cells than its header: the comma seems both separator and decimal mark. "
            "Save it with semicolons, or with decimal points."
        )
    for position, name in enumerate(names[:width]):
        if ecg_rank(name) is not None and not any(row[position:] and row[position].strip() for row in rows):
            kinds[position] = False  # empty so far, but no other column may stand in for it
    starts = {row[0] for row in rows if row}
    is_list = 0 not in kinds and len(starts) == len(rows) and not any(":" in start for start in starts)
    words = tuple(i for i in range(width) if i not in kinds and all(row[i].strip() for row in rows if len(row) > i))
    return Layout(separator, width, first_row, names, kinds, is_list, words)
