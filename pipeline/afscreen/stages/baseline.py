"""A finished model's verdicts on a study's own recordings, as the baseline that a run should beat."""

import hashlib
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from afscreen.analysis.model import AT_A_TIME, Model
from afscreen.evaluation.model_jobs import batches
from afscreen.evaluation.seen import TrainingSet
from afscreen.evaluation.strips import judge
from afscreen.files import read_json, write_json
from afscreen.progress import tracked
from afscreen.recording import Recording, Rhythm
from afscreen.stages import paths
from afscreen.stages.provenance import data_hash
from afscreen.tracking.comparison import Verdict, scored_rows, verdicts_of
from afscreen.tracking.store import TrackingError
from afscreen.training.folds import Folds
from afscreen.training.shards import read_shards


class Baseline(NamedTuple):
    """``trained_on`` names the recordings that are left out, as the model saw them or others of their subject."""

    verdicts: dict[str, Verdict]
    trained_on: list[str]


def _index(project: Path, folds: Folds, sha256: str) -> list[dict[str, Any]]:
    """The fetch stage's index, if it is still of the data that was trained on."""
    is_fetched = (project / paths.INDEX).is_file() and (project / paths.RECORDINGS).is_dir()
    index: list[dict[str, Any]] = read_json(project / paths.INDEX) if is_fetched else []
    if [facts["record"] for facts in index] != folds.records or data_hash(index, folds) != sha256:
        raise TrackingError(
            f"{project / paths.RECORDINGS}: no longer holds the recordings of this run. "
            "Repeat the run's `afscreen train`, which takes them from the cache."
        )
    return index


def _labels_by_hash(project: Path, model: Model, rows_by_hash: dict[str, int]) -> dict[str, str]:
    """They are kept, so that the runs of a sweep judge each recording once between them."""
    identity = hashlib.sha256(f"{version('afscreen')} {model.manifest!r}".encode())
    for content in model.bundle.whole_files().values():
        identity.update(content)
    kept = project / paths.BASELINES / f"{identity.hexdigest()[:16]}.json"
    labels: dict[str, str] = {}
    with suppress(OSError, ValueError):
        labels = read_json(kept)
    wanted = {row: sha256 for sha256, row in rows_by_hash.items() if sha256 not in labels}
    if not wanted:
        return labels
    stored = ((wanted[row], x) for row, x in enumerate(read_shards(project / paths.RECORDINGS)) if row in wanted)
    for batch in batches(tracked(stored, "baseline", len(wanted)), AT_A_TIME):
        verdicts = judge(model, [Recording(x["samples"], x["fs_hz"]) for _, x in batch])
        labels |= {sha256: each.label.value for (sha256, _), each in zip(batch, verdicts, strict=True)}
    write_json(kept, labels)
    return labels


def baseline_of(project: Path, model: Model, folds: Folds, sha256: str) -> Baseline:
    """On the recordings that a run scored out of fold. ``folds`` and the data's ``sha256`` are the run's."""
    index, training_set = _index(project, folds, sha256), TrainingSet(model.bundle)
    seen_units = folds.units[[training_set.has_hash(facts["sha256"]) for facts in index]]
    rows = scored_rows(folds)
    is_seen = np.isin(folds.units[rows], seen_units)
    hashes = {row: index[row]["sha256"] for row in rows[~is_seen].tolist()}
    labels = _labels_by_hash(project, model, {own: row for row, own in hashes.items()})
    called = {row: Rhythm(labels[own]) for row, own in hashes.items()}
    return Baseline(verdicts_of(folds, called), [folds.records[row] for row in rows[is_seen]])
