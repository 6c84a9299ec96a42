"""fetch: the configured data as shards of raw samples, and an index of what is known of each recording."""

import hashlib
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from afscreen.datasets.annotated_source import MarkedWindow
from afscreen.datasets.example import PartialLabel
from afscreen.datasets.mixture import Entry
from afscreen.datasets.records import is_blank
from afscreen.datasets.reference import Reference
from afscreen.datasets.relabelled import corrected_entries
from afscreen.errors import DatasetError
from afscreen.files import whole_folder, write_json
from afscreen.progress import say, tracked
from afscreen.recording import Rhythm
from afscreen.stages import paths
from afscreen.stages.params import Params
from afscreen.training.marked import write_marked
from afscreen.training.shards import Row, read_shards, write_shards


def _fingerprint(entry: Entry, samples: np.ndarray, fs_hz: float) -> str:
    """Equal for duplicates, which share a fold. Blank windows are alike in every Holter, and are no duplicates."""
    salt = entry.record if entry.example.parent and is_blank(samples) else ""
    return hashlib.sha256(samples.tobytes() + (repr(fs_hz) + salt).encode()).hexdigest()


def _facts(entry: Entry, samples: np.ndarray, fs_hz: float) -> dict[str, Any]:
    example = entry.example
    return {
        "record": entry.record,
        "label": example.label,
        "subject": example.subject,
        "holdout": example.holdout,
        "sha256": _fingerprint(entry, samples, fs_hz),
        "database": entry.database,
        "trained": entry.trained and (not isinstance(example, MarkedWindow) or example.chosen),
        "parent": example.parent,
        "lead": example.recording.lead,
        "start_s": example.start_s,
        "duration_s": example.recording.duration_s,
        "cut_s": entry.cut_s,
        "cut_from": entry.cut_from,
        "groups": example.groups,
        "af_s": example.af_s,
        "flutter_s": example.flutter_s,
        "unscored_s": example.unscored_s,
    }


def _name_normal(index: list[dict[str, Any]]) -> None:
    """Where nothing teaches Normal, "not AF" must, or every healthy heart would get one of the other classes."""
    if any(facts["label"] == Rhythm.NORMAL and facts["trained"] and not facts["holdout"] for facts in index):
        return
    not_af = {facts["record"] for facts in index if facts["label"] == PartialLabel.NOT_AF and not facts["cut_from"]}
    for facts in index:
        if (facts["cut_from"] or facts["record"]) in not_af:
            facts["label"] = Rhythm.NORMAL
    if not_af:
        say(f"fetch: nothing is labelled Normal, so {len(not_af):,} labelled not AF are taught and scored as Normal")


def run(params: Params) -> None:
    index: list[dict[str, Any]] = []
    marks: dict[str, Reference] = {}

    def rows() -> Iterator[Row]:
        for entry in tracked(corrected_entries(params.data, paths.DOWNLOADS), "fetch"):
            recording = entry.example.recording
            samples, fs_hz = np.asarray(recording.samples, dtype=np.float64), float(recording.fs_hz)
            index.append(_facts(entry, samples, fs_hz))
            if isinstance(entry.example, MarkedWindow) and entry.example.chosen and not entry.cut_from:
                marks[entry.record] = entry.example.marks
            names = {key: index[-1][key] for key in ("record", "subject", "holdout")}
            yield names | {"fs_hz": fs_hz, "samples": samples}

    with whole_folder(paths.RECORDINGS) as folder:
        write_shards(folder, rows())
        counts = Counter(facts["database"] for facts in index if not facts["cut_from"])
        for database, source in params.data.by_name.items():
            if not counts[database]:
                raise DatasetError(f"{source.name}: holds no recordings. Check the data settings.")
            say(f"fetch: {counts[database]:,} recordings of {source.name}")
    write_marked(paths.MARKED, read_shards(paths.RECORDINGS), marks)
    _name_normal(index)
    write_json(paths.INDEX, index)
