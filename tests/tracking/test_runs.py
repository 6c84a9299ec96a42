"""What the track stages write, read back from the real store."""

import csv
import json
import shutil
import subprocess
import time
from contextlib import chdir
from datetime import datetime
from functools import partial
from pathlib import Path

import pytest

from afscreen.files import read_json, write_json, write_text
from afscreen.stages import track_study
from afscreen.stages.compose import compose_params
from afscreen.stages.params import load_params, read_params_file
from afscreen.tracking.naming import described, short_name
from afscreen.tracking.runs import Start, log_failed_run, new_run

CHECKOUT = Path(__file__).parents[2]


def test_a_run_holds_the_settings_scores_and_files(project, client, first_run):
    data, run_id = first_run.data, first_run.info.run_id
    assert (first_run.info.status, first_run.info.run_name) == ("FINISHED", "[simulated] experiment=tiny")
    assert (data.params["classifier.xgboost.rounds"], data.params["network.envelope.channels"]) == ("10", "[4,4]")
    assert data.tags["simulated"] == "true"
    assert data.tags["data.sha256"] == read_json(project / "models/bundle/manifest.json")["data"]["sha256"]
    assert data.metrics["score"] == read_json(project / "reports/metrics.json")["score"]
    assert data.metrics["xgboost/f1_af"] == read_json(project / "reports/learners.json")["xgboost"]["f1_af"]
    assert data.tags["split_by_subject"] in ("true", "false")
    validation = read_json(project / "reports/validation.json")
    f1 = {f"validation/{name}": value for name, value in validation.items() if name.endswith("/f1")}
    assert f1 and f1.items() <= data.metrics.items()
    files = {file.path for file in client.list_artifacts(run_id)}
    assert {
        "folds.csv",
        "predictions.csv",
        "learners.json",
        "tables",
        "confusion.png",
        "roc.png",
        "validation",
    } <= files


def test_learning_curves_are_stepped_metrics(project, client, first_run):
    with (project / "reports/tables/learning_curves.csv").open() as file:
        expected = [(int(row[2]), float(row[3])) for row in csv.reader(file) if row[:2] == ["xgboost", "train_loss"]]
    history = client.get_metric_history(first_run.info.run_id, "curves/xgboost_train_loss")
    assert len(expected) == 10
    assert sorted((point.step, point.value) for point in history) == expected


def test_a_moved_project_uses_its_own_artifacts(project, client, first_run):
    model = client.get_logged_model(first_run.outputs.model_outputs[0].model_id)
    for uri in (first_run.info.artifact_uri, model.artifact_location):
        assert uri.startswith((project / "mlartifacts").resolve().as_uri() + "/")


def test_a_queued_experiment_reaches_the_main_store_named_for_its_changes(project, queued_copy, second_run):
    assert second_run.info.run_name == "[simulated] experiment=tiny classifier=xgboost"
    assert second_run.data.tags["dvc.experiment"] == "lone-tree"
    assert second_run.data.tags["mlflow.source.git.commit"].startswith("c0ffee")
    assert (project / "mlartifacts" / second_run.info.run_id / "artifacts/folds.csv").is_file()
    assert not list(queued_copy.glob("ml*"))


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ("", "default"),
        ("parallel.jobs=3 tracking.experiment=other", "default"),
        ("seed=4", "seed=4"),
        ("classifier=xgboost classifier.xgboost.max_depth=3", "classifier=xgboost xgboost.max_depth=3"),
        (
            "seed=1 folds.count=3 folds.seed=9 signal.flat_s=3.0 rules.min_beats=5",
            "seed=1 folds.count=3 folds.seed=9 signal.flat_s=3.0 and 1 more",
        ),
        (
            "data=folder data.path=/mnt/cardiology/2024/ecg data.labels=/mnt/cardiology/labels.csv folds.count=2",
            "data.path=ecg folds.count=2",
        ),
    ],
)
def test_a_run_gets_the_same_short_name_from_its_overrides_as_from_its_settings(overrides, expected):
    compose = partial(compose_params, CHECKOUT)
    assert short_name(overrides.split()) == expected
    assert described(compose(overrides.split()), CHECKOUT / "conf", compose) == expected


def test_a_run_on_real_data_is_not_named_for_an_experiment_on_simulated_data():
    compose = partial(compose_params, CHECKOUT)
    content = compose(["experiment=tiny"]) | {"data": compose([])["data"]}
    assert "experiment" not in described(content, CHECKOUT / "conf", compose)


