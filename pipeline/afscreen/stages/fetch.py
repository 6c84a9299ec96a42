"""fetch: the configured data as shards of raw samples, and an index of what is known of each recording."""

import hashlib
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from afscreen.datasets.mixture import Entry, entries
from afscreen.errors import DatasetError
from afscreen.files import whole_folder, write_json
from afscreen.progress import say, tracked
from afscreen.stages import paths
from afscreen.stages.params import Params
from afscreen.training.shards import Row, write_shards


def _facts(entry: Entry, samples: np.ndarray, fs_hz: float) -> dict[str, Any]:
    example = entry.example
    return {
        "record": entry.record,
        "label": example.label,
        "subject": example.subject,
        "holdout": example.holdout,
        "sha256": hashlib.sha256(samples.tobytes() + repr(fs_hz).encode()).hexdigest(),
        "database": entry.database,
        "trained": entry.trained,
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


def run(params: Params) -> None:
    index: list[dict[str, Any]] = []

    def rows() -> Iterator[Row]:
        for entry in tracked(entries(params.data, paths.DOWNLOADS), "fetch"):
            recording = entry.example.recording
            samples, fs_hz = np.asarray(recording.samples, dtype=np.float64), float(recording.fs_hz)
            index.append(_facts(entry, samples, fs_hz))
            names = {key: index[-1][key] for key in ("record", "subject", "holdout")}
            yield names | {"fs_hz": fs_hz, "samples": samples}

    with whole_folder(paths.RECORDINGS) as folder:
        write_shards(folder, rows())
        counts = Counter(facts["database"] for facts in index if not facts["cut_from"])
        for database, source in params.data.by_name.items():
            if not counts[database]:
                raise DatasetError(f"{source.name}: holds no recordings. Check the data settings.")
            say(f"fetch: {counts[database]:,} recordings of {source.name}")
    write_json(paths.INDEX, index)
