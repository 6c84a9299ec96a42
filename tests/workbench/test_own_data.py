import csv
import hashlib
import json
import shutil
from collections import defaultdict

import numpy as np
import onnx
import pytest

from afscreen.analysis.model import load_model
from afscreen.bundle.store import SHIPPED
from afscreen.errors import ConfigError, DatasetError
from afscreen.files import read_json

STAGES = ("fetch", "folds", "preprocess", "detector", "findings", "rhythm", "templates", "features")
STAGES += ("scan_weights", "measure")
FINISH = ("ensemble", "validate", "export")


@pytest.fixture(scope="module")
def two_classes(new_study, write_recordings):
    """A study of AF against Normal, two recordings a subject, as far as the features; and its overrides."""
    study = new_study()
    rows = [
        f"{name};{label};{kind} {number // 2}"
        for kind, label in (("sinus", "Normal"), ("af", "AFib"))
        for number, name in enumerate(write_recordings(study.path / "ecg", kind, range(8)))
    ]
    (study.path / "labels.csv").write_text("\n".join(["record;label;MRN", *rows]))
    overrides = ["data=folder", "data.path=ecg", "data.labels=labels.csv", "data.fs=250", "folds.count=2"]
    overrides += ["parallel.jobs=1", "network=envelope", "network.envelope.epochs=1", "network.envelope.batch_size=4"]
    study.configure(*overrides)
    study.stages(*STAGES)
    return study, overrides


def card_of(study):
    return (study.path / "models/bundle/MODEL_CARD.md").read_text(encoding="utf-8")


def test_a_subject_stays_in_one_fold(two_classes):
    study, _ = two_classes
    subjects = {entry["record"]: entry["subject"] for entry in read_json(study.path / "data/raw/index.json")}
    folds = defaultdict(set)
    for row in csv.DictReader((study.path / "data/processed/folds.csv").read_text().splitlines()):
        folds[subjects[row["record"]]].add(row["fold"])
    assert sorted(map(sorted, folds.values())) == [["0"]] * 4 + [["1"]] * 4


def test_a_class_too_small_for_the_folds_is_named(two_classes):
    study, overrides = two_classes
    study.configure(*overrides, "folds.count=5")
    with pytest.raises(DatasetError, match="too small for 5 folds: normal has 4, af has 4"):
        study.stages("folds")


def test_every_learner_copes_with_two_classes(two_classes):
    study, overrides = two_classes
    study.configure(*overrides, "classifier.xgboost.rounds=5", "classifier.bagged_trees.trees=5")
    study.stages("network@envelope", "classify@nn", "classify@bagged_trees", "classify@xgboost", *FINISH)
    model = load_model(study.path / "models/bundle")
    probabilities = model.examine(np.load(study.path / "ecg/af0.npy"), 250).prediction.probabilities
    assert model.manifest.classes == ["normal", "af"]
    assert probabilities["af"] > 0.5
    assert probabilities["other"] == probabilities["noisy"] == 0

    card = card_of(study)
    assert "as Normal or AF." in card and "The folds were split by subject" in card
    assert not [word for word in ("Challenge score", "Challenge's", "Other is", "Noisy", "fine-tuned") if word in card]


def test_a_plugged_in_network_is_a_model_without_a_classifier(two_classes):
    study, overrides = two_classes
    data = [override for override in overrides if not override.startswith("network")]
    study.configure(*data, "network=plain_cnn", "classifier=none", "network.plain_cnn.epochs=1")
    study.stages("network@plain_cnn", *FINISH)
    model = load_model(study.path / "models/bundle")  # outside the study: a network needs no code to predict
    assert [learner.name for learner in model.manifest.learners] == ["plain_cnn"]


def largest_weights(path):
    return max(map(onnx.numpy_helper.to_array, onnx.load(path).graph.initializer), key=np.size)


def assert_starts_from(study, overrides, start_from, bundle):
    frozen = ["network.envelope.learning_rate=1e-7", "network.envelope.muon_rate=0"]
    study.configure(*overrides, f"network.envelope.start_from='{start_from}'", *frozen)
    study.stages("network@envelope")
    (trained,) = (study.path / "models/networks/envelope").glob("*.onnx")
    np.testing.assert_allclose(largest_weights(trained), largest_weights(bundle / "envelope.onnx"), atol=1e-4)


def test_a_network_starts_from_a_bundle_of_its_shape(two_classes, tiny_project):
    study, overrides = two_classes
    bundle = tiny_project / "models/bundle"
    assert_starts_from(study, [*overrides, "network.envelope.channels=[4,4]"], bundle, bundle)
    with pytest.raises(ConfigError, match="Use the channels that it was trained with"):
        assert_starts_from(study, overrides, bundle, bundle)


def test_a_network_starts_from_the_shipped_weights(two_classes):
    if not (SHIPPED / "envelope.onnx").exists():
        pytest.skip("the shipped bundle has no envelope network")
    assert_starts_from(*two_classes, "shipped", SHIPPED)


def test_fine_tuning_is_recorded_watched_and_warned_of_where_the_data_was_seen(two_classes, tiny_project, capsys):
    study, overrides = two_classes
    alone = [*overrides, "classifier=none", "network.envelope.channels=[4,4]"]

    def fine_tune(bundle):
        study.configure(*alone, f"network.envelope.start_from={bundle}")
        capsys.readouterr()
        study.stages("network@envelope", *FINISH)
        return read_json(study.path / "models/bundle/manifest.json")["data"]["started_from"]["envelope"]

    shutil.copytree(tiny_project / "models/bundle", study.path / "stranger")
    weights_hash = hashlib.sha256((study.path / "stranger/envelope.onnx").read_bytes()).hexdigest()
    assert fine_tune("stranger") == {"bundle": "stranger", "sha256": weights_hash, "seen_recordings": 0}
    assert weights_hash in card_of(study)
    assert "too good" not in card_of(study) + capsys.readouterr().err

    shutil.copytree(study.path / "models/bundle", study.path / "own")
    assert fine_tune("own")["seen_recordings"] == 16
    assert "trained on 16 of these recordings" in capsys.readouterr().err
    assert "trained on 16 of these recordings" in card_of(study)
    study.stages("evaluate", "track")
    tags = study.runs()[-1].data.tags
    assert (tags["started_from.envelope.bundle"], tags["started_from.envelope.seen_recordings"]) == ("own", "16")
    assert tags["split_by_subject"] == "true"
    assert "own/manifest.json" in json.dumps(json.loads(study.dvc("status", "--json"))["network@envelope"])


def test_a_holdout_is_scored_apart_and_never_trained_on(two_classes):
    study, overrides = two_classes
    data = [override for override in overrides if not override.startswith("network")]
    study.configure(*data, "classifier=ridge", "data.holdout_share=0.25")
    study.stages(*STAGES, "classify@ridge", *FINISH, "evaluate")
    held = [entry for entry in read_json(study.path / "data/raw/index.json") if entry["holdout"]]
    assert (len(held), len({entry["subject"] for entry in held})) == (4, 2)
    metrics = read_json(study.path / "reports/metrics.json")
    assert metrics["recordings"] == 12 and "holdout_score" in metrics
    trained_on = (study.path / "models/bundle/trained_on.txt").read_text().split()
    assert len(trained_on) == 12 and not any(entry["sha256"].startswith(tuple(trained_on)) for entry in held)
    assert "On the holdout" in card_of(study)


def test_a_card_says_when_subjects_were_not_known(tiny_project, study_at):
    card = card_of(study_at(tiny_project))
    assert "The folds were not split by subject" in card and "SIMULATED" in card
