"""A study of a user's own strips, of which three carry the wrong label on purpose."""

import csv
import io
import json
from contextlib import redirect_stderr

import pytest
from sklearn.metrics import f1_score

from afscreen.analysis.model import Model
from afscreen.files import read_json, write_json

STAGES = ("fetch", "folds", "preprocess", "detector", "templates", "features", "findings", "rhythm", "scan_weights")
FLIPPED = {"sinus3": "af", "sinus8": "af", "af5": "normal"}


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.fixture(scope="module")
def study(new_study, write_recordings):
    """After every stage. ``said`` is what they printed."""
    study = new_study()
    labels = {
        name: label
        for kind, label in (("sinus", "normal"), ("af", "af"))
        for name in write_recordings(study.path / "ecg", kind, range(20))
    }
    (study.path / "labels.csv").write_text("\n".join(f"{name},{label}" for name, label in (labels | FLIPPED).items()))
    overrides = ["data=folder", "data.path=ecg", "data.labels=labels.csv", "data.fs=250", "parallel.jobs=1"]
    overrides += ["network=none", "classifier=xgboost", "classifier.xgboost.rounds=10", "folds.count=4"]
    study.configure(*overrides, "classifier.xgboost.learning_rate=0.3", "classifier.xgboost.min_child_weight=1.5")
    with redirect_stderr(io.StringIO()) as said:
        study.stages(*STAGES, "measure", "classify@xgboost", "ensemble", "validate", "export", "evaluate", "track")
    study.said, study.run_id = said.getvalue(), read_json(study.path / "models/run.json")["run_id"]
    return study


@pytest.fixture
def afscreen(study, command):
    return lambda *arguments: command(*arguments, cwd=study.path)


def test_the_wrong_labels_come_first(study):
    errors, predictions = (rows_of(study.path / f"reports/{name}.csv") for name in ("errors", "predictions"))
    assert list(errors[0]) == ["record", "true_label", "label", "p_true"]
    assert {row["record"]: row["true_label"] for row in errors[:3]} == FLIPPED
    assert list(predictions[0])[-1] == "true_label"
    wrong = {x["record"]: float(x[f"p_{x['true_label']}"]) for x in predictions if x["label"] != x["true_label"]}
    assert [float(row["p_true"]) for row in errors] == pytest.approx(sorted(wrong.values()), abs=1e-4)


def test_the_errors_are_a_table_of_the_run(study):
    (run,) = study.runs()
    assert json.loads(run.data.tags["mlflow.loggedArtifacts"]) == [{"path": "errors.json", "type": "table"}]
    table = read_json(study.path / "mlartifacts" / study.run_id / "artifacts/errors.json")
    assert {row[0] for row in table["data"][:3]} == set(FLIPPED)


def test_the_baseline_is_what_the_shipped_model_predicts_and_is_judged_once(study, afscreen, monkeypatch):
    called = {
        x["record"]: x["label"] for x in json.loads(afscreen("predict", "ecg", "--fs", 250, "--format", "json").stdout)
    }
    truth = {row["record"]: row["true_label"] for row in rows_of(study.path / "reports/predictions.csv")}
    expected = f1_score(
        list(truth.values()),
        ["af" if called[name] == "af" else "normal" for name in truth],
        labels=["normal", "af"],
        average="macro",
    )
    assert f"the shipped model (A) scores {expected:.3f}" in study.said
    assert study.runs()[0].data.metrics["baseline/shipped_score"] == pytest.approx(expected, abs=1e-4)

    monkeypatch.delattr(Model, "read_strips")
    score = json.loads(afscreen("compare", study.run_id, "shipped", "--format", "json").stdout)["scores"][0]
    own = read_json(study.path / "reports/metrics.json")["score"]
    assert (score["a"], score["b"]) == pytest.approx((own, expected), abs=1e-4)
    assert afscreen("compare", "shipped", study.run_id).stdout.startswith("A: the model shipped\nB: ")


def test_a_bundle_is_compared_without_what_it_was_trained_on(study, afscreen, tmp_path):
    from afscreen.bundle.store import read_bundle

    done = afscreen("compare", study.run_id, "models/bundle")
    assert done.returncode == 1 and "trained on all of the run's recordings" in done.stderr

    bundle, index = read_bundle(study.path / "models/bundle"), read_json(study.path / "data/raw/index.json")
    bundle.files["trained_on.txt"] = "".join(facts["sha256"][:10] + "\n" for facts in index[:2]).encode()
    bundle.save(tmp_path / "other")
    done = afscreen("compare", study.run_id, tmp_path / "other", "--format", "json")
    result = json.loads(done.stdout)
    assert (result["recordings"], result["trained_on"]) == (38, ["sinus0", "sinus1"])
    assert "2 recordings are left out" in done.stderr


def test_other_data_than_the_runs_is_refused(study, afscreen):
    index = read_json(study.path / "data/raw/index.json")
    try:
        write_json(study.path / "data/raw/index.json", [index[0] | {"sha256": "0" * 64}, *index[1:]])
        assert "no longer holds the recordings of this run" in afscreen("compare", study.run_id, "shipped").stderr
    finally:
        write_json(study.path / "data/raw/index.json", index)


def test_evaluate_lists_the_wrong_labels_and_warns_only_of_a_model_that_saw_the_recordings(study, afscreen, tmp_path):
    arguments = ("evaluate", "ecg", "--labels", "labels.csv", "--fs", 250, "--format", "json")
    done = afscreen(*arguments, "--errors", tmp_path / "errors.csv")
    assert {row["record"] for row in rows_of(tmp_path / "errors.csv")[:3]} == set(FLIPPED)
    assert "trained on" not in done.stderr

    done = afscreen(*arguments, "--model", "models/bundle", "--af-threshold", 0)
    assert "trained on 40 of these 40 recordings" in done.stderr and "sinus0, sinus1" in done.stderr
    scores = json.loads(done.stdout)
    assert (scores["af_sensitivity"], scores["af_specificity"], len(scores["trained_on"])) == (1, 0, 40)
