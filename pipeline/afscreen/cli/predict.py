"""``afscreen predict``."""

from collections.abc import Iterator
from enum import StrEnum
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
)
_DECIMALS = {"duration_s": 2, "heart_rate_bpm": 1, "fs_hz": 2}


class PredictFormat(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"
    ANSWERS = "answers"


def _verdict(model: Any, source: Any) -> dict[str, Any]:
    from afscreen.inference.api import classify

    row = classify(source, model=model).as_row() | {"lead": source.lead, "fs_hz": float(source.fs_hz)}
    return {key: round(x, _DECIMALS.get(key, 6)) if isinstance(x, float) else x for key, x in row.items()}


def predict(
    paths: options.Paths,
    model: options.ModelFolder = None,
    fs: options.Fs = None,
    lead: options.Lead = None,
    jobs: options.Jobs = 1,
    kind: Annotated[
        PredictFormat | None,
        typer.Option(
            "--format", help="answers is the Challenge's A00001,N. Default: by the suffix of -o, or else table."
        ),
    ] = None,
    output: options.Output = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Classify recordings as normal, af, other or noisy."""
    from afscreen.cli.batch import Batch
    from afscreen.recording import Rhythm

    batch = Batch(paths, model, fs, lead, output)
    rows: Iterator[dict[str, Any]] = ({"record": name} | row for name, row in batch.results(_verdict, jobs, scheduler))
    chosen = chosen_format(kind, output)
    with destination(output) as stream:
        if chosen == PredictFormat.ANSWERS:
            write_rows(stream, ([row["record"], Rhythm(row["label"]).code] for row in rows))
        else:  # a table is for reading, and reads best with the long reason last
            columns = sorted(COLUMNS, key=lambda column: column == "reason") if chosen == "table" else COLUMNS
            write_results(stream, chosen, columns, rows)
    if batch.failures:
        raise typer.Exit(1)
