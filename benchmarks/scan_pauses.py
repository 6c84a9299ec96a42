"""How often `scan` names a pause that is none, in the first channel of ``mitdb``, ``svdb`` and ``afpdb``.

    AFSCREEN_DATA=DIR python benchmarks/scan_pauses.py

A pause is false if an annotated beat or ventricular flutter lies within it. ``afpdb`` has no annotations, so all its
pauses count as false. Each ``mitdb`` record gets a beat detector that never saw its patient.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml
from unseen_mitdb import run, unseen_records

from afscreen.analysis.model import Model
from afscreen.analysis.scan import scan_source
from afscreen.datasets.fetcher import fetch_files
from afscreen.datasets.physionet import AnnotatedRecord, load_records
from afscreen.datasets.records import read_leads
from afscreen.findings.codes import Code
from afscreen.findings.pauses import MIN_PAUSE_S
from afscreen.recording import Recording
from afscreen.stretches import lengths_s, overlaps_s, rows_of, without

AFPDB_CONFIG = Path(__file__).parents[1] / "conf" / "data" / "afpdb.yaml"

_TOLERANCE_S = 0.15  # at each end of a pause, as for matching beats


class Case(NamedTuple):
    """``beatless_s`` holds the stretches between annotated beats that are long enough to be a pause, as rows."""

    database: str
    recording: Recording
    model: Model
    beatless_s: np.ndarray


def annotated(record: AnnotatedRecord, model: Model) -> Case:
    recording = record.recording(0)
    edges_s = np.concatenate([[0], record.beats / record.fs_hz, [recording.duration_s]])
    between_s = np.column_stack([edges_s[:-1], edges_s[1:]])
    between_s = between_s[lengths_s(between_s) >= MIN_PAUSE_S - _TOLERANCE_S]
    return Case(record.database, recording, model, without(between_s, record.flutter / record.fs_hz))


def cases(model: Model) -> Iterator[Case]:
    yield from (annotated(record, unseen) for record, unseen in unseen_records(model))
    yield from (annotated(record, model) for record in load_records("svdb"))
    names = yaml.safe_load(AFPDB_CONFIG.read_text(encoding="utf-8"))["af_free"]
    folder = fetch_files("afpdb", [name + suffix for name in names for suffix in (".hea", ".dat")])
    for name in names:
        yield Case("afpdb", read_leads(folder / f"{name}.hea", [1])[0], model, np.empty((0, 2)))


def measure(model: Model, _: argparse.Namespace) -> dict[str, Any]:
    records, hours, readable_hours = 0, 0.0, 0.0
    places: dict[str, list[str]] = {"false": [], "true": [], "missed": []}
    for case in cases(model):
        scan = scan_source(case.model, case.recording)
        found_s = rows_of(scan.found(Code.PAUSE))
        is_true = overlaps_s(found_s, case.beatless_s) >= lengths_s(found_s) - 2 * _TOLERANCE_S
        is_missed = (lengths_s(case.beatless_s) >= MIN_PAUSE_S) & (overlaps_s(case.beatless_s, found_s) == 0)
        name = f"{case.database}/{case.recording.name}"
        stretches_s = {"false": found_s[~is_true], "true": found_s[is_true], "missed": case.beatless_s[is_missed]}
        for kind, rows_s in stretches_s.items():
            places[kind] += [f"{name} {start_s:.1f}-{end_s:.1f} s" for start_s, end_s in rows_s]
        records, hours = records + 1, hours + scan.duration_s / 3600
        readable_hours += (1 - scan.unreadable) * scan.duration_s / 3600
    return {
        "records": records,
        "hours": round(hours, 1),
        "readable_hours": round(readable_hours, 1),
        "false_in_10_h": round(10 * len(places["false"]) / hours, 2),
        **places,
    }


if __name__ == "__main__":
    run("scan_pauses", argparse.ArgumentParser(description="False pauses of scan on Holter records."), measure)
