"""Read a table of record, start, end and rhythm, as people type it."""

import math
import os
from collections.abc import Sequence
from typing import NamedTuple

from afscreen.datasets.reference import Marked, Reference, Says, tiled
from afscreen.datasets.spellings import COLUMN_NAMES, LABEL_COLUMNS, RECORD_COLUMNS, SUBJECT_COLUMNS, key, rhythm_of
from afscreen.datasets.typed_table import (
    TOP_ROWS,
    NumberedRows,
    Problems,
    cell_at,
    named_columns,
    opened_table,
    refuse_problems,
)
from afscreen.datasets.typed_times import CLOCK, ELAPSED, SAMPLES, Span, Time, parse_times, placed_s
from afscreen.errors import RecordingError
from afscreen.readers.channels import printable, words

_TIME_TITLES = {
    "start": "start starts begin beginning onset from von beginn anfang debut inicio starttime tstart t0",
    "end": "end ends stop offset to until finish bis ende fin endtime stoptime tend t1",
    "length": "duration length dauer duree duracion",
}
_SYNONYMS = {
    **dict.fromkeys(("sample", "samp", "index", "idx"), SAMPLES),
    **dict.fromkeys(("uhrzeit", "tod", "wallclock", "day"), CLOCK),
    **dict.fromkeys(("relative", "rel"), ELAPSED),
}
_RHYTHM_COLUMNS = f"rhythm rhythmtype {LABEL_COLUMNS} event eventtype type episode episodetype arrhythmia code"
_REMEDY = "Start the table with the header record,start,end,rhythm."
_NO_TIME = "times that cannot be read (write seconds, such as 90.5, or h:mm:ss)"
_NO_RECORD = "rows that name no recording"
_NO_RHYTHM = "rows that name no rhythm (write AF, flutter, normal, not AF or noise)"

_MAX_OVERLAP_S = 1.0
"""Two stretches may share this much, as they do where both ends of each are counted in."""


class RhythmRow(NamedTuple):
    """``record`` is empty in a table of one recording, and ``number`` is the row's in the file."""

    number: int
    record: str
    span: Span
    code: str
    subject: str


class _Columns(NamedTuple):
    record: int | None
    start: int
    end: int | None
    rhythm: int
    subject: int | None = None
    is_length: bool = False


def _time_role(title: str) -> str | None:
    parts = words(title[:80])
    if "date" in parts and "time" not in parts:
        return None
    return next((role for role, names in _TIME_TITLES.items() if set(parts[:3]) & set(names.split())), None)


def _is_telling(cell: str) -> bool:
    is_title = key(cell) in COLUMN_NAMES or key(cell) in " ".join(_TIME_TITLES.values()).split()
    return is_title or rhythm_of(cell) is not None


def _is_header(row: list[str]) -> bool:
    roles = [_time_role(cell) for cell in row]
    has_times = any(cell[:1].isdigit() for cell in row)
    return "start" in roles and sum(map(bool, row)) > 1 and not has_times


def _by_title(header: list[str], rows: list[list[str]]) -> _Columns:
    roles = [_time_role(cell) for cell in header]
    end_role = next((role for role in ("end", "length") if role in roles), None)
    subjects = named_columns(header, SUBJECT_COLUMNS)
    rest = [i for i, cell in enumerate(header) if cell and not roles[i] and i not in subjects]
    holding = [i for i in rest if any(rhythm_of(cell_at(row, i)) for row in rows[:TOP_ROWS])]
    named = named_columns(header, _RHYTHM_COLUMNS)
    rhythms = [i for i in named if i in holding] or named or holding
    if not rhythms:
        raise RecordingError(f"cannot tell which column holds the rhythms. {_REMEDY}")
    before_times = [i for i in rest if i != rhythms[0] and i < roles.index("start")]
    records = named_columns(header, RECORD_COLUMNS) or before_times[:1] or subjects
    return _Columns(
        records[0] if records else None,
        roles.index("start"),
        roles.index(end_role) if end_role else None,
        rhythms[0],
        subjects[0] if subjects else None,
        end_role == "length",
    )


