import csv
import json

import pytest

from afscreen.files import read_json

QUICK = ("experiment=tiny", "network=none")
AFTER_CLASSIFY = ["ensemble", "export", "evaluate", "track"]


@pytest.fixture(scope="module")
def study(trained_study):
    return trained_study()


def test_a_second_repro_does_nothing(trained_study):
    assert trained_study().run("dvc", "repro").stages == []


def test_a_sweep_shares_earlier_stages_and_outlives_failed_trials(study):
    """The schema refuses the first value, and XGBoost the second."""
    sweep = "classifier.xgboost.reg_lambda=high,-1,7"
    result = study.run("afscreen", "train", "-m", "experiment=tiny", sweep, status=1)
    assert result.stages == ["classify@xgboost", "classify@xgboost", *AFTER_CLASSIFY]
    rows = [line.split() for line in result.stdout.splitlines()[1:]]
    assert [row[1] for row in rows] == ["failed", "failed", "finished"]
    assert "SIMULATED" in rows[2]
    assert "2 of 3 trials failed" in result.stderr

    refused, crashed, finished = runs = study.runs()[-3:]
    assert [run.info.status for run in runs] == ["FAILED", "FAILED", "FINISHED"]
    assert [run.info.run_name.rpartition("reg_lambda=")[2] for run in runs] == ["high", "-1", "7"]
    assert "must be a number" in refused.data.tags["error"]
    assert "XGBoostError" in crashed.data.tags["error"]
    assert finished.data.metrics["score"] == read_json(study.path / "reports/metrics.json")["score"]


def test_a_search_draws_the_settings_of_the_chosen_classifier(study):
    arguments = ("--search", "classifiers", "--trials", 2, *QUICK, "classifier=xgboost")
    result = study.run("afscreen", "train", *arguments, "classifier.xgboost.max_depth=2")
    assert result.stages == ["classify@xgboost", *AFTER_CLASSIFY] * 2
    assert "optimistic" in result.stderr
    runs = study.runs()[-2:]
    rates = {float(run.data.params["classifier.xgboost.learning_rate"]) for run in runs}
    assert len(rates) == 2
    assert all(0.02 <= rate <= 0.2 for rate in rates)
    assert all(run.data.params["classifier.xgboost.max_depth"] == "2" for run in runs)
    assert all("learning_rate=" in run.info.run_name and "nn." not in run.info.run_name for run in runs)
    assert [path.name for path in (study.path / "models/networks").iterdir()] == ["none"]


def test_dvc_experiments_run_in_the_project_and_in_the_queue(study):
    overrides = ("experiment=tiny_cohort", "network=none", "classifier=xgboost")
    settings = [word for override in overrides for word in ("-S", override)]
    study.run("git", "add", ".")
    study.run("git", "commit", "--message", "Baseline")
    direct = study.run("dvc", "exp", "run", "--name", "direct", *settings, "-S", "classifier.xgboost.rounds=20")
    assert direct.stages == ["classify@xgboost", *AFTER_CLASSIFY]
    study.run("dvc", "exp", "run", "--queue", "--name", "queued", *settings, "-S", "classifier.xgboost.rounds=1")
    try:
        queued = study.run("dvc", "exp", "run", "--run-all")
    finally:
        study.run("dvc", "queue", "stop", "--kill")
    assert queued.stages == ["classify@xgboost", *AFTER_CLASSIFY]

    runs = {run.data.tags.get("dvc.experiment"): run for run in study.runs()}
    assert "rounds=1" in runs["queued"].info.run_name
    shown = {
        row["Experiment"]: row for row in csv.DictReader(study.run("dvc", "exp", "show", "--csv").stdout.splitlines())
    }
    for name in ("direct", "queued"):
        assert float(shown[name]["score"]) == pytest.approx(runs[name].data.metrics["score"])
    changes = json.loads(study.run("dvc", "metrics", "diff", "direct", "queued", "--json").stdout)
    assert (
        changes["reports/metrics.json"]["calibration_error"]["new"] == runs["queued"].data.metrics["calibration_error"]
    )
    study.run("dvc", "plots", "show")
    page = (study.path / "dvc_plots/index.html").read_text()
    assert "false_positive_rate" in page
    assert "confusion" in page
