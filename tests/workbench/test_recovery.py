"""Kills, runs at once, seeds and backups."""

import errno
import json
import os
import re
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from unittest.mock import Mock

import pytest

from afscreen.bundle.store import SHIPPED, read_bundle
from afscreen.cli.app import run
from afscreen.errors import AfscreenError
from afscreen.files import read_json
from afscreen.stages.__main__ import TRAINER_VARIABLE
from afscreen.stages.__main__ import main as run_stage
from afscreen.workbench.lock import exclusive

STORED_BUNDLE = Path(__file__).parents[1] / "compatibility/bundle_0_2/bundle"
DISK_FULL = OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
TRAIN = ("afscreen", "train", "experiment=tiny", "classifier=xgboost", "ensemble.networks=[envelope]")


def kill_when(process: subprocess.Popen, project: Path, pattern: str, politely: bool) -> str:
    """End a run once it has written a path: as ``kill`` would, or a power cut. Returns what it had said."""
    while not any(project.glob(pattern)):
        assert process.poll() is None, process.communicate()[1]
        time.sleep(0.01)
    if politely:
        process.terminate()
    else:
        os.killpg(process.pid, signal.SIGKILL)
    return process.communicate()[1]


@pytest.fixture(scope="module")
def history(new_study, tiny_project):
    """A study that was killed as it wrote shards, a network's folds and figures; then two runs at once."""
    study = new_study()
    shutil.copy(tiny_project / "mlflow.db", study.path)  # which is quicker than making one
    said = []
    for pattern in ("data/interim/.partial-*-signals", "data/checkpoints/*/final.npz", "reports/.partial-*-figures"):
        process = study.start(*TRAIN, start_new_session=True)
        said.append(kill_when(process, study.path, pattern, politely=not said))
    first = study.start(*TRAIN)
    for line in first.stderr:
        if "Running stage" in line:
            break
    first.send_signal(signal.SIGSTOP)  # so that it still holds the lock, however slowly the second starts
    second = study.start(*TRAIN, "tracking.run_name=second")
    try:
        waiting = second.stderr.readline()
        settings = (study.path / "params.yaml").read_text()
    finally:
        first.send_signal(signal.SIGCONT)
    said += [line + first.stderr.read(), waiting + second.stderr.read()]
    first.communicate(), second.communicate()
    assert (first.returncode, second.returncode) == (0, 0), said
    return study, said, settings


def test_after_a_kill_only_the_cut_stage_is_redone(history):
    study, said, _ = history
    ran = re.findall(r"Running stage '(.+)'", "".join(said[:4]))
    ran = [stage for stage in ran if stage != "version"]
    assert [stage for number, stage in enumerate(ran) if stage in ran[:number]] == [
        "preprocess",
        "network@envelope",
        "evaluate",
    ]
    assert "waiting" not in said[1] + said[2]
    assert not list(study.path.rglob(".partial-*"))


def test_a_network_keeps_its_finished_folds(history):
    study, said, _ = history
    assert "of 3 models were already trained" in said[2]
    assert not list((study.path / "data/checkpoints").iterdir())


def test_a_second_run_waits_and_is_logged_though_all_is_cached(history):
    study, said, settings_meanwhile = history
    assert "waiting" in said[4].splitlines()[0]
    assert "run_name: second" not in settings_meanwhile
    assert re.findall(r"Running stage '(.+)'", said[4]) == ["version", "track"]
    assert [run.info.status for run in study.runs()] == ["FINISHED"] * 3


def test_the_same_seed_gives_the_same_results_despite_the_kills(history, tiny_project, study_at):
    study, other = history[0], study_at(tiny_project)
    for folder in ("data/processed", "models/networks/envelope", "models/classifiers/xgboost"):
        assert study.contents(folder) == other.contents(folder)
    ours, theirs = (read_json(one.path / "reports/learners.json") for one in (study, other))
    assert (ours["envelope"], ours["xgboost"]) == (theirs["envelope"], theirs["xgboost"])


def test_dvc_at_work_is_waited_for_in_its_own_project_alone(tmp_path, monkeypatch):
    for name in ("busy", "idle"):
        (tmp_path / name).mkdir()
    (program := tmp_path / "dvc").write_text("import sys; print(flush=True); sys.stdin.read()")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, program, "repro"], cwd=tmp_path / "busy", **pipes) as dvc:
        dvc.stdout.readline()
        monkeypatch.setattr("afscreen.workbench.lock.say", lambda _: dvc.stdin.close())
        with exclusive(tmp_path / "idle"):
            assert not dvc.stdin.closed
        with exclusive(tmp_path / "busy"):
            assert dvc.wait(5) == 0


def test_a_stage_does_not_outlive_a_killed_command(trained_study):
    study = trained_study()
    with subprocess.Popen([sys.executable, "-c", ""]) as command:
        study.variables[TRAINER_VARIABLE] = str(command.pid)
    assert study.run("afscreen.stages", "network", "resnet", status=1).stderr == ""