def _layout(numbered: NumberedRows) -> tuple[list[str], _Columns, NumberedRows]:
    """The header, which may be empty, the columns, and the rows of stretches."""
    top = [row for _, row in numbered[:TOP_ROWS]]
    first = next((i for i, row in enumerate(top) if any(map(rhythm_of, row)) and not _is_header(row)), len(top))
    at = max((i for i, row in enumerate(top[:first]) if _is_header(row)), default=None)
    header = [] if at is None else top[at]
    body = numbered[first if at is None else at + 1 :]
    body = [(n, row) for n, row in body if row != header and (row[0][:1] != "#" or any(map(rhythm_of, row[1:])))]
    if not body:
        raise RecordingError(f"holds no stretches of rhythm. {_REMEDY}")
    if header:
        return header, _by_title(header, [row for _, row in body]), body
    used = sorted({i for _, row in body for i, cell in enumerate(row) if cell})
    if len(used) != 4 or not rhythm_of(cell_at(body[0][1], used[3])):
        raise RecordingError(f"cannot tell which column is which. {_REMEDY}")
    return header, _Columns(used[0], used[1], used[2], used[3]), body


def _times(header: list[str], body: NumberedRows, column: int | None, empty: str) -> list[Time | None]:
    title = [_SYNONYMS.get(word, word) for word in words(cell_at(header, column))]
    return parse_times([cell_at(row, column) or empty for _, row in body], title)


def read_rhythm_rows(path: str | os.PathLike[str]) -> list[RhythmRow]:
    """A row with no start and no end is of the whole recording; one with no end lasts until the next.

    Raises
    ------
    DatasetError
        If the table cannot be read, or listing together the rows that cannot.
    """
    with opened_table(path, _is_telling, "rhythms") as numbered:
        header, columns, body = _layout(numbered)
    starts, ends = _times(header, body, columns.start, "start"), _times(header, body, columns.end, "end")
    problems: Problems = {}
    rows = []
    for (number, row), start, end in zip(body, starts, ends, strict=True):
        record, code, subject = (cell_at(row, i) for i in (columns.record, columns.rhythm, columns.subject))
        if columns.record is not None and not record:
            problems.setdefault(_NO_RECORD, []).append(f"row {number}")
        elif not code:
            problems.setdefault(_NO_RHYTHM, []).append(f"row {number}")
        elif start is None or end is None or (not cell_at(row, columns.start) and cell_at(row, columns.end)):
            cell = cell_at(row, columns.end if start and not end else columns.start)
            problems.setdefault(_NO_TIME, []).append(f"{printable(cell)!r} in row {number}")
        else:
            rows.append(RhythmRow(number, record, Span(start, end, columns.is_length), code, subject))
    refuse_problems(path, problems)
    return rows


def _refuse_overlaps(stretches: list[tuple[Marked, int]]) -> None:
    """A stretch may lie within another, as noise does within AF, but two rhythms may not cross."""
    running: list[tuple[Marked, int]] = []
    for stretch, number in sorted(stretches):
        running = [(x, n) for x, n in running if x.end_s > stretch.start_s + _MAX_OVERLAP_S]
        for other, other_number in running:
            is_crossing = other.start_s < stretch.start_s and other.end_s < stretch.end_s
            if other.says is not stretch.says and (is_crossing or other[:2] == stretch[:2]):
                raise RecordingError(f"rows {other_number} and {number} give one time two rhythms. Correct one.")
        running.append((stretch, number))


def table_reference(
    rows: Sequence[RhythmRow], duration_s: float, fs_hz: float, start_clock_s: float | None = None
) -> Reference:
    """From the rows of one recording. Where they list only arrhythmias and noise, the time between is not AF."""
    times_s = placed_s([row.span for row in rows], duration_s, fs_hz, start_clock_s).tolist()
    stretches = []
    for row, (start_s, end_s) in zip(rows, times_s, strict=True):
        if math.isinf(end_s):
            end_s = min((s for s, e in times_s if s > start_s and (start_s > 0 or math.isinf(e))), default=duration_s)
        stretches.append((Marked(start_s, end_s, rhythm_of(row.code) or Says.UNKNOWN, row.code), row.number))
    _refuse_overlaps(stretches)
    marked = [stretch for stretch, _ in stretches]
    is_list_of_events = not any(stretch.says in (Says.NORMAL, Says.NOT_AF) for stretch in marked)
    late = [number for stretch, number in stretches if stretch.end_s > duration_s + _MAX_OVERLAP_S]
    return Reference(
        duration_s,
        tiled(marked, duration_s, Says.NOT_AF if is_list_of_events else Says.UNKNOWN),
        unknown_codes=tuple(dict.fromkeys(row.code for row in rows if rhythm_of(row.code) is None)),
        notes=tuple(f"row {n} ends after the recording, at {duration_s:.0f} s, and is cut there." for n in late),
    )
