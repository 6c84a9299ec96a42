"""``afscreen features``."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

import typer

from afscreen.cli import options
from afscreen.cli.output import chosen_format, destination, write_results
from afscreen.errors import AfscreenError
from afscreen.files import whole_stream
from afscreen.spreadsheet import printable, write_rows

_ROWS_A_GROUP = 2000


def _measure(model: Any, leads: list[Any], _found: object) -> list[Any]:
    from afscreen.analysis.pieces import feature_rows

    return list(feature_rows(model, leads[0]))


def _write_parquet(output: Path, names: list[str], rows: Iterator[tuple[str, float, Any]]) -> None:
    import numpy as np
    import pyarrow as pa
    import pyarrow.parquet as pq

    schema = pa.schema([("record", pa.string()), ("start_s", pa.float64()), *((name, pa.float32()) for name in names)])
    with whole_stream(output) as file, pq.ParquetWriter(file, schema) as writer:
        while group := list(islice(rows, _ROWS_A_GROUP)):
            records, starts_s, values = zip(*group, strict=True)
            writer.write_table(
                pa.table([list(map(printable, records)), starts_s, *np.stack(values, axis=1)], schema=schema)
            )


def _list_catalogue(model: Path | None, kind: str | None, output: Path | None) -> None:
    from afscreen.analysis.model import load_model
    from afscreen.features.registry import Feature, catalogue

    rows = (feature._asdict() for feature in catalogue(load_model(model).manifest.families))
    with destination(output) as stream:
        write_results(stream, chosen_format(kind, output), Feature._fields, rows)


def features(
    paths: Annotated[list[Path] | None, typer.Argument(metavar="PATH...", help="Recordings or folders.")] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="A .csv or .parquet file; default: CSV on stdout."),
    ] = None,
    catalogue: Annotated[
        bool, typer.Option("--list", help="Print the name, unit and meaning of every feature.")
    ] = False,
    kind: Annotated[options.TableFormat | None, typer.Option("--format", help="For --list.")] = None,
    model: options.ModelFolder = None,
    fs: options.Fs = None,
    lead: options.Lead = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    list_skipped: options.ListSkipped = False,
) -> None:
    """Write the features of recordings: a row each, or a row for each 30 s of one over two minutes."""
    if catalogue:
        return _list_catalogue(model, kind, output)
    if not paths:
        raise typer.BadParameter("Name a recording, or use --list.")
    if output and output.suffix.lower() not in (".csv", ".parquet", ""):
        raise AfscreenError(f"{output}: features are written as .csv or .parquet. Give -o one of those suffixes.")
    from afscreen.cli.batch import announced_batch
    from afscreen.readers.channels import is_all

    if is_all(lead):
        raise AfscreenError("features are those of one lead, so --lead all is not taken. Give a name or a number.")
    batch = announced_batch(paths, model, fs, lead, output)
    names = batch.model.feature_names
    results = batch.results(_measure, jobs, scheduler, list_skipped)
    rows = ((name, start_s, values) for name, pieces in results for start_s, values in pieces)
    if output and output.suffix.lower() == ".parquet":
        _write_parquet(output, names, rows)
    else:
        with destination(output) as stream:
            write_rows(stream, [["record", "start_s", *names]])
            write_rows(stream, ([name, start_s, *map(float, values.astype(str))] for name, start_s, values in rows))
    if batch.failures:
        raise typer.Exit(1)
    return None
