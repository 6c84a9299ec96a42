"""Results on stdout or in a file, as a table, CSV or JSON; messages on stderr."""

import io
import json
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

from afscreen.errors import AfscreenError
from afscreen.files import whole_stream
from afscreen.progress import say
from afscreen.spreadsheet import printable, write_rows


def complain(message: str) -> None:
    say("afscreen: " + "\n".join(map(printable, message.split("\n"))))


def chosen_format(asked: str | None, output: Path | None) -> str:
    suffix = output.suffix.lower().lstrip(".") if output else ""
    return asked or (suffix if suffix in ("csv", "json") else "table")


def refuse_to_overwrite(output: Path | None, inputs: Iterable[Path]) -> None:
    """An output that is also an input would cost the user a recording."""
    if output is None or not output.exists():
        return
    if output.is_dir():
        raise AfscreenError(f"{output}: is a folder. Give -o the name of a file.")
    for path in inputs:
        twins = [path.with_suffix(suffix) for suffix in (".dat", ".mat")] if path.suffix == ".hea" else []
        if any(file.exists() and file.samefile(output) for file in [path, *twins]):
            raise AfscreenError(f"{output}: is also an input, and would be lost. Give -o another name.")


@contextmanager
def destination(output: Path | None) -> Iterator[TextIO]:
    """Stdout, or a file that appears whole when the block ends."""
    if output is None or str(output) == "-":
        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(errors="backslashreplace")
        yield sys.stdout
        return
    with whole_stream(output) as file:
        stream = io.TextIOWrapper(file, encoding="utf-8", newline="")
        yield stream
        stream.detach()  # flushes, and leaves the file open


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
