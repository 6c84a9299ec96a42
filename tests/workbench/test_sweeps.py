import csv
import json
import os
from unittest.mock import patch

import optuna
import pytest

from afscreen.files import read_json
from afscreen.workbench.search import draw, read_search, search_space

QUICK = ("experiment=tiny",)
AFTER_CLASSIFY = ["ensemble", "validate", "export", "evaluate", "track"]


@pytest.fixture(scope="module")
def study(trained_study):
    study = trained_study()
    study.variables["AFSCREEN_FORK"] = "1"  # a switch of 0.2, which is ignored
    return study


def test_a_second_repro_only_checks_the_version(study):
    assert study.run("dvc", "repro").stages == ["version"]


def test_a_sweep_shares_earlier_stages_and_outlives_failed_trials(study, command, tmp_path):
    """The schema refuses the first value, and XGBoost the second."""
    sweep = "classifier.xgboost.reg_lambda=high,-1,7"
    result = study.run("afscreen", "train", "-m", "experiment=tiny", sweep, status=1)
    assert result.stages == ["version", "classify@xgboost"] * 2 + AFTER_CLASSIFY
    rows = [line.split() for line in result.stdout.splitlines()[1:]]
    assert [row[1] for row in rows] == ["failed", "failed", "finished"]
    assert "SIMULATED" in rows[2]
    assert "2 of 3 trials failed" in result.stderr

    refused, crashed, finished = runs = study.runs()[-3:]
    assert [run.info.status for run in runs] == ["FAILED", "FAILED", "FINISHED"]
    assert [run.info.run_name.removeprefix("[simulated] ").split()[0] for run in runs] == ["high", "-1", "7"]
    typed = "experiment=tiny xgboost.reg_lambda=7"
    assert command("export", typed, "-o", tmp_path / "model", cwd=study.path).returncode == 0
    assert "must be a number" in refused.data.tags["error"]
    assert "XGBoostError" in crashed.data.tags["error"]
    assert finished.data.metrics["score"] == read_json(study.path / "reports/metrics.json")["score"]


@pytest.mark.parametrize("classifier", ["xgboost", "nn", "bagged_trees"])
def test_a_search_draws_valid_settings_for_the_chosen_classifier(study, classifier):
    space = search_space(study.path, read_search(study.path, "classifiers"), [])
    trials = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    trials.enqueue_trial({"classifier": f"classifier={classifier}"})
    trial = draw(study.path, trials.ask(), space)
    assert trial.failure is None
    assert trial.content["ensemble"]["classifiers"] == [classifier]
    assert {override.split(".")[1] for override in trial.overrides[1:]} == set(trial.content["classifier"])


def test_each_trial_of_a_search_is_a_run(study, command, monkeypatch):
    """The sweep has shown what DVC does with a trial, so here its stages run in this process."""

    def reproduce(project, target, variables):
        with patch.dict(os.environ, variables):
            study.stages("classify@xgboost", *AFTER_CLASSIFY)

    monkeypatch.setattr("afscreen.workbench.trials.reproduce", reproduce)
    arguments = ("--search", "classifiers", "--trials", 2, *QUICK, "classifier=xgboost")
    result = command("train", *arguments, "classifier.xgboost.max_depth=2", cwd=study.path)
    assert "optimistic" in result.stderr
    runs = study.runs()[-2:]
    rates = {float(run.data.params["classifier.xgboost.learning_rate"]) for run in runs}
    assert len(rates) == 2
    assert all(0.02 <= rate <= 0.2 for rate in rates)
    assert all(run.data.params["classifier.xgboost.max_depth"] == "2" for run in runs)
    assert all("learning_rate=" in run.info.run_name and "nn." not in run.info.run_name for run in runs)
    assert [path.name for path in (study.path / "models/networks").iterdir()] == ["none"]


def test_dvc_experiments_run_in_the_project_and_in_the_queue(study):
    study.run("git", "add", ".")
    study.run("git", "commit", "--message", "Baseline")
    overrides = ("experiment=tiny_cohort", "network=none", "classifier=xgboost", "classifier.xgboost.rounds=1")
    settings = [word for override in overrides for word in ("-S", override)]
    assert study.run("dvc", "exp", "run", *settings, "classify").stages == ["version", "classify@xgboost"]
    study.run("dvc", "exp", "run", "--queue", "--name", "queued", *settings)
    ran = study.run("dvc", "exp", "run", "--run-all").stages
    assert ran == ["version", *AFTER_CLASSIFY]  # the rest is in the shared cache

    run = study.runs()[-1]
    assert run.data.tags["dvc.experiment"] == "queued"
    assert "rounds=1" in run.info.run_name
    exported_ms = 1000 * max(path.stat().st_mtime for path in (study.path / ".dvc/cache/runs").rglob("*"))
    assert run.info.start_time < exported_ms < run.info.end_time  # the duration covers the earlier stages
    table = csv.DictReader(study.dvc("exp", "show", "--csv").splitlines())
    (shown,) = (row for row in table if row["Experiment"] == "queued")
    assert float(shown["score"]) == pytest.approx(run.data.metrics["score"])
    changes = json.loads(study.dvc("metrics", "diff", "HEAD", "queued", "--json"))
    assert changes["reports/metrics.json"]["calibration_error"]["new"] == run.data.metrics["calibration_error"]
    study.dvc("plots", "show")
    page = (study.path / "dvc_plots/index.html").read_text()
    assert "false_positive_rate" in page
    assert "confusion" in page