def test_ctrl_c_as_a_retraining_exports_keeps_the_last_model(trained_study):
    study = trained_study()
    last_model = study.contents("models/bundle")
    study.configure("experiment=tiny", "rules.min_beats=5")
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a job in a shell's background ignores it
    process = study.start("dvc", "repro", "--single-item", "export", start_new_session=True, preexec_fn=heed)
    next(line for line in process.stdout if line.startswith("> python"))
    os.killpg(process.pid, signal.SIGINT)
    process.communicate()
    assert process.returncode != 0
    assert study.contents("models/bundle") == last_model

    (study.path / "models/bundle/.DS_Store").touch()  # as the Finder leaves in a folder that DVC no longer empties
    study.stages("export")
    assert read_json(study.path / "models/bundle/manifest.json")["rules"]["min_beats"] == 5


@pytest.mark.parametrize("renames", [0, 1, 2])
def test_a_kill_at_any_step_of_the_swap_leaves_a_whole_model_of_the_study(new_study, command, tmp_path, renames):
    study = new_study()
    shutil.copytree(STORED_BUNDLE, study.path / "models/bundle")
    killed_save = f"""
import os, pathlib
from afscreen.bundle.store import read_bundle
left, replace = [{renames}], pathlib.Path.replace
def replace_or_die(self, target):
    if self.is_dir():
        left[0] -= 1
        left[0] >= 0 or os._exit(9)
    return replace(self, target)
pathlib.Path.replace = replace_or_die
read_bundle(folder := pathlib.Path("models/bundle")).save(folder)
"""
    assert subprocess.run([sys.executable, "-c", killed_save], cwd=study.path).returncode == 9
    assert command("export", "-o", tmp_path / "model", cwd=study.path).returncode == 0
    assert read_bundle(tmp_path / "model").files == read_bundle(STORED_BUNDLE).whole_files()


def test_a_study_never_takes_the_shipped_model_in_silence(new_study, command, tmp_path):
    study = new_study().path
    refused = command("export", "-o", tmp_path / "model", cwd=study / "conf")
    assert refused.returncode == 1 and "has no models/bundle" in refused.stderr
    assert not (tmp_path / "model").exists()
    assert command("export", "shipped", "-o", tmp_path / "model", cwd=study).returncode == 0
    assert read_bundle(tmp_path / "model").files == read_bundle(SHIPPED).files

    command("sample", "af", cwd=study)
    unasked, asked = (command("predict", "simulated_af.csv", *more, cwd=study) for more in ([], ["--model", "shipped"]))
    assert "shipped model, not this study's" in unasked.stderr and "shipped" not in asked.stderr
    assert unasked.stdout == asked.stdout and asked.returncode == 0


def test_a_full_disk_stops_a_sweep_with_one_error(trained_study, monkeypatch, capfd):
    def dvc_on_a_full_disk(project, arguments, environment, writer):
        os.write(writer, b"Running stage 'fetch':\n" + f"ERROR: failed to transfer - {DISK_FULL}\n".encode() * 500)
        return 255

    monkeypatch.chdir(trained_study().path)
    monkeypatch.setattr("afscreen.workbench.repro._run_dvc", dvc_on_a_full_disk)
    assert run(["train", "-m", "experiment=tiny", "seed=1,2"]) == 1
    trial, stage, error = capfd.readouterr().err.splitlines()
    assert "trial 1 of 2" in trial and stage == "Running stage 'fetch':" and "the disk is full" in error


@pytest.mark.parametrize("error", [DISK_FULL, sqlite3.OperationalError("database or disk is full")])
def test_a_stage_says_in_one_line_that_the_disk_is_full(error, tiny_project, monkeypatch, capsys):
    monkeypatch.chdir(tiny_project)
    monkeypatch.setattr("afscreen.stages.folds.run", Mock(side_effect=error))
    assert run_stage("folds") == 1
    assert capsys.readouterr().err == "folds: stopped, as the disk is full.\n"


def test_a_missing_openmp_runtime_is_named(trained_study, tmp_path, monkeypatch):
    (tmp_path / "xgboost.py").write_text("raise ValueError('XGBoost Library (libxgboost.dylib) could not be loaded.')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "xgboost", raising=False)
    with pytest.raises(AfscreenError, match="brew install libomp"):
        trained_study().stages("classify@xgboost")


def test_push_and_pull_restore_a_fresh_clone(trained_study, study_at, tmp_path):
    study, clone = trained_study(), study_at(tmp_path / "clone")
    study.dvc("remote", "add", "--default", "store", tmp_path / "store")
    study.run("git", "add", ".dvc/config", "dvc.lock", "params.yaml", "reports")
    study.run("git", "commit", "--message", "Keep this model")
    study.dvc("push")
    study.run("git", "-c", "core.autocrlf=true", "clone", ".", clone.path)
    clone.dvc("pull")
    for folder in ("models/bundle", "data/processed", "reports"):
        assert clone.contents(folder) == study.contents(folder)
    assert set(json.loads(clone.dvc("status", "--json"))) == {"version", "track"}  # the clone has no MLflow run
