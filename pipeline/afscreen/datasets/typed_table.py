"""The rows of a small table that a person made: text of any separator and encoding, or an xlsx workbook."""

import csv
import io
import os
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from afscreen.datasets.spellings import key
from afscreen.errors import DatasetError, RecordingError
from afscreen.readers.failures import blamed_on
from afscreen.readers.tables import sheets
from afscreen.readers.tables.text import is_binary, open_text

TOP_ROWS = 50
"""The rows in which a header and the separator are looked for."""

_PADDING = " \t\n\u00a0\u200b\ufeff\x1a\0"
_GUARDED = re.compile(r"^'(?=[=+\-@])")
_MAX_LISTED = 20

Telling = Callable[[str], bool]
"""Whether a cell is one that this kind of table holds, such as a class or a column's name."""

NumberedRows = list[tuple[int, list[str]]]

Problems = dict[str, list[str]]
"""The entries at fault, under a heading for each kind of fault."""


def _unquoted(cell: str) -> str:
    is_quoted = len(cell) > 2 and cell[0] == cell[-1] == "'"
    return cell[1:-1] if is_quoted else cell


def _tidy(row: Sequence[str]) -> list[str]:
    return [_unquoted(unicodedata.normalize("NFC", cell).strip(_PADDING)) for cell in row]


def _split(text: str, separator: str) -> list[list[str]]:
    if separator == " ":
        text = text.replace("\t", " ")
    try:
        return [_tidy(row) for row in csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)]
    except csv.Error:
        raise RecordingError("a quotation mark is never closed. Remove or close it.") from None


def _promise(rows: Sequence[list[str]], is_telling: Telling) -> int:
    """How many rows hold a telling cell beside something else."""
    of_several_cells = [row for row in rows[:TOP_ROWS] if sum(map(bool, row)) > 1]
    return sum(any(map(is_telling, row[:64])) for row in of_several_cells)


def _text_rows(text: str, is_telling: Telling) -> list[list[str]]:
    top = "\n".join(text.split("\n", TOP_ROWS)[:TOP_ROWS])[:100_000]
    promise = {separator: _promise(_split(top, separator), is_telling) for separator in "\t;,| "}
    return _split(text, max(promise, key=promise.__getitem__))


def _sheet_rows(path: Path, is_telling: Telling, content: str) -> list[list[str]]:
    tables = [
        [_tidy(row) for row in sheet.rows]
        if any(any(row[1:]) for row in sheet.rows)
        else _text_rows("\n".join("".join(row) for row in sheet.rows), is_telling)
        for sheet in sheets.read_sheets(path)
    ]
    promised = [(rows, _promise(rows, is_telling)) for rows in tables]
    likely = [rows for rows, promise in promised if promise > 1] or [rows for rows, promise in promised if promise]
    if len(likely) > 1:
        raise RecordingError(f"several sheets hold {content}. Keep one, or save it as CSV.")
    return likely[0] if likely else max(tables, key=len, default=[])


def _read_rows(path: Path, is_telling: Telling, content: str) -> list[list[str]]:
    with path.open("rb") as file:
        if file.read(len(sheets.SIGNATURE)) == sheets.SIGNATURE:
            return _sheet_rows(path, is_telling, content)
    with open_text(path) as file:
        text = file.read()
    if is_binary(text):
        raise RecordingError(f"is neither text nor an xlsx workbook. Save the {content} as CSV or xlsx.")
    return _text_rows(text, is_telling)


@contextmanager
def opened_table(path: str | os.PathLike[str], is_telling: Telling, content: str) -> Iterator[NumberedRows]:
    """The rows that hold something, numbered from 1. A `RecordingError` in the block becomes the file's fault."""
    try:
        with blamed_on(str(path)):
            rows = _read_rows(Path(path), is_telling, content)
            yield [(number, row) for number, row in enumerate(rows, 1) if any(row) and row[0][:3] != "```"]
    except RecordingError as error:
        raise DatasetError(str(error)) from error.__cause__


def named_columns(header: list[str], names: str) -> list[int]:
    """The columns that have one of these names, in the order of the names."""
    keys = [key(cell) for cell in header]
    return [position for name in names.split() for position, each in enumerate(keys) if each == name]


def cell_at(row: list[str], column: int | None) -> str:
    """Empty for a column that the table or the row lacks; without the apostrophe that guards against a formula."""
    return _GUARDED.sub("", row[column]) if column is not None and column < len(row) else ""


def refuse_problems(path: str | os.PathLike[str], problems: Mapping[str, list[str]]) -> None:
    """Raise one error that lists every kind of fault, with the first entries of each."""
    lines = []
    for heading, entries in problems.items():
        lines += [f"  {heading}: {len(entries)}", *(f"    {entry}" for entry in entries[:_MAX_LISTED])]
        if len(entries) > _MAX_LISTED:
            lines.append(f"    and {len(entries) - _MAX_LISTED} more")
    if lines:
        raise DatasetError("\n".join([f"{path}: these entries must be put right first.", *lines]))
