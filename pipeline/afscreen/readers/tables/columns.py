"""Tell which column of a table or an array is the ECG, which the time and which a counter."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from afscreen.readers.channels import (
    Lead,
    choose_channels,
    ecg_rank,
    is_channel_word,
    is_other_signal,
    printable,
    words,
)
from afscreen.readers.contents import as_floats
from afscreen.readers.start import DAY_S
from afscreen.readers.tables.cells import (
    LabelParser,
    NumberParser,
    TimestampParser,
    first_known,
    is_number,
    is_timestamp,
)

PREVIEW_ROWS = 1000

_TIME = re.compile(
    r"t|ts|tm|times?(?:tamps?)?(?:[mun]?s)?|datetime|elapsed|clock|epoch|utc|(?:uhr)?zeit(?:stempel)?|temps|tiempo"
    r"|tempo|tijd|tid|czas|cas|aika|время|時間|時刻|时间|시간"
)
_COUNTER = re.compile(r"n|i|nr|no|num|number|samples?|index|idx|count|counter|n?seq|sequence|row|frame|unnamed|id")
_UNITS_S = {
    re.compile(r"s|secs?|seconds?|sek|sekunden?|secondes?|segundos?|秒"): 1.0,
    re.compile(r"ms|msecs?|millis|millise[ck]\w+|time(?:stamp)?ms"): 1e-3,
    re.compile(r"[uμ]s|[uμ]secs?|micros|mi[ck]rose[ck]\w+|time(?:stamp)?us"): 1e-6,
    re.compile(r"ns|nsecs?|nanos|nanose[ck]\w+|time(?:stamp)?ns"): 1e-9,
    re.compile(r"mins?|minute[sn]?"): 60.0,
}
_ARRIVAL = re.compile(r"phone|host|pc|arriv\w+|receiv\w+|recv|rx")
_PERSONAL = re.compile(r"\w*name|nom|nombre|nome|naam|patient\w*|paciente|subject|\w*birth\w*|dob|geburt\w*")


class Column(NamedTuple):
    """A column's name, which may be empty, and its first values; timestamps are in seconds.

    The values of a column of words are places in ``labels``.
    """

    name: str
    preview: np.ndarray
    is_timestamp: bool = False
    tells_time_of_day: bool = False
    labels: list[str] | None = None

    def head(self) -> "Column":
        return self._replace(preview=as_floats(self.preview[:PREVIEW_ROWS]))


def parsed_column(name: str, values: np.ndarray, parser: object) -> Column:
    if isinstance(parser, TimestampParser):
        return Column(name, values, True, parser.tells_time_of_day)
    return Column(name, values, labels=parser.labels if isinstance(parser, LabelParser) else None)


def column_of(name: str, cells: list[Any]) -> Column:
    """From cells that may be numbers, texts or None. The first that is not missing tells the column's kind."""
    first = first_known(cells)
    if not isinstance(first, str):
        with suppress(TypeError, ValueError, OverflowError):
            if (values := as_floats(cells)).ndim == 1:
                return Column(name, values)
    is_numeric = not isinstance(first, str) or is_number(first)
    parser = NumberParser() if is_numeric else TimestampParser() if is_timestamp(first) else LabelParser()
    return parsed_column(name, parser(["" if cell is None else str(cell) for cell in cells]), parser)


class Roles(NamedTuple):
    """Positions of the columns that matter.

    Attributes
    ----------
    lead
        What to call the ECG column in results.
    unit_s
        Seconds in one unit of the time column, where the file says.
    is_clock
        The time column holds readings of a clock, and not plain numbers.
    is_arrival
        The time column is named as that of the receiver, so it says nothing of how evenly the sampler ran.
    start_s
        The first reading of a column that tells the time of day, which need not be the time column.
    """

    ecg: int
    lead: str
    time: int | None
    unit_s: float | None
    counter: int | None
    is_clock: bool = False
    is_arrival: bool = False
    start_s: float | None = None

    @property
    def positions(self) -> list[int]:
        return [position for position in (self.ecg, self.counter, self.time) if position is not None]


def time_unit_s(name: str) -> float | None:
    parts = words(name)
    return next((unit for part in parts for pattern, unit in _UNITS_S.items() if pattern.fullmatch(part)), None)


def is_named_time(name: str) -> bool:
    parts = words(name)
    return ecg_rank(name) is None and (
        any(map(_TIME.fullmatch, parts)) or (len(parts) == 1 and time_unit_s(name) is not None)
    )


def _steps(column: Column) -> np.ndarray:
    return np.diff(column.preview[np.abs(column.preview) < 1e30])


