"""Results on stdout or in a file, as a table, CSV or JSON; messages on stderr."""

import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TextIO

from afscreen.outputs import destination, refuse_to_overwrite
from afscreen.progress import say
from afscreen.spreadsheet import printable, write_rows

__all__ = ["chosen_format", "complain", "destination", "refuse_to_overwrite", "write_results"]


def complain(message: str) -> None:
    say("afscreen: " + "\n".join(map(printable, message.split("\n"))))


def chosen_format(asked: str | None, output: Path | None) -> str:
    suffix = output.suffix.lower().lstrip(".") if output else ""
    return asked or (suffix if suffix in ("csv", "json") else "table")


def _write_table(stream: TextIO, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    """Aligned for reading. The numbers of a column get the same decimals."""
    rows = list(rows)
    laid_out = []
    for column in columns:
        values = [row[column] for row in rows]
        decimals = max(
            (len(f"{x:.3f}".rstrip("0").partition(".")[2]) for x in values if isinstance(x, float)), default=0
        )
        cells = [column] + [
            "" if x is None else f"{x:.{decimals}f}" if isinstance(x, float) else printable(str(x)) for x in values
        ]
        align = str.ljust if any(isinstance(x, str) for x in values) else str.rjust
        width = max(map(len, cells))
        laid_out.append([align(cell, width) for cell in cells])
    if rows:
        stream.writelines("  ".join(line).rstrip() + "\n" for line in zip(*laid_out, strict=True))


def write_results(stream: TextIO, kind: str, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    """Write rows as ``table``, ``csv`` or ``json`` (a list of objects). The last two are written as they come."""
    if kind == "csv":
        write_rows(stream, [columns])
        write_rows(stream, ([row[column] for column in columns] for row in rows))
    elif kind == "json":
        stream.write("[")
        for number, row in enumerate(rows):
            stream.write(f"{',' * bool(number)}\n  {json.dumps({column: row[column] for column in columns})}")
        stream.write("\n]\n")
    else:
        _write_table(stream, columns, rows)
