"""export: the bundle, checked from raw samples against the training code's predictions."""

import json
import warnings
from dataclasses import replace

import numpy as np

from afscreen.analysis.model import Model
from afscreen.bundle.manifest import CARD_FILE, REFERENCE_FILE
from afscreen.bundle.store import Bundle
from afscreen.evaluation.model_card import model_card
from afscreen.files import read_json
from afscreen.progress import say
from afscreen.recording import Rhythm
from afscreen.stages import paths
from afscreen.stages.params import Params
from afscreen.stages.provenance import FINGERPRINTS_FILE, data_facts, fingerprints_file
from afscreen.stages.trained import Trained
from afscreen.training.results import check_export
from afscreen.training.shards import read_shards


def _quantile(values: np.ndarray, level: float) -> list[float | None]:
    with warnings.catch_warnings(action="ignore"):  # a feature may be undefined in every row
        return [float(f"{x:.5g}") if np.isfinite(x) else None for x in np.nanquantile(values, level, axis=0)]


def _reference(trained: Trained) -> bytes:
    """The reference QRS shapes; and each feature's Normal range and class medians, for explaining a verdict."""
    labels, values = trained.folds.labels[trained.out_of_fold], trained.features.values[trained.out_of_fold]
    by_class = {rhythm.value: values[labels == rhythm.column] for rhythm in trained.folds.classes}
    normal = by_class.get(Rhythm.NORMAL, values)
    reference = {
        "qrs_shapes": np.load(paths.REFERENCE_SHAPES).tolist(),
        "normal": {name: _quantile(normal, level) for name, level in (("p5", 0.05), ("median", 0.5), ("p95", 0.95))},
        "medians": {name: _quantile(rows, 0.5) for name, rows in by_class.items()},
    }
    return json.dumps(reference).encode()


def _bundle(trained: Trained) -> Bundle:
    """With its scores, its card and what a report needs."""
    bare, rows = trained.bundle(), trained.out_of_fold
    scores = trained.scores(rows, trained.verdicts(trained.params.final_learner, rows))
    manifest = replace(bare.manifest, data=data_facts(trained), scores=scores)
    files = {
        REFERENCE_FILE: _reference(trained),
        CARD_FILE: model_card(manifest, read_json(paths.VALIDATION_DETAILS)).encode(),
        FINGERPRINTS_FILE: fingerprints_file(trained),
    }
    return Bundle(manifest, bare.files | files)


def run(params: Params) -> None:
    trained = Trained(params)
    bundle = _bundle(trained)
    model, probes = Model(bundle), set(trained.folds.probes.tolist())
    exported = [
        list(model.examine(row["samples"], row["fs_hz"]).prediction.probabilities.values())
        for number, row in enumerate(read_shards(paths.RECORDINGS))
        if number in probes
    ]
    probe_rows = np.arange(len(trained.folds.rows))[-len(probes) :]
    difference = check_export("the bundle", trained.verdicts(params.final_learner, probe_rows), np.array(exported))
    bundle.save(paths.BUNDLE, replace_anything=True)
    size_mb = sum(map(len, bundle.files.values())) / 1e6
    say(f"export: {paths.BUNDLE}, {size_mb:.1f} MB, within {difference:.0e} of training on {len(probes)} recordings")
