"""``afscreen init``."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from afscreen.cli import options
from afscreen.progress import say


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Made if need be. No file of yours is replaced.")],
    data: Annotated[
        Path | None, typer.Option("--data", metavar="PATH", help="The folder of recordings to train on.")
    ] = None,
    labels: Annotated[
        Path | None,
        typer.Option(
            "--labels",
            metavar="FILE",
            help="Their table of record, label and subject, or of subjects alone.",
        ),
    ] = None,
    fs: options.Fs = None,
    lead: options.Leads = None,
    subject_column: Annotated[
        str | None, typer.Option(metavar="TITLE", help="The table's column of subjects, if its title is unusual.")
    ] = None,
    annotations: Annotated[
        str | None,
        typer.Option(
            metavar="EXT|FILE",
            help="For long recordings: the extension of WFDB annotations, or a table of record, start, end, rhythm.",
        ),
    ] = None,
    corrections: options.CorrectionsFile = None,
) -> None:
    """Make a study: a folder in which to train on your own data, which it checks and remembers."""
    from afscreen.plugins import is_study

    given = {"path": data and str(data), "labels": labels and str(labels), "fs": fs, "lead": lead}
    given |= {"subject_column": subject_column}
    lacks_marks = data and not (labels or annotations or corrections)
    if lacks_marks or (not data and any([*given.values(), annotations])):
        raise typer.BadParameter("Give --data together with --labels or --annotations; the other options describe it.")
    if corrections and not data and not is_study(folder):
        raise typer.BadParameter(f"{folder} is no study yet. Give --data too, for the recordings that were corrected.")
    from afscreen.workbench.own_data import check_for_study, checked_data
    from afscreen.workbench.project import create_study

    own_data = None
    if data:
        kind = {"kind": "annotated", "annotations": annotations} if annotations or not labels else {"kind": "folder"}
        own_data = checked_data(folder, given | kind, corrections)
    elif corrections:
        check_for_study(folder, corrections)
    if kept := create_study(folder, own_data, corrections):
        say(f"afscreen: kept your own {', '.join(map(str, kept))}.")
    say(f"The study is ready. Next:\n  cd {shlex.quote(str(folder))}")
    if own_data or corrections:
        say("  afscreen train")
    else:
        say("  afscreen init . --data RECORDINGS --labels LABELS.csv    # to train on your own data")
        say("  afscreen train experiment=demo                           # or try it on simulated recordings")
