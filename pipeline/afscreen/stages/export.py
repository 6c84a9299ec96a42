"""export: the bundle, checked from raw samples against the training code's predictions."""

import json
import warnings
from dataclasses import replace
from importlib.metadata import version

import numpy as np

from afscreen.analysis.model import Model
from afscreen.bundle.manifest import CARD_FILE, REFERENCE_FILE, Learner, Manifest
from afscreen.bundle.store import Bundle, plugin_record
from afscreen.evaluation.model_card import model_card
from afscreen.files import read_json
from afscreen.parts import DETECTOR, FINDINGS, of_run
from afscreen.progress import say
from afscreen.recording import Rhythm
from afscreen.stages import paths, scan_weights
from afscreen.stages.params import ENSEMBLE, Params
from afscreen.stages.provenance import FINGERPRINTS_FILE, data_facts, fingerprints_file
from afscreen.stages.trained import Trained
from afscreen.training.classifiers.base import NONE
from afscreen.training.results import check_export
from afscreen.training.shards import read_shards


def _needed(params: Params, learner: str) -> list[str]:
    """The learner, after all that feed it."""
    feeding = params.ensemble.members if learner == ENSEMBLE else []
    if learner in params.classifier:
        feeding = [params.classifier[learner].network, params.classifier[learner].after]
    return [] if learner == NONE else [name for other in feeding for name in _needed(params, other)] + [learner]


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


def _bundle(params: Params, trained: Trained) -> Bundle:
    names = dict.fromkeys(_needed(params, params.rules.normal_rule_network) + _needed(params, params.final_learner))
    results = {
        name: trained.learners[name]
        for name in [*(n for n in names if n != params.final_learner), params.final_learner]
    }
    learners = [Learner(name, name in params.network, r.inputs, r.outputs) for name, r in results.items()]
    rows = trained.out_of_fold
    manifest = Manifest(
        afscreen_version=version("afscreen"),
        classes=[rhythm.value for rhythm in trained.folds.classes],
        signal=params.signal,
        detector=params.detector.name,
        templates=params.templates,
        families=params.features.families,
        features=trained.features.names,
        learners=learners,
        rules=params.rules,
        data=data_facts(trained),
        scores=trained.scores(rows, trained.verdicts(params.final_learner, rows)),
    )
    needed = manifest.needed_learners()
    manifest = replace(manifest, learners=[each for each in learners if each.is_network or each in needed])
    files = {learner.file: results[learner.name].onnx for learner in manifest.learners}
    files[REFERENCE_FILE] = _reference(trained)
    files[CARD_FILE] = model_card(manifest, read_json(paths.VALIDATION_DETAILS)).encode()
    files[FINGERPRINTS_FILE] = fingerprints_file(trained)
    files |= (
        scan_weights.bundle_files()
        | of_run(FINDINGS).files()
        | of_run(DETECTOR).files()
        | plugin_record(manifest.families)
    )
    return Bundle(manifest, files)


def run(params: Params) -> None:
    trained = Trained(params)
    bundle = _bundle(params, trained)
    model, probes = Model(bundle), set(trained.folds.probes.tolist())
    exported = [
        list(model.examine(row["samples"], row["fs_hz"]).prediction.probabilities.values())
        for number, row in enumerate(read_shards(paths.RECORDINGS))
        if number in probes
    ]
    probe_rows = np.arange(len(trained.folds.rows))[-len(probes) :]
    difference = check_export("the bundle", trained.verdicts(params.final_learner, probe_rows), np.array(exported))
    bundle.save(paths.BUNDLE)
    size_mb = sum(map(len, bundle.files.values())) / 1e6
    say(f"export: {paths.BUNDLE}, {size_mb:.1f} MB, within {difference:.0e} of training on {len(probes)} recordings")
