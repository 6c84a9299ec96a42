"""Arguments and options that are the same on every command."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from afscreen.plugins import is_study
from afscreen.progress import say

SHIPPED = "shipped"
MODEL_HELP = "A bundle to use in place of the shipped one."


class TableFormat(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def probability(value: float | None) -> float | None:
    if value is not None and not 0 <= value <= 1:
        raise typer.BadParameter(f"{value:g} is not a probability. Give a number from 0 to 1, such as 0.3.")
    return value


def model_folder(folder: Path | None) -> Path | None:
    """None is the shipped model, which nobody who works in a study should take for their own."""
    if folder is None and any(map(is_study, (Path.cwd(), *Path.cwd().parents))):
        say(f"afscreen: using the shipped model, not this study's. Add --model models/bundle, or --model {SHIPPED}.")
    return None if folder is not None and folder == Path(SHIPPED) and not folder.exists() else folder


Paths = Annotated[list[Path], typer.Argument(metavar="PATH...", help="Recordings, or folders to search for them.")]
OnePath = Annotated[
    Path, typer.Argument(metavar="PATH", help="A recording; FILE#2 is the second in a file of several.")
]
ModelFolder = Annotated[
    Path | None,
    typer.Option("--model", metavar="DIR", callback=model_folder, help=MODEL_HELP),
]
Fs = Annotated[float | None, typer.Option("--fs", metavar="HZ", help="Sampling rate, if the file does not state it.")]
Lead = Annotated[
    str | None,
    typer.Option("--lead", metavar="NAME|N", help="Channel to read, or A-B for one less another."),
]
Jobs = Annotated[int, typer.Option("--jobs", "-j", min=0, metavar="N", help="Processes to use; 0 for one a core.")]
Output = Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write here, not to stdout.")]
Format = Annotated[TableFormat | None, typer.Option("--format", help="Default: by the suffix of -o, or else table.")]
Scheduler = Annotated[str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")]
Leads = Annotated[
    str | None,
    typer.Option("--lead", metavar="NAME|N|all", help="Channel to read, A-B, or all for every ECG lead."),
]
AfThreshold = Annotated[
    float | None,
    typer.Option(
        "--af-threshold",
        metavar="P",
        callback=probability,
        help="Say AF where p_af is at least P, from 0 to 1. Default: the likeliest class.",
    ),
]
ListSkipped = Annotated[
    bool, typer.Option("--list-skipped", help="Name each file of a folder that was skipped, and say why.")
]
CorrectionsFile = Annotated[
    Path | None, typer.Option("--corrections", metavar="FILE", help="Apply what a page of `afscreen review` saved.")
]
MinEpisode = Annotated[
    float, typer.Option("--min-episode", min=0, metavar="SECONDS", help="Shorter AF is no episode, but short_af.")
]
Keep = Annotated[
    Path | None,
    typer.Option("--keep", metavar="DIR", help="Store each full result here, and scan again only what has changed."),
]
