"""The windows of a study's own annotated recordings that teach, with their marks, for the parts to be tuned on."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from afscreen.datasets.reference import Marked, Reference, Says
from afscreen.errors import DatasetError
from afscreen.files import read_json, whole_folder, write_json
from afscreen.recording import Recording
from afscreen.training.shards import Row, read_shards, write_shards

_MARKS_FILE = "marks.json"


class Window(NamedTuple):
    subject: str
    recording: Recording
    marks: Reference


def write_marked(folder: Path, recordings: Iterable[Row], marks: dict[str, Reference]) -> None:
    """``marks`` is by record. Without any, the folder is the same for all data, so DVC trains no part again."""
    stored = {
        record: {
            "rhythms": [(x.start_s, x.end_s, x.says) for x in own.rhythms],
            "beats_s": own.beats_s.round(3).tolist() if own.has_beat_types else [],
            "beat_symbols": "".join(own.beat_symbols) if own.has_beat_types else "",
        }
        for record, own in marks.items()
    }
    with whole_folder(folder) as partial:
        write_shards(partial, (row for row in recordings if row["record"] in marks and not row["holdout"]))
        write_json(partial / _MARKS_FILE, stored)


def read_marked(folder: Path) -> Iterator[Window]:
    """Beats whose types are not marked are left out."""
    if not (stored := read_json(folder / _MARKS_FILE)):
        raise DatasetError(
            "There are no annotated recordings to tune on. Make the study with `afscreen init . --data PATH "
            "--annotations EXT`, or leave out rhythm.tune and findings.tune."
        )
    for row in read_shards(folder):
        recording, own = Recording(row["samples"], row["fs_hz"], row["record"]), stored[row["record"]]
        rhythms = tuple(Marked(start_s, end_s, Says(says)) for start_s, end_s, says in own["rhythms"])
        beats_s, symbols = np.array(own["beats_s"], dtype=float), np.array(list(own["beat_symbols"]), dtype="U1")
        yield Window(row["subject"], recording, Reference(recording.duration_s, rhythms, beats_s, symbols))
