"""fetch: the configured data set as shards of raw samples, and an index of labels."""

import hashlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from afscreen.errors import DatasetError
from afscreen.files import whole_folder, write_json
from afscreen.progress import say, tracked
from afscreen.stages import paths
from afscreen.stages.params import Params
from afscreen.training.shards import Row, write_shards


def run(params: Params) -> None:
    index: list[dict[str, Any]] = []

    def rows() -> Iterator[Row]:
        for example in tracked(params.data.examples(paths.DOWNLOADS), "fetch"):
            recording = example.recording
            samples, fs_hz = np.asarray(recording.samples, dtype=np.float64), float(recording.fs_hz)
            index.append(
                {
                    "record": recording.name,
                    "label": example.label,
                    "subject": example.subject,
                    "holdout": example.holdout,
                    "sha256": hashlib.sha256(samples.tobytes() + repr(fs_hz).encode()).hexdigest(),
                }
            )
            yield {"record": recording.name, "holdout": example.holdout, "fs_hz": fs_hz, "samples": samples}

    with whole_folder(paths.RECORDINGS) as folder:
        write_shards(folder, rows())
        if not index:
            raise DatasetError(f"{params.data.name}: holds no recordings. Check the data settings.")
    write_json(paths.INDEX, index)
    say(f"fetch: {len(index):,} recordings of {params.data.name}")
