"""Read a table of labels as people save it."""

import os
from typing import NamedTuple

from afscreen.datasets.example import Label, PartialLabel
from afscreen.datasets.spellings import COLUMN_NAMES, LABEL_COLUMNS, RECORD_COLUMNS, SUBJECT_COLUMNS, key, label_of
from afscreen.datasets.typed_table import TOP_ROWS, NumberedRows, cell_at, named_columns, opened_table
from afscreen.datasets.typed_table import Problems as Problems
from afscreen.datasets.typed_table import refuse_problems as refuse_problems
from afscreen.errors import RecordingError
from afscreen.readers.channels import printable

UNKNOWN = "unknown classes (write normal, af, other, noisy or not_af, or N, A, O or ~)"
DUPLICATE = "duplicate entries (keep one row for each recording)"
_PARTIAL = "partial labels, where one of the four classes is needed (write normal, af, other or noisy)"
_NAMELESS = "rows that name no recording"


class LabelRow(NamedTuple):
    """A recording's name as the table gives it, its class, and its subject, which may be empty."""

    record: str
    label: Label
    subject: str = ""


class LabelTable(NamedTuple):
    """The rows that are sound, the names in those whose class is not, and what is wrong.

    Attributes
    ----------
    splits
        Each record's cell in the split column; empty if there is no such column.
    unused_columns
        The titles of the columns that hold something and are not read.
    """

    rows: list[LabelRow]
    unclassed: list[str]
    problems: Problems
    splits: dict[str, str]
    unused_columns: list[str]


class _Columns(NamedTuple):
    record: int
    label: int
    subject: int | None
    split: int | None = None


def _is_telling(cell: str) -> bool:
    return label_of(cell) is not None or key(cell) in COLUMN_NAMES


def _is_header(row: list[str]) -> bool:
    """A header may hold a class too, as in ``record,label,af,normal``, but then it names two columns."""
    n_names = sum(key(cell) in COLUMN_NAMES for cell in row)
    return sum(map(bool, row)) > 1 and n_names > any(map(label_of, row))


def _chosen(header: list[str], title: str | None, usual_names: str) -> list[int]:
    """The column that the user named, or else the one with the most usual name, as a list of one or none."""
    if title is None:
        return named_columns(header, usual_names)[:1]
    if found := [i for i, cell in enumerate(header) if cell == title] or named_columns(header, key(title)):
        return found[:1]
    titles = ", ".join(printable(cell) for cell in header if cell)
    remedy = f"Choose among: {titles}." if titles else "Give the table a header, such as record,label,subject."
    raise RecordingError(f"has no column '{printable(title)}'. {remedy}")


def _find_columns(header: list[str], rows: list[list[str]], subject: str | None, split: str | None) -> _Columns:
    subjects, splits = _chosen(header, subject, SUBJECT_COLUMNS), _chosen(header, split, "split")
    remedy = "Start the table with the header record,label or record,label,subject."
    top = rows[:TOP_ROWS]
    used = sorted({i for row in top for i, cell in enumerate(row) if cell})
    cells_by_column = {i: [row[i] for row in top if i < len(row)] for i in used}
    votes = {i: sum(label_of(cell) is not None for cell in cells) for i, cells in cells_by_column.items()}
    named = named_columns(header, LABEL_COLUMNS)
    labels = [i for i in named if votes.get(i)][:1] or named[:1]
    labels = labels or [i for i in used if votes[i] and 2 * votes[i] > max(votes.values())]
    if len(labels) != 1 and len(used) == 2:
        labels = used[1:]
    if len(labels) != 1:
        raise RecordingError(f"cannot tell which column holds the classes. {remedy}")
    others = [i for i in used if i != labels[0]]
    if not header:
        if len(others) == 1 or (len(others) == 2 and used[1] == labels[0]):
            return _Columns(others[0], labels[0], others[1] if others[1:] else None)
        raise RecordingError(f"cannot tell which column names the recordings. {remedy}")
    rest = [i for i in others if i not in subjects + splits]
    titled = [i for i in rest if i < len(header) and header[i]]
    named = named_columns(header, RECORD_COLUMNS)
    records = [i for i in named if i not in subjects][:1] or titled or rest or subjects
    if len(records) != 1:
        raise RecordingError(f"cannot tell which column names the recordings. {remedy}")
    return _Columns(records[0], labels[0], subjects[0] if subjects else None, splits[0] if splits else None)


