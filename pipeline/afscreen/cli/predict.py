"""``afscreen predict``."""

from collections.abc import Iterator
from enum import StrEnum
from functools import partial
from typing import Annotated, Any

import typer

from afscreen.cli import options
from afscreen.cli.output import chosen_format, destination, write_results
from afscreen.spreadsheet import write_rows

COLUMNS = (
    "record",
    "label",
    "p_normal",
    "p_af",
    "p_other",
    "p_noisy",
    "duration_s",
    "heart_rate_bpm",
    "reason",
    "lead",
    "fs_hz",
    "findings",
    "qrs_ms",
    "pr_ms",
)
_TABLE_COLUMNS = (*COLUMNS[:8], "lead", "fs_hz", "reason", *COLUMNS[11:])
"""A table is for reading, and reads best with the lead and its rate before the long reason."""
_DECIMALS = {"duration_s": 2, "heart_rate_bpm": 1, "fs_hz": 2, "qrs_ms": 0, "pr_ms": 0}


class PredictFormat(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"
    ANSWERS = "answers"


def _begin(af_threshold: float | None, model: Any, leads: list[Any]) -> tuple[Any, dict[str, Any]]:
    from afscreen.analysis.leads import begin

    columns = {"lead": ";".join(source.lead for source in leads), "fs_hz": float(leads[0].fs_hz)}
    return begin(model, leads, af_threshold), columns


def _rounded(row: dict[str, Any]) -> dict[str, Any]:
    return {key: round(x, _DECIMALS.get(key, 6)) if isinstance(x, float) else x for key, x in row.items()}


def _finish(af_threshold: float | None, model: Any, begun: list[tuple[Any, dict[str, Any]]]) -> list[dict[str, Any]]:
    from afscreen.analysis.leads import finish

    verdicts = finish(model, [recording for recording, _ in begun], af_threshold)
    return [_rounded(verdict.as_row() | columns) for verdict, (_, columns) in zip(verdicts, begun, strict=True)]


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
    from afscreen.cli.batch import Batch
    from afscreen.recording import Rhythm

    batch = Batch(paths, model, fs, lead, output)
    results = batch.results(
        partial(_begin, af_threshold), jobs, scheduler, list_skipped, partial(_finish, af_threshold)
    )
    rows: Iterator[dict[str, Any]] = ({"record": name} | row for name, row in results)
    chosen = chosen_format(kind, output)
    with destination(output) as stream:
        if chosen == PredictFormat.ANSWERS:
            write_rows(stream, ([row["record"], Rhythm(row["label"]).code] for row in rows))
        else:
            write_results(stream, chosen, _TABLE_COLUMNS if chosen == "table" else COLUMNS, rows)
    if batch.failures:
        raise typer.Exit(1)
