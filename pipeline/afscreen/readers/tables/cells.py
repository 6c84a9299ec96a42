"""Turn the cells of a table into numbers and times."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

import numpy as np

from afscreen.readers.channels import fold
from afscreen.readers.start import CLOCK, clock_s, time_in_text

WRAPPING = " \t\n\u00a0\u202f\ufeff\x1a\x00'\"[]"

_PLAIN = str.maketrans({"−": "-", "–": "-", "\u066b": ".", "\u2019": "'"} | dict.fromkeys("\u200b\u200e\u200f\u061c"))
_ACCOUNTING_MINUS = re.compile(r"^\(([\d., ']+)\)$|^([\d., ']+)-$")
_UNIT = re.compile(r" ?(?:[mµμun]?V|[mµμun]?s)$")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:[, ']\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:[. ']\d{3})+(?:,\d+)?"),
}
_NUMBER = re.compile(r"[-+]?(?:\d+(?:\.\d*|,\d+)?|\.\d+)(?:[eE][-+]?\d+)?")
_MISSING = frozenset({"nan", "-nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf"})
_DATE_PART = re.compile(r"(?:[\d\s./:+-]|,\s|[^\W\d_]){0,32}")
_EPOCH = datetime(1970, 1, 1)
_MAX_CELL = 64
MAX_LABELS = 64


def _tidy(cell: str) -> str:
    if len(cell) > 4 * _MAX_CELL:
        return "?"
    text = _UNIT.sub("", unicodedata.normalize("NFKC", cell).translate(_PLAIN).strip(WRAPPING))
    return _ACCOUNTING_MINUS.sub(r"-\1\2", text)


def is_number(cell: str) -> bool:
    if len(cell) < _MAX_CELL and _NUMBER.fullmatch(cell):
        return True
    text = _tidy(cell)
    return any(pattern.fullmatch(text) for pattern in (_NUMBER, *_GROUPED.values()))


def is_missing(cell: str) -> bool:
    """Whether a cell spells out that its value is missing."""
    return cell.strip(WRAPPING).lower() in _MISSING


def first_known(cells: Iterable[Any]) -> Any:
    """The first that is not None, NaN, empty or spelt as missing."""
    for cell in cells:
        if not isinstance(cell, str | float | None) or (str(cell).strip() and not is_missing(str(cell))):
            return cell
    return None


def is_timestamp(cell: str) -> bool:
    """Whether a cell is a clock reading, with or without a date."""
    text = cell.strip(WRAPPING)
    clock = CLOCK.search(text) if ":" in text and len(text) < _MAX_CELL else None
    return bool(clock and all(map(_DATE_PART.fullmatch, (text[: clock.start()], text[clock.end() :]))))


def _decimal_mark(text: str) -> str | None:
    """The decimal mark of a column given as lines, or None while nothing shows it.

    In ``1.061`` the dot groups thousands only if every dot could, and values such as ``983`` stand beside it.
    """
    marks = sorted((mark for mark in ".," if mark in text), key=text.count, reverse=True)
    if len(marks) == 2 and (both := re.search(r"\d([.,])\d{3}(?!\1)([.,])\d", text)):
        return both[2]
    for mark in marks:
        if re.search(rf"\d[{mark}](?!\d{{3}}(?![\deE]))|(?<!\d)0[{mark}]|\d{{4}}[{mark}]", text):
            return mark
    if marks and re.search(rf"[{marks[0]}]\d{{3}}[{marks[0]}]\d|^[ '\"]*-?\d{{3}}[ '\"]*$", text, re.M):
        return "," if marks[0] == "." else "."
    return marks[0] if marks else None


def _number(cell: str, mark: str) -> float:
    text = _tidy(cell)
    if _GROUPED[mark].fullmatch(text):
        text = re.sub(rf"[^-\d{mark}]", "", text)
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else math.nan


def _float_or_nan(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan


class NumberParser:
    """Parses one column, block after block, with the first decimal mark that it sees. NaN for the rest.

    Attributes
    ----------
    n_garbled
        How many cells so far held digits and yet were no number.
    """

    def __init__(self) -> None:
        self.n_garbled = 0
        self._mark: str | None = None

    def __call__(self, cells: Sequence[str]) -> np.ndarray:
        if self._mark is None:
            self._mark = _decimal_mark("\n".join(cells))
        if self._mark is None:
            with suppress(ValueError, OverflowError):  # counts and nanoseconds parse faster as integers
                return np.fromiter(map(int, cells), np.int64, len(cells)).astype(np.float64)
        mark = self._mark or "."
        plain = cells if mark == "." else [cell.replace(".", "?").replace(",", ".") for cell in cells]
        try:
            values = np.fromiter(map(float, plain), np.float64, len(cells))
        except ValueError:
            values = np.fromiter(map(_float_or_nan, plain), np.float64, len(cells))
            for row in np.flatnonzero(np.isnan(values)).tolist():
                if cell := cells[row]:
                    values[row] = number = _number(cell, mark)
                    self.n_garbled += math.isnan(number) and any(map(str.isdigit, cell))
        values[np.isinf(values)] = np.nan
        return values


class LabelParser:
    """Parses one column of words to their places in ``labels``. NaN for an empty cell, and past `MAX_LABELS`."""

    def __init__(self) -> None:
        self.labels: list[str] = []
        self._codes: dict[str, int] = {}

    def _code(self, label: str) -> float:
        key = fold(label).rstrip(".")
        if key and key not in self._codes and len(self.labels) < MAX_LABELS:
            self._codes[key] = len(self.labels)
            self.labels.append(label)
        return self._codes.get(key, math.nan)

    def __call__(self, cells: Sequence[str]) -> np.ndarray:
        codes = {cell: self._code(cell.strip(WRAPPING)) for cell in dict.fromkeys(cells)}
        return np.fromiter(map(codes.__getitem__, cells), np.float64, len(cells))


def _moment(cell: str) -> datetime | None:
    try:
        return datetime.fromisoformat(cell.strip(WRAPPING))
    except ValueError:
        return None


def _iso_s(cell: str) -> float:
    moment = _moment(cell)
    if moment is None:
        return math.nan
    return (moment - (_EPOCH.replace(tzinfo=UTC) if moment.tzinfo else _EPOCH)).total_seconds()


class TimestampParser:
    """Parses one column of timestamps to seconds, block after block, in the manner and the zone of its first rows.

    Attributes
    ----------
    tells_time_of_day
        The first rows have hours, and count no days as a duration does.
    """

    def __init__(self) -> None:
        self.tells_time_of_day = False
        self._is_iso: bool | None = None
        self._zone_s = 0.0

    def __call__(self, cells: Sequence[str]) -> np.ndarray:
        if self._is_iso is None:
            first = [cell for cell in cells[:20] if ":" in cell]
            moment = next(filter(None, map(_moment, first)), None)
            self._is_iso = moment is not None
            self._zone_s = zone.total_seconds() if moment and (zone := moment.utcoffset()) else 0.0
            self.tells_time_of_day = any(time_in_text(cell) and not re.search(r"\d days? ", cell) for cell in first)
        return np.fromiter(map(_iso_s if self._is_iso else clock_s, cells), np.float64, len(cells)) + self._zone_s