def _counts(column: Column) -> bool:
    steps = _steps(column)
    return len(steps) > 3 and bool(np.mean(steps == 1) > 0.7)


def numbers_rows(column: Column) -> bool:
    return _counts(column) and not is_named_time(column.name)


def _rises(column: Column) -> bool:
    """Whether it climbs all the way, as no ECG does."""
    steps = _steps(column)
    if len(steps) < 8 or np.count_nonzero(steps < 0) > 0.01 * len(steps):
        return False
    values = column.preview[np.abs(column.preview) < 1e30]
    quarters = [np.quantile(part, (0.1, 0.9)) for part in np.array_split(values, 4)]
    return bool(np.all(np.diff(np.concatenate(quarters)) > 0))


def _is_constant(column: Column) -> bool:
    return not np.any(_steps(column))


def _is_known(word: str) -> bool:
    return is_channel_word(word) or bool(_TIME.fullmatch(word) or _COUNTER.fullmatch(word) or time_unit_s(word))


def _shown_names(columns: Mapping[int, Column]) -> dict[int, str]:
    """Names that are safe to print. What stands above the numbers may be a title that names the patient."""
    parts = {position: words(column.name) for position, column in columns.items()}
    is_heading_a_clock = any(is_named_time(column.name) and _rises(column) for column in columns.values())
    are_identifiers = all(re.fullmatch(r"[\w.-]+(?: ?[(\[].*)?", column.name) for column in columns.values())
    is_header = (
        len(columns) > 1
        and (
            any(name and all(map(_is_known, name)) for name in parts.values())
            or (are_identifiers and is_heading_a_clock)
        )
        and not any(_PERSONAL.fullmatch(word) for name in parts.values() for word in name)
    )
    shown = {}
    for position, column in columns.items():
        is_safe = is_header or (all(map(_is_known, parts[position])) and not column.name[:1].isdigit())
        fallback = "ECG" if ecg_rank(column.name) is not None else f"column {position + 1}"
        shown[position] = printable(column.name) if is_safe and parts[position] else fallback
    return shown


def _start_s(column: Column) -> float | None:
    """A clock that starts at zero, on no date or on the first that a program knows, counts elapsed time."""
    readings_s = column.preview[np.isfinite(column.preview)]
    if not column.tells_time_of_day or not len(readings_s) or "elapsed" in words(column.name):
        return None
    return None if readings_s[0] < 1 and readings_s[0] % DAY_S < 1 else float(readings_s[0])


def assign_roles(columns: Mapping[int, Column], lead: Lead) -> list[Roles]:
    """The roles for each lead asked for. Of several time columns, the one that states the finest unit is used."""
    times: dict[int, float | None] = {}
    counters, bookkeeping = [], set()
    for position, column in columns.items():
        is_named_counter = any(map(_COUNTER.fullmatch, words(column.name)))
        if column.is_timestamp:
            times[position] = 1.0
        elif is_named_time(column.name) and (len(columns) > 1 or _rises(column)):
            times[position] = time_unit_s(column.name)
        elif is_other_signal(column.name) and not (is_named_counter and _counts(column)):
            continue
        elif _counts(column) and (is_named_counter or (len(columns) > 1 and _steps(column).all())):
            counters.append(position)
        elif len(columns) > 1 and _rises(column):
            if is_named_counter:  # of packets, or of every other sample
                bookkeeping.add(position)
            else:
                times[position] = time_unit_s(column.name)
    bookkeeping |= {*times, *counters}
    names = {position: column.name for position, column in columns.items() if position not in bookkeeping}
    shown = _shown_names(columns)
    chosen = choose_channels(names, lead, {position: shown[position] for position in names})

    def preference(position: int) -> tuple[bool, bool, bool, float]:
        column = columns[position]
        return _is_constant(column), times[position] is None, column.is_timestamp, times[position] or 0.0

    time = min(times, key=preference, default=None)
    is_anonymous = len(names) == 1 and shown[chosen[0]].startswith("column ")
    unit_s = None if time is None else times[time]
    counter = counters[0] if counters else None
    is_clock = time is not None and columns[time].is_timestamp
    is_arrival = time is not None and any(map(_ARRIVAL.fullmatch, words(columns[time].name)))
    starts_s = (_start_s(columns[position]) for position in sorted(times, key=preference))
    start_s = next((each for each in starts_s if each is not None), None)
    return [
        Roles(ecg, "" if is_anonymous else shown[ecg], time, unit_s, counter, is_clock, is_arrival, start_s)
        for ecg in chosen
    ]
