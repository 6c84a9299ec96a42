"""A page's data: a part for each recording, or one for a study's errors. The page unpacks one at a time."""

import base64
import csv
import gzip
import json
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from afscreen.analysis.model import Model
from afscreen.analysis.windows import is_strip
from afscreen.corrections import Corrections, Entry, fingerprint, read_corrections
from afscreen.datasets.example import allowed_classes
from afscreen.datasets.source import STUDY_CORRECTIONS
from afscreen.errors import DatasetError, RecordingError
from afscreen.evaluation.label_errors import ERROR_COLUMNS
from afscreen.findings.rhythms import Kind
from afscreen.inference.cohort import Scanning
from afscreen.readers import Found, Source, open_leads
from afscreen.readers.failures import noting
from afscreen.recording import Recording, Rhythm
from afscreen.report.excerpts import STRIP_S, Excerpts
from afscreen.report.polarity import as_drawn
from afscreen.report.quantities import percent
from afscreen.report.strip import Notes, strip
from afscreen.review.families import find_families, shapes_of
from afscreen.review.items import Item, family_item, label_item, queue
from afscreen.spreadsheet import cell
from afscreen.stages import paths
from afscreen.stretches import rows_of

MAX_ROWS = 600
"""Of strips of 10 s for one recording's queue. A row takes about 4 KB."""

MAX_FAMILIES = 40
_NO_FAMILY = -1


class Part(NamedTuple):
    """``entries`` name the recordings that its items are of, and ``packed`` is gzipped JSON in base 64."""

    name: str
    entries: list[Entry]
    n_items: int
    packed: str


def _part(name: str, entries: list[Entry], items: list[Item], left_out: str, **more: Any) -> Part:
    text = json.dumps({"items": items, "left_out": left_out} | more, separators=(",", ":"), allow_nan=False)
    return Part(name, entries, len(items), base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode())


def _entry(leads: Sequence[Source]) -> Entry:
    return Entry(list(dict.fromkeys(map(fingerprint, leads))), round(leads[0].duration_s, 3))


@dataclass(frozen=True)
class RecordingPart:
    """Makes the part of one recording."""

    scanning: Scanning
    fs: float | None
    max_rows: int = MAX_ROWS

    def _every_lead(self, leads: list[Source], found: Found) -> list[Source]:
        """So that the corrections also fit a scan of another lead."""
        with noting(), suppress(RecordingError):
            return leads + open_leads(found.path, self.fs, "all")
        return leads

    def __call__(self, model: Model, leads: list[Source], found: Found) -> Part:
        source, scan = leads[0], self.scanning.scan(model, leads, found.name)
        excerpts, shapes = Excerpts(model, source, scan), shapes_of(source, scan.beats_s, model.manifest.signal)
        items, left_out = queue(excerpts, self.max_rows)
        items = [label_item(excerpts), *items] if is_strip(source) else items
        families, owners = find_families(scan.timeline, shapes), np.full(len(shapes), _NO_FAMILY)
        for family in families[:MAX_FAMILIES]:
            owners[family.beats] = len(items)
            items.append(family_item(excerpts, family, shapes))
        if n_rare := int(np.count_nonzero(owners == _NO_FAMILY)):
            left_out += f" The {len(families) - MAX_FAMILIES} smallest families, of {n_rare:,} beats, are not shown."
        start = scan.start_time
        reading = {
            "duration_s": round(scan.duration_s, 3),
            "start_of_day_s": start and 3600 * start.hour + 60 * start.minute + start.second + start.microsecond / 1e6,
            "min_episode_s": scan.min_episode_s,
            "af_burden": scan.af_burden,
            "af_s": rows_of(scan.timeline.spans_of(Kind.AF)).round(3).tolist(),
            "lost_s": scan.timeline.lost_s.round(3).tolist(),
            "steps_cs": np.diff(np.rint(100 * scan.beats_s).astype(np.int64), prepend=0).tolist(),
            "types": scan.timeline.beats.types.tobytes().decode(),
            "owners": owners.tolist(),
        }
        return _part(found.name, [_entry(self._every_lead(leads, found))], items, left_out.strip(), reading=reading)


def _errors(project: Path) -> dict[str, dict[str, str]]:
    """By record, as the table spells it, the likeliest wrong labels first."""
    if not (project / paths.ERRORS).is_file() or not (project / paths.RECORDINGS).is_dir():
        raise DatasetError(
            f"{project}: has no {paths.ERRORS} with its recordings. Name a recording or a folder to review, "
            "or run this in a study after `afscreen train`."
        )
    with (project / paths.ERRORS).open(encoding="utf-8-sig", errors="replace", newline="") as file:
        rows = list(csv.DictReader(file))
    try:
        for row in rows:
            _, true_label, label, p_true = (row[column] for column in ERROR_COLUMNS)
            allowed_classes(true_label), Rhythm(label), float(p_true)
    except (KeyError, ValueError, TypeError) as error:
        raise DatasetError(f"{paths.ERRORS}: is not as `afscreen train` wrote it. Run that again.") from error
    return {row["record"]: row for row in rows}


def _error_item(model: Model, recording: Recording, row: dict[str, str], number: int) -> Item:
    seen, called = model.examine(recording.samples, recording.fs_hz), Rhythm(row["label"])
    given = " or ".join(rhythm.caption for rhythm in allowed_classes(row["true_label"]))
    return {
        "type": "label",
        "entry": number,
        "title": f"{recording.name}: labelled {given}",
        "words": f"Out of fold, the model says {called.caption}, and gives the label {percent(float(row['p_true']))}.",
        "says": row["true_label"],
        "instead": called.value,
        "html": strip(as_drawn(seen.ecg), Notes(seen.types, seen.named), with_key=False),
    }


def study_part(model: Model, project: Path, earlier: Corrections | None) -> Part:
    """The out-of-fold errors that no person has decided on yet. ``model`` only marks the beats."""
    from afscreen.training.shards import read_shards

    errors, applied = _errors(project), project / STUDY_CORRECTIONS
    decided = [earlier, read_corrections(applied) if any(applied.glob("*.json")) else None]
    stored = {name: x for x in read_shards(project / paths.RECORDINGS) if (name := cell(x["record"])) in errors}
    if len(stored) < len(errors):
        raise DatasetError(f"{paths.ERRORS}: names recordings that {paths.RECORDINGS} lacks. Run `afscreen train`.")
    entries: list[Entry] = []
    items: list[Item] = []
    n_rows = n_left = 0
    for name, row in errors.items():
        recording = Recording(stored[name]["samples"], stored[name]["fs_hz"], stored[name]["record"])
        if any(own and (entry := own.find(recording)) and entry.label for own in decided):
            continue
        if n_rows >= MAX_ROWS:
            n_left += 1
            continue
        items.append(_error_item(model, recording, row, len(entries)))
        entries.append(_entry([recording]))
        n_rows += math.ceil(recording.duration_s / STRIP_S)
    words = f"{n_left:,} more errors do not fit on this page. A page made with --corrections goes on to them."
    return _part("Out-of-fold errors", entries, items, words * bool(n_left))
