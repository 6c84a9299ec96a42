"""What users stored with afscreen 0.1 and 0.2: a study, its runs, and its exported models."""

import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sleepecg
import yaml

import afscreen
from afscreen.bundle.store import read_bundle
from afscreen.export.onnx_file import onnx_file
from afscreen.files import read_json
from afscreen.runtime import OnnxModel
from afscreen.stages.__main__ import main as run_stage
from afscreen.stages.compose import compose_all, compose_params
from afscreen.stages.params import parse_params
from afscreen.tracking.naming import flattened
from afscreen.workbench.fingerprint import main as check_version
from afscreen.workbench.settings_files import with_edits, with_own_stages
from afscreen.workbench.template import study_files, study_stages, template_folder
from afscreen.workbench.trials import plan

STORED = Path(__file__).parents[1] / "compatibility"
STRIPS = np.load(STORED / "format_1/simulated.npy")
BUNDLE_0_2 = STORED / "bundle_0_2/bundle"


def restore(release: str, path: Path) -> Path:
    stored = STORED / f"study_{release}"
    shutil.copytree(stored / "study", path)
    for file in list(path.rglob("*.stored")):
        file.rename(file.with_suffix(""))
    (path / "dot-dvc").rename(path / ".dvc")
    with closing(sqlite3.connect(path / "mlflow.db")) as database:
        database.executescript("PRAGMA synchronous = OFF;" + (stored / "mlflow.sql").read_text(encoding="utf-8"))
    (model,) = path.glob("mlartifacts/models/*/artifacts")
    (model / "code").mkdir()
    if release == "0_2":
        for place in (model / "artifacts/bundle", path / "models/bundle"):
            shutil.copytree(BUNDLE_0_2, place)
    return path


@pytest.fixture(params=["0_1", "0_2"])
def release(request):
    return request.param


@pytest.fixture
def either(release, tmp_path):
    return restore(release, tmp_path / "old study")


@pytest.fixture
def old(tmp_path):
    return restore("0_1", tmp_path / "old study")


def test_a_bundle_of_0_2_gives_its_labels_and_probabilities_on_strips():
    model = afscreen.load_model(BUNDLE_0_2)
    for samples, stored in zip(STRIPS, read_json(BUNDLE_0_2.with_name("expected.json")).values(), strict=True):
        row = afscreen.classify(samples, 250, model).as_row()
        probabilities = {key: value for key, value in stored.items() if key.startswith("p_")}
        assert row["label"] == stored["label"]
        assert {key: row[key] for key in probabilities} == pytest.approx(probabilities, abs=0.02)  # a split may tip


def test_the_onnx_file_of_0_2_agrees_with_todays_export_of_its_bundle():
    then = OnnxModel((STORED / "study_0_2/exported.onnx").read_bytes())
    now = OnnxModel(onnx_file(read_bundle(BUNDLE_0_2)))
    for samples in STRIPS.astype(np.float32):
        assert now(samples) == pytest.approx(then(samples), abs=1e-4)


def test_an_old_study_names_the_command_that_it_needs(either, release, command, monkeypatch, capsys):
    for arguments in (["train"], ["train", "--search", "classifiers"], ["init", "."]):
        done = command(*arguments, cwd=either)
        assert done.returncode == 1 and "afscreen migrate" in done.stderr
    monkeypatch.chdir(either)
    assert (run_stage("fetch") if release == "0_1" else check_version()) == 1  # as under plain `dvc repro`
    assert "afscreen migrate" in capsys.readouterr().err


def test_its_runs_are_listed_and_exported_without_a_migration(either, command, tmp_path):
    (row,) = json.loads(command("runs", "--format", "json", cwd=either).stdout)
    assert (row["name"], row["data"]) == ("[simulated] default", "Simulated cohort")
    assert command("export", "default", "-o", tmp_path / "model", cwd=either).returncode == 0
    assert read_json(tmp_path / "model/manifest.json")["scores"]["score"] == row["score"]
    assert afscreen.classify(STRIPS[1], 250, tmp_path / "model").label == "af"


def test_its_mlflow_model_answers_as_it_did_in_a_process_that_has_this_afscreen(either, release):
    import mlflow

    (model,) = either.glob("mlartifacts/models/*/artifacts")
    answers = mlflow.pyfunc.load_model(str(model)).predict(pd.DataFrame({"samples": list(STRIPS), "fs": 250}))
    stored_answers = read_json(STORED / f"study_{release}/served_answers.json")
    for (_, answer), stored, samples in zip(answers.iterrows(), stored_answers, STRIPS, strict=True):
        assert list(answer.index[: len(stored)]) == list(stored)
        peer_bpm = 60 * 250 / np.diff(sleepecg.detect_heartbeats(samples, 250)).mean()
        assert answer["heart_rate_bpm"] == pytest.approx(peer_bpm, abs=5)  # one beat more or less in 15 s
        assert answer["label"] == stored["label"]
        numbers = {key: value for key, value in stored.items() if key.startswith(("p_", "duration"))}
        assert answer[list(numbers)].to_dict() == pytest.approx(numbers, rel=0.01)


