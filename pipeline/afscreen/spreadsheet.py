"""Keep users' text as text in CSV files and on terminals."""

import csv
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TextIO

from afscreen.files import whole_file


def printable(text: str) -> str:
    """Text with control characters and undecodable bytes spelt out, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def cell(value: Any) -> Any:
    """Empty for an undefined number; an apostrophe before text that a spreadsheet would run as a formula."""
    if isinstance(value, str):
        return "'" * value.lstrip().startswith(("=", "+", "-", "@")) + printable(value)
    return "" if value is None or (isinstance(value, float) and math.isnan(value)) else value


def write_rows(stream: TextIO, rows: Iterable[Sequence[Any]]) -> None:
    csv.writer(stream, lineterminator="\n").writerows([cell(value) for value in row] for row in rows)


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    with whole_file(path) as partial, partial.open("w", newline="", encoding="utf-8") as stream:
        write_rows(stream, [header])
        write_rows(stream, rows)
