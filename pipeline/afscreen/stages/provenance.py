"""What a bundle records of its origin: its training data, and any bundle that its networks started from."""

import hashlib
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from afscreen.bundle.store import Bundle, read_bundle
from afscreen.evaluation.seen import FINGERPRINTS_FILE as FINGERPRINTS_FILE
from afscreen.evaluation.seen import TrainingSet, fingerprints_of
from afscreen.progress import say
from afscreen.recording import RHYTHMS
from afscreen.stages.start import start_folder
from afscreen.stages.trained import Trained
from afscreen.training.folds import FINAL, Folds

OWN_KINDS = ("folder", "annotated")
"""The kinds of data source that hold a user's own recordings."""


def _whole(trained: Trained, rows: np.ndarray) -> list[dict[str, Any]]:
    return [trained.index[row] for row in rows if not trained.index[row]["cut_from"]]


def fingerprints_file(trained: Trained) -> bytes:
    recordings = _whole(trained, trained.folds.training_rows(FINAL))
    return fingerprints_of(facts["sha256"] for facts in recordings)


def _seen_before(start: Bundle, trained: Trained) -> int:
    """How many recordings the starting bundle was trained on. An older one can only be compared by its data's name."""
    recordings = _whole(trained, np.arange(len(trained.index)))
    if (known := TrainingSet(start)).is_known:
        return sum(known.has_hash(facts["sha256"]) for facts in recordings)
    if start.manifest.data["sha256"] == data_hash(trained.index, trained.folds):
        return len(trained.out_of_fold)
    sources = trained.params.data.by_name
    same_name = {key for key, source in sources.items() if source.name == start.manifest.data["name"]}
    published = {key for key in same_name if sources[key].kind not in (*OWN_KINDS, "simulated")}
    return sum(facts["database"] in published and not facts["holdout"] for facts in recordings)


def _starts(trained: Trained) -> dict[str, dict[str, Any]]:
    starts = {}
    for name, network in trained.params.network.items():
        if (folder := start_folder(network.start_from)) is None:
            continue
        start = read_bundle(folder)
        overlap = _seen_before(start, trained)
        weights_hash = hashlib.sha256(start.files[f"{name}.onnx"]).hexdigest()
        starts[name] = {"bundle": Path(network.start_from).name, "sha256": weights_hash, "seen_recordings": overlap}
        if overlap:
            say(
                f"afscreen: warning: network.{name} started from {network.start_from}, which was trained on "
                f"{overlap:,} of these recordings, so the scores are too good. Use other data, or start_from=scratch."
            )
    return starts


def data_hash(index: list[dict[str, Any]], folds: Folds) -> str:
    """Of the samples and the labels that the final model trains on."""
    recordings = (index[row] for row in folds.training_rows(FINAL))
    return hashlib.sha256("".join(facts["sha256"] + facts["label"] for facts in recordings).encode()).hexdigest()


def _sources(trained: Trained) -> dict[str, dict[str, Any]]:
    recordings = _whole(trained, np.flatnonzero(trained.folds.folds != FINAL))
    sources = {}
    for key, source in trained.params.data.by_name.items():
        own = [facts for facts in recordings if facts["database"] == key]
        subjects = {facts["subject"] for facts in own}
        sources[key] = {
            "name": source.name,
            "credit": source.credit,
            "labels": dict(Counter(facts["label"] for facts in own)),
            "trained_on": sum(facts["trained"] for facts in own),
            "subjects": None if "" in subjects else len(subjects),
        }
    return sources


def data_facts(trained: Trained) -> dict[str, Any]:
    """``manifest.data``. ``recordings`` and ``split_by_subject`` are of the main source."""
    data, folds = trained.params.data, trained.folds
    counts = np.bincount(folds.labels[trained.out_of_fold], minlength=len(RHYTHMS)).tolist()
    sources = _sources(trained)
    return {
        "name": f"{data.name} and {len(data.sources)} more" if data.sources else data.name,
        "simulated": data.simulated,
        "credit": data.credit,
        "sha256": data_hash(trained.index, trained.folds),
        "recordings": {rhythm.value: count for rhythm, count in zip(RHYTHMS, counts, strict=True)},
        "folds": folds.count,
        "split_by_subject": sources[data.kind]["subjects"] is not None,
        "sources": sources,
        "started_from": _starts(trained),
    }
