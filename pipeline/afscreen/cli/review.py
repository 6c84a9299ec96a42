"""``afscreen review``."""

from pathlib import Path
from typing import Annotated

import typer

from afscreen.cli import options
from afscreen.cli.output import complain

_PATHS = "Recordings or folders. Without any, the out-of-fold errors of the study that you are in."


def review(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE.html", help="The page; - for stdout.")],
    path: Annotated[list[Path] | None, typer.Argument(metavar="[PATH]...", help=_PATHS)] = None,
    model: Annotated[Path | None, typer.Option("--model", metavar="DIR", help=options.MODEL_HELP)] = None,
    fs: options.Fs = None,
    lead: options.Leads = None,
    min_episode_s: options.MinEpisode = 30.0,
    af_threshold: options.AfThreshold = None,
    corrections: Annotated[
        Path | None, typer.Option("--corrections", metavar="FILE", help="Go on from these, and save them too.")
    ] = None,
    keep: options.Keep = None,
    jobs: options.Jobs = 2,
    list_skipped: options.ListSkipped = False,
) -> None:
    """Write one offline page on which to confirm or correct episodes, findings, beats or labels."""
    from afscreen.cli.batch import announced_batch, announced_model
    from afscreen.inference.cohort import Scanning
    from afscreen.review.api import review_recordings, review_study

    scanning, failures = Scanning.of(min_episode_s, af_threshold, corrections, keep), 0
    if path:
        batch = announced_batch(path, options.model_folder(model), fs, lead, output, scanning.inputs)
        review_recordings(batch, output, scanning, jobs, list_skipped, progress=True)
        failures = batch.failures
    else:  # the verdicts are the study's own, and a model only marks the beats
        review_study(announced_model(model and options.model_folder(model)), output, scanning)
    if str(output) != "-":
        complain(f"wrote {output}. It contains the ECG.")
    if failures:
        raise typer.Exit(1)