def test_a_migration_keeps_the_settings_the_model_and_the_old_files(either, release, command, study_at):
    study = study_at(either)
    before = study.contents("conf"), study.contents("models")
    assert command("migrate", cwd=either).returncode == 0
    assert (study.contents("before-migration/conf"), study.contents("models")) == before
    assert (either / "dvc.yaml").read_text() == study_stages()
    assert "up to date" in command("migrate", cwd=either).stderr

    content = compose_params(either)
    edits = content["data"]["recordings"], content["folds"]["count"], content["classifier"]["xgboost"]["rounds"]
    assert edits == {"0_1": (24, 2, 4), "0_2": (48, 2, 10)}[release]
    assert "track" in json.loads(study.dvc("status", "--json"))  # DVC can read the old run's params.yaml
    for experiment in (template_folder() / "conf/experiment").glob("*.yaml"):
        assert compose_params(either, [f"experiment={experiment.stem}"])


def test_after_the_migration_it_trains_with_its_own_settings_and_compares_with_its_old_run(old, command, study_at):
    assert command("migrate", cwd=old).returncode == 0
    features = compose_params(old)["features"]
    assert (features["families"], features["omit"]) == (["waveform", "rr", "quality"], [])
    study_at(old).train_here("experiment=shallow")
    first, second = (run.info.run_id for run in study_at(old).runs())
    result = json.loads(command("compare", first, second, "--format", "json", cwd=old).stdout)
    assert result["recordings"] == 24
    assert {"parameter": "classifier.xgboost.max_depth", "a": "5", "b": "2"} in result["parameters"]


def settings_of_each_choice(study, choices, groups):
    found = {choice: flattened(asdict(parse_params(compose_all(study, choice.split())))) for choice in choices}
    wiring = ("starts.", ".watch", "findings.hospitals.")  # the last is read only to train the findings
    return {
        (choice, key): value
        for choice in choices
        for key, value in found[choice].items()
        if key.partition(".")[0] in groups and not any(part in key for part in wiring)
    }


def test_no_setting_changes_though_keys_were_added_and_defaults_have_moved(either, release, command):
    """It fails if a new key has no default in its schema, which is what a config that lacks the key gets."""
    everything = "experiment=tiny_cohort network=default classifier=ensemble"
    choices = ["", "data=challenge", "detector=neural", everything, "experiment=tiny_cohort network=beats"]
    choices += ["data=mixture"] if release == "0_2" else []
    groups = set(compose_all(either))  # a new group is for a new stage, and takes afscreen's values
    before = settings_of_each_choice(either, choices, groups)
    said = command("migrate", cwd=either).stderr
    assert settings_of_each_choice(either, choices, groups) == before
    moved = {"0_1": "conf/network/resnet.yaml: resnet.muon_rate from 0.0 to ", "0_2": "ptbxl.yaml: ids_at_500_hz from"}
    assert moved[release] in said
    tuned = compose_all(either, ["network=resnet", "network.resnet.muon_rate=0.5"])  # a new key needs no +
    assert tuned["network"]["resnet"]["muon_rate"] == 0.5


def test_a_start_from_the_shipped_weights_takes_their_channels(old, command, capsys):
    command("migrate", cwd=old)
    trial = plan(old, ["network=resnet", "classifier=none", "network.resnet.start_from=shipped"])
    shipped = compose_all(template_folder())["network"]["resnet"]["channels"]
    assert trial.content["network"]["resnet"]["channels"] == shipped
    assert "in place of [16,32,48,64,64,64,64]" in capsys.readouterr().err


def test_new_defaults_are_taken_on_request_and_edits_stay(old, command):
    assert "took the new values" in command("migrate", "--new-defaults", cwd=old).stderr
    assert (old / "conf/network/resnet.yaml").read_text() == study_files()[Path("conf/network/resnet.yaml")]
    assert compose_params(old)["classifier"]["xgboost"]["rounds"] == 4


def test_a_migration_keeps_the_default_data_of_an_untouched_config(old, command):
    installed = read_json(Path(__file__).parents[2] / "pipeline/afscreen/workbench/first_studies.json")
    for name in ("conf/config.yaml", "conf/features/all.yaml"):
        (old / name).write_text(installed[name])
    (old / "conf/network/mine.yaml").write_text(installed["conf/network/resnet.yaml"].replace("resnet:", "mine:"))
    assert command("migrate", cwd=old).returncode == 0
    content = compose_params(old, ["network=mine"])
    assert (content["data"]["kind"], content["data"]["sources"]) == ("challenge", {})
    assert (old / content["network"]["mine"]["watch"]).is_file()


def test_edits_are_carried_key_by_key():
    original = "defaults: [a, {b: x}, c, _self_]\nkeep: 1\ngone: 2\nnested: {p: 1, q: 1}\n"
    edited = "defaults: [a, {b: y}, mine, _self_]\nkeep: 1\nnested: {p: 5, q: 1}\nadded: '08'\n"
    current = (
        "# @package _global_\ndefaults: [a, {b: z}, c, d, _self_]\nkeep: 7  # why\ngone: 2\nnested: {p: 2, q: 3}\n"
    )
    merged = with_edits(original, edited, current)
    assert yaml.safe_load(merged) == {
        "defaults": ["a", {"b": "y"}, "d", "mine", "_self_"],
        "keep": 7,
        "nested": {"p": 5, "q": 3},
        "added": "08",
    }
    assert merged.startswith("# @package _global_\n") and "# why" in merged


def test_a_users_own_stage_is_kept_and_an_edited_one_is_reported():
    original, current = "stages: {fit: {deps: [a]}}", "stages: {fit: {deps: [a, b]}}"
    merged, lost = with_own_stages(original, "stages: {fit: {deps: [z]}, plot: {cmd: mine}}", current)
    assert yaml.safe_load(merged) == {"stages": {"fit": {"deps": ["a", "b"]}, "plot": {"cmd": "mine"}}}
    assert lost == ["fit"]
