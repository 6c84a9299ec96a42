"""``afscreen init``."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from afscreen.progress import say


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Made if need be. No file in it is replaced.")],
) -> None:
    """Make a study: a folder in which to train on your own data."""
    from afscreen.workbench.project import create_study

    if kept := create_study(folder):
        say(f"afscreen: kept your own {', '.join(map(str, kept))}.")
    say(
        f"The study is ready. Next:\n  cd {shlex.quote(str(folder))}\n"
        "  afscreen train data=folder data.path=RECORDINGS data.labels=LABELS.csv"
    )