def _unused_columns(header: list[str], rows: list[list[str]], columns: _Columns) -> list[str]:
    filled = {i for row in rows for i, cell in enumerate(row) if cell}
    titles = dict(enumerate(header))
    return [printable(titles.get(i) or f"column {i + 1}") for i in sorted(filled.difference(columns))]


def _is_comment(row: list[str]) -> bool:
    """A recording may be called ``#12``, but then a class stands beside it."""
    if not row[0].startswith("#"):
        return False
    could_be_a_name = row[0][1:2] not in " #"
    return not (could_be_a_name and any(map(label_of, row)))


def _parse(numbered: NumberedRows, subject_column: str | None, split_column: str | None) -> LabelTable:
    top = [row for _, row in numbered[:TOP_ROWS]]
    first_label = next((i for i, row in enumerate(top) if any(map(label_of, row[:64]))), len(top))
    headers = [i for i, row in enumerate(top[: first_label + 1]) if _is_header(row)]
    if headers:
        at = max(headers, key=lambda i: (sum(key(cell) in COLUMN_NAMES for cell in top[i]), i))
        header, start = top[at], at + 1
    else:  # skip a title
        header, start = [], next((i for i, row in enumerate(top) if sum(map(bool, row)) > 1), 0)
    body = [(number, row) for number, row in numbered[start:] if row != header and not _is_comment(row)]
    if not body:
        raise RecordingError("holds no labels. Write a row such as A00001,normal for each recording.")
    body_rows = [row for _, row in body]
    columns = _find_columns(header, body_rows, subject_column, split_column)
    table = LabelTable([], [], {}, {}, _unused_columns(header, body_rows, columns))
    first_rows: dict[str, int] = {}
    for number, row in body:
        record, spelling, subject, split = (cell_at(row, column) for column in columns)
        label = label_of(spelling)
        if not record:
            table.problems.setdefault(_NAMELESS, []).append(f"row {number}")
            continue
        is_first = first_rows.setdefault(record, number) == number
        if not is_first:
            entry = f"{printable(record)}: rows {first_rows[record]} and {number}"
            table.problems.setdefault(DUPLICATE, []).append(entry)
        if columns.split is not None:
            table.splits.setdefault(record, split)
        if label is None:
            shown = repr(printable(spelling)) if spelling else "no class"
            table.problems.setdefault(UNKNOWN, []).append(f"{printable(record)}: {shown} in row {number}")
            table.unclassed.extend([record] * is_first)
        elif is_first:
            table.rows.append(LabelRow(record, label, subject))
    return table


def parse_labels(
    path: str | os.PathLike[str], subject_column: str | None = None, split_column: str | None = None
) -> LabelTable:
    """Like `read_labels`, but faulty rows are returned, so that a caller can list them with its own."""
    with opened_table(path, _is_telling, "labels") as rows:
        return _parse(rows, subject_column, split_column)


def read_subjects(path: str | os.PathLike[str], subject_column: str | None = None) -> dict[str, str]:
    """The subject of each record, from a table whose header names both. It need hold no classes."""
    with opened_table(path, _is_telling, "subjects") as numbered:
        rows = [row for _, row in numbered if not _is_comment(row)]
        at = next((i for i, row in enumerate(rows[:TOP_ROWS]) if _is_header(row)), None)
        header = [] if at is None else rows[at]
        subjects = _chosen(header, subject_column, SUBJECT_COLUMNS)
        records = named_columns(header, RECORD_COLUMNS)
        if at is None or not subjects or not records:
            raise RecordingError("names no subjects. Start the table with the header record,subject.")
        found: dict[str, str] = {}
        for row in rows[at + 1 :]:
            record, subject = cell_at(row, records[0]), cell_at(row, subjects[0])
            if record and subject and row != header and found.setdefault(record, subject) != subject:
                raise RecordingError(f"gives {printable(record)} two subjects. Keep one.")
        return found


def require_classes(table: LabelTable) -> None:
    """Count partial labels among the table's problems."""
    for row in table.rows:
        if isinstance(row.label, PartialLabel):
            table.problems.setdefault(_PARTIAL, []).append(f"{printable(row.record)}: {row.label}")


def read_labels(path: str | os.PathLike[str], *, partial: bool = False) -> list[LabelRow]:
    """The rows of a label table, in order: text of any separator and encoding, or an xlsx workbook.

    Every label is a `Rhythm`, unless ``partial`` allows such labels as "not AF".

    Raises
    ------
    DatasetError
        If the table cannot be read, or listing together its unknown classes and duplicate entries.
    """
    table = parse_labels(path)
    if not partial:
        require_classes(table)
    refuse_problems(path, table.problems)
    return table.rows
