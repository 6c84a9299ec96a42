"""``afscreen evaluate``."""

import json
from pathlib import Path
from typing import Annotated

import typer

from afscreen.cli import options
from afscreen.cli.output import complain, destination, write_results
from afscreen.cli.score import print_scores

_LABELS = "A table of record and true label. With --annotations, of record and subject."
_ANNOTATIONS = "The extension of WFDB annotations, such as atr or atr,qrs; or a table of record, start, end and rhythm."


def evaluate(
    path: Annotated[Path, typer.Argument(metavar="PATH", help="A folder of recordings, or one that is annotated.")],
    labels: Annotated[Path | None, typer.Option("--labels", metavar="FILE", help=_LABELS)] = None,
    model: options.ModelFolder = None,
    fs: options.Fs = None,
    lead: options.Lead = None,
    kind: Annotated[options.TableFormat, typer.Option("--format")] = options.TableFormat.TABLE,
    annotations: Annotated[str | None, typer.Option("--annotations", metavar="EXT|FILE", help=_ANNOTATIONS)] = None,
    errors: Annotated[
        Path | None, typer.Option("--errors", metavar="FILE", help="List each disagreement in this CSV file.")
    ] = None,
    af_threshold: options.AfThreshold = None,
    min_episode_s: options.MinEpisode = 30.0,
    corrections: options.CorrectionsFile = None,
    jobs: options.Jobs = 1,
) -> None:
    """Score a model on your own labelled strips or annotated long recordings, without training."""
    from afscreen.cli.batch import announced_model
    from afscreen.cli.cohort_scores import write_cohort
    from afscreen.evaluation import api
    from afscreen.evaluation.strips import StripEvaluation
    from afscreen.readers.failures import noting

    with noting() as notes:
        try:
            result = api.evaluate(
                path,
                labels,
                annotations,
                announced_model(model),
                fs=fs,
                lead=lead,
                af_threshold=af_threshold,
                min_episode_s=min_episode_s,
                errors=errors,
                corrections=corrections,
                jobs=jobs,
                on_failure=complain,
            )
        except api.NothingScoredError:
            if notes:
                raise
            raise typer.Exit(1) from None  # each recording has had its line
        finally:
            for note in dict.fromkeys(notes):
                complain(f"warning: {note}")
    if isinstance(result, StripEvaluation):
        print_scores(kind, result.as_dict() if kind == "json" else result.overall, result.confusion)
        return
    with destination(None) as stream:
        if kind == "json":
            stream.write(json.dumps(result.as_dict(), indent=2, allow_nan=False) + "\n")
        elif kind == "csv":
            rows = [{k: ";".join(x) if isinstance(x, list) else x for k, x in row.items()} for row in result.recordings]
            write_results(stream, kind, list(rows[0]), rows)
        else:
            write_cohort(stream, result)
    if result.failures:
        raise typer.Exit(1)
