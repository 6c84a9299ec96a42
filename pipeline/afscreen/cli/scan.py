"""``afscreen scan``."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TextIO

import typer

from afscreen.cli import options
from afscreen.cli.output import chosen_format, destination, write_results
from afscreen.errors import AfscreenError

if TYPE_CHECKING:
    from afscreen.analysis.result import Scan
    from afscreen.readers import Source

COLUMNS = ("start_s", "end_s", "label", "duration_s", "heart_rate_bpm", "confidence", "start_time")


def _write_one(stream: TextIO, kind: str, leads: "list[Source]", found: "Scan") -> None:
    from afscreen.cli.scan_overview import write_hours, write_overview
    from afscreen.inference.rows import scan_content

    content = scan_content(leads[0].name, leads, found)
    if kind == "json":
        stream.write(json.dumps(content, indent=2, allow_nan=False) + "\n")
        return
    episodes = [episode | {"start_time": found.clock(episode["start_s"])} for episode in content["episodes"]]
    if kind == "csv":
        write_results(stream, kind, COLUMNS, episodes)
        return
    write_overview(stream, leads, found)
    write_results(stream, kind, COLUMNS[:-1] if found.start_time is None else COLUMNS, episodes)
    write_hours(stream, found)


def scan(
    path: options.Paths,
    model: options.ModelFolder = None,
    fs: options.Fs = None,
    lead: options.Leads = None,
    min_episode_s: options.MinEpisode = 30.0,
    annotation: Annotated[
        Path | None,
        typer.Option("--annotation", metavar="FILE", help="Also write a WFDB rhythm annotation, such as RECORD.af."),
    ] = None,
    with_beats: Annotated[
        bool, typer.Option("--beats", help="Put every beat with its type in the annotation, as well as the rhythms.")
    ] = False,
    af_threshold: options.AfThreshold = None,
    jobs: options.Jobs = 2,
    kind: options.Format = None,
    output: options.Output = None,
    corrections: options.CorrectionsFile = None,
    keep: options.Keep = None,
    scheduler: options.Scheduler = None,
    list_skipped: options.ListSkipped = False,
) -> None:
    """Summarise a long recording: AF episodes and burden, pauses, runs, beats and rates. Several get a row each."""
    from afscreen.analysis.annotation import check_annotation_path, write_annotation
    from afscreen.cli.batch import announced_batch
    from afscreen.inference.cohort import Scanning, scan_rows
    from afscreen.inference.rows import SCAN_COLUMNS, SCAN_TABLE_COLUMNS

    if with_beats and not annotation:
        raise AfscreenError("--beats adds to an annotation. Name its file with --annotation, or run `afscreen beats`.")
    if annotation:
        check_annotation_path(annotation)
        if output and output.resolve() == annotation.resolve():
            raise AfscreenError(f"{output}: is named by both -o and --annotation. Give each its own file.")
    scanning = Scanning.of(min_episode_s, af_threshold, corrections, keep)
    batch, chosen = announced_batch(path, model, fs, lead, output, scanning.inputs), chosen_format(kind, output)
    if annotation and not batch.is_single:
        raise AfscreenError(f"--annotation is of one recording, and {batch.where} is not one. Name its file.")
    with destination(output) as stream:  # opened first, so that a bad path costs no scan
        if batch.is_single:
            leads = batch.open_single()
            if scheduler:
                batch.tell("--scheduler spreads several recordings. This one is scanned here.")
            found = scanning.alone(leads, jobs, progress=True).scan(batch.model, leads)
            if annotation:
                write_annotation(found, leads[0].fs_hz, annotation, with_beats)
            _write_one(stream, chosen, leads, found)
        else:
            columns = SCAN_TABLE_COLUMNS + ("corrections",) * bool(corrections) if chosen == "table" else SCAN_COLUMNS
            write_results(stream, chosen, columns, scan_rows(batch, scanning, jobs, scheduler, list_skipped))
    if batch.failures:
        raise typer.Exit(1)
