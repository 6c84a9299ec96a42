"""``afscreen report``."""

from pathlib import Path
from typing import Annotated

import typer

from afscreen.cli import options
from afscreen.cli.output import complain

_OUTPUT = "The page, or - for stdout. For several recordings, a folder."
_AT = "Also show this moment: a time of day (14:03), or from the start (+1:20:00, 90min). May be repeated."
_ANNOTATIONS = "Draw these beside the reading: an extension such as atr, or a table of record, start, end and rhythm."


def report(
    path: options.Paths,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE.html|DIR", help=_OUTPUT)],
    model: options.ModelFolder = None,
    fs: options.Fs = None,
    lead: options.Leads = None,
    jobs: options.Jobs = 1,
    af_threshold: options.AfThreshold = None,
    min_episode_s: options.MinEpisode = 30.0,
    at: Annotated[list[str] | None, typer.Option("--at", metavar="TIME", help=_AT)] = None,
    annotations: Annotated[str | None, typer.Option("--annotations", metavar="EXT|FILE", help=_ANNOTATIONS)] = None,
    corrections: options.CorrectionsFile = None,
    keep: options.Keep = None,
    scheduler: options.Scheduler = None,
    list_skipped: options.ListSkipped = False,
) -> None:
    """Write an HTML page that shows a recording, its verdict and the grounds. Several get one each, and an index."""
    from afscreen.cli.batch import announced_batch
    from afscreen.inference.cohort import Scanning
    from afscreen.report.api import inputs_of, page_among, write_reports

    scanning = Scanning.of(min_episode_s, af_threshold, corrections, keep)
    batch = announced_batch(path, model, fs, lead, page_among(output, path), inputs_of(scanning, annotations))
    page = write_reports(batch, output, scanning, at or (), annotations, jobs, scheduler, list_skipped, progress=True)
    if str(page) != "-":
        complain(f"wrote {page}")
    if batch.failures:
        raise typer.Exit(1)
