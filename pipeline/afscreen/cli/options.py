"""Arguments and options that are the same on every command."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class TableFormat(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


Paths = Annotated[list[Path], typer.Argument(metavar="PATH...", help="Recordings, or folders to search for them.")]
OnePath = Annotated[Path, typer.Argument(metavar="PATH", help="A recording.")]
ModelFolder = Annotated[
    Path | None, typer.Option("--model", metavar="DIR", help="A bundle to use in place of the shipped one.")
]
Fs = Annotated[float | None, typer.Option("--fs", metavar="HZ", help="Sampling rate, if the file does not state it.")]
Lead = Annotated[str | None, typer.Option("--lead", metavar="NAME|N", help="Channel to read, by name or number.")]
Jobs = Annotated[int, typer.Option("--jobs", "-j", min=0, metavar="N", help="Processes to use; 0 for one a core.")]
Output = Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write here, not to stdout.")]
Format = Annotated[TableFormat | None, typer.Option("--format", help="Default: by the suffix of -o, or else table.")]
Scheduler = Annotated[str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")]
