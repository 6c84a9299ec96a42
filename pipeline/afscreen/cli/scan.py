"""``afscreen scan``."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from afscreen.cli import options
from afscreen.cli.output import chosen_format, destination, write_results
from afscreen.errors import AfscreenError

COLUMNS = ("start_s", "end_s", "label", "duration_s", "heart_rate_bpm")


def scan(
    path: options.OnePath,
    model: options.ModelFolder = None,
    fs: options.Fs = None,
    lead: options.Leads = None,
    min_episode_s: Annotated[
        float, typer.Option("--min-episode", min=0, metavar="SECONDS", help="Shorter AF is not listed or counted.")
    ] = 30.0,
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
) -> None:
    """Summarise a long recording: AF episodes and burden, pauses, runs, beats and rates."""
    from afscreen.analysis.annotation import check_annotation_path, write_annotation
    from afscreen.analysis.scan import scan_source
    from afscreen.cli.batch import announced_model, leads_of_one_recording
    from afscreen.cli.scan_overview import write_hours, write_overview

    if with_beats and not annotation:
        raise AfscreenError("--beats adds to an annotation. Name its file with --annotation, or run `afscreen beats`.")
    if annotation:
        check_annotation_path(annotation)
        if output and output.resolve() == annotation.resolve():
            raise AfscreenError(f"{output}: is named by both -o and --annotation. Give each its own file.")
    leads = leads_of_one_recording(path, fs, lead, output)
    source, lead_names = leads[0], ";".join(each.lead for each in leads)
    chosen = chosen_format(kind, output)
    with destination(output) as stream:  # opened first, so that a bad path costs no scan
        found = scan_source(announced_model(model), leads, min_episode_s, jobs, True, af_threshold)
        content: dict[str, Any] = {"record": source.name, "lead": lead_names, "fs_hz": float(source.fs_hz)}
        content |= found.as_dict()
        if annotation:
            write_annotation(found, source.fs_hz, annotation, with_beats)
        if chosen == "json":
            json.dump(content, stream, indent=2, allow_nan=False)
            stream.write("\n")
            return
        if chosen == "table":
            write_overview(stream, leads, found)
        write_results(stream, chosen, COLUMNS, content["episodes"])
        if chosen == "table":
            write_hours(stream, found)
