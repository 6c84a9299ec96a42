"""``afscreen predict``."""

from collections.abc import Iterator
from enum import StrEnum
from functools import partial
from typing import Annotated, Any

import typer

from afscreen.cli import options
from afscreen.cli.output import chosen_format, destination, write_results
from afscreen.spreadsheet import write_rows


class PredictFormat(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"
    ANSWERS = "answers"


def _begin(af_threshold: float | None, model: Any, leads: list[Any], _found: object) -> tuple[Any, dict[str, Any]]:
    from afscreen.analysis.leads import begin
    from afscreen.inference.rows import lead_columns

    return begin(model, leads, af_threshold), lead_columns(leads)


def _finish(af_threshold: float | None, model: Any, begun: list[tuple[Any, dict[str, Any]]]) -> list[dict[str, Any]]:
    from afscreen.analysis.leads import finish
    from afscreen.inference.rows import rounded

    verdicts = finish(model, [recording for recording, _ in begun], af_threshold)
    return [rounded(verdict.as_row() | columns) for verdict, (_, columns) in zip(verdicts, begun, strict=True)]


def predict(
    paths: options.Paths,
    model: options.ModelFolder = None,
    fs: options.Fs = None,
    lead: options.Leads = None,
    jobs: options.Jobs = 1,
    kind: Annotated[
        PredictFormat | None,
        typer.Option(
            "--format", help="answers is the Challenge's A00001,N. Default: by the suffix of -o, or else table."
        ),
    ] = None,
    output: options.Output = None,
    scheduler: options.Scheduler = None,
    af_threshold: options.AfThreshold = None,
    list_skipped: options.ListSkipped = False,
) -> None:
    """Classify recordings as normal, af, other or noisy."""
    from afscreen.cli.batch import announced_batch
    from afscreen.inference.rows import PREDICT_COLUMNS, PREDICT_TABLE_COLUMNS
    from afscreen.recording import Rhythm

    batch = announced_batch(paths, model, fs, lead, output)
    results = batch.results(
        partial(_begin, af_threshold), jobs, scheduler, list_skipped, partial(_finish, af_threshold)
    )
    rows: Iterator[dict[str, Any]] = ({"record": name} | row for name, row in results)
    chosen = chosen_format(kind, output)
    with destination(output) as stream:
        if chosen == PredictFormat.ANSWERS:
            write_rows(stream, ([row["record"], Rhythm(row["label"]).code] for row in rows))
        else:
            write_results(stream, chosen, PREDICT_TABLE_COLUMNS if chosen == "table" else PREDICT_COLUMNS, rows)
    if batch.failures:
        raise typer.Exit(1)