def test_a_name_shows_what_a_sweep_varies():
    assert short_name(["a=1", "b=1", "c=1", "d=1", "seed=7"], {"seed"}) == "7 | a=1 b=1 c=1 seed=7 and 1 more"


def test_the_duration_is_of_the_training_and_the_dataset_is_named(tiny_project, first_run):
    fetched_ms = 1000 * (tiny_project / "data/raw/index.json").stat().st_mtime
    assert first_run.info.start_time < fetched_ms < first_run.info.end_time
    (used,) = first_run.inputs.dataset_inputs
    assert (used.dataset.name, used.dataset.digest) == ("Simulated cohort", first_run.data.tags["data.sha256"][:8])


def test_runs_are_listed_with_their_data_score_and_date(project, first_run, second_run, command):
    rows = {row["run_id"]: row for row in json.loads(command("runs", "--format", "json", cwd=project).stdout)}
    first, second = rows[first_run.info.run_id], rows[second_run.info.run_id]
    assert (first["data"], first["score"]) == ("Simulated cohort", read_json(project / "reports/metrics.json")["score"])
    assert first["date"] <= second["date"] <= f"{datetime.now():%Y-%m-%d %H:%M}"
    assert (first["dvc_experiment"], second["dvc_experiment"]) == (None, "lone-tree")
    assert f"\n{first_run.info.run_id[:8]}  [simulated] experiment=tiny " in command("runs", cwd=project).stdout


def test_a_failed_trial_is_recorded_and_cannot_be_exported(project, client, command, tmp_path):
    start = Start(time.time(), "folds.count=99")
    log_failed_run(project, read_params_file(project / "params.yaml"), start, "A class is too small")
    (run,) = client.search_runs([client.get_experiment_by_name("afscreen").experiment_id], "tags.error LIKE 'A class%'")
    assert (run.info.status, run.info.run_name) == ("FAILED", "[simulated] folds.count=99")
    refused = command("export", "folds.count=99", "-o", tmp_path / "model", cwd=project)
    assert refused.returncode == 1 and "FAILED" in refused.stderr


def test_a_run_that_raises_ends_as_failed(project, client):
    with pytest.raises(FileNotFoundError), new_run(project, "afscreen", "broken", {}, False) as run:
        run.log_files(project / "absent.csv")
    assert client.get_run(run.run_id).info.status == "FAILED"


def test_the_git_commit_is_recorded_where_there_is_one(project, client, tmp_path):
    shutil.copy(project / "mlflow.db", tmp_path)

    def tags():
        with new_run(tmp_path, "afscreen", "any", {}, False) as run:
            return run.client.get_run(run.run_id).data.tags

    def git(*arguments):
        author = ["-c", "user.name=A", "-c", "user.email=a@example.org", "-c", "commit.gpgsign=false"]
        return subprocess.check_output(["git", *author, *arguments], cwd=tmp_path, text=True).strip()

    git("init", "-q")
    assert "mlflow.source.git.commit" not in tags()
    git("commit", "-q", "--allow-empty", "-m", "Start")
    assert tags()["mlflow.source.git.commit"] == git("rev-parse", "HEAD")
    assert tags()["mlflow.source.git.dirty"] == "false"
    write_text(tmp_path / "conf/config.yaml", "seed: 1\n")
    assert tags()["mlflow.source.git.dirty"] == "true"


def test_a_study_is_a_run_with_nested_metrics_and_its_files(project, client, command, tmp_path, monkeypatch):
    monkeypatch.setenv("DVC_ROOT", str(project))
    write_text(tmp_path / "params.yaml", "study: {paper: {kind: paper, window: {beats: 6}}}\n")
    metrics = {"simulated": False, "ours": {"Se (%)": 97.5, "ppv": None}, "folds": [1, 2], "records": 23}
    write_json(tmp_path / "reports/studies/paper/metrics.json", metrics)
    write_text(tmp_path / "reports/studies/paper/tables/by_record.csv", "record\n")
    with chdir(tmp_path):
        track_study.run(load_params(project / "params.yaml"), "paper")
    run = client.get_run(read_json(tmp_path / "models/study_runs/paper.json")["run_id"])
    assert run.info.run_name == "study paper"
    assert run.data.params == {"kind": "paper", "window.beats": "6"}
    assert run.data.metrics == {"ours/Se ___": 97.5, "records": 23}
    assert [file.path for file in client.list_artifacts(run.info.run_id, "tables")] == ["tables/by_record.csv"]
    assert "holds no model" in command("export", "study paper", "-o", tmp_path / "model", cwd=project).stderr
