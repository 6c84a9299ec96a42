"""The recipes for own data and for extending, with afscreen built as a wheel and installed outside the checkout."""

import csv
import json
import re
from importlib.util import find_spec
from pathlib import Path

import pytest

from afscreen.files import read_json
from afscreen.training.feature_table import read_features

CHECKOUT = Path(__file__).parents[2]
RECORDINGS = "Données, lot 1 (été)"


def recipe(name: str) -> str:
    """The block of code that follows the mention of this file in the docs."""
    text = (CHECKOUT / "docs/experiments.md").read_text(encoding="utf-8")
    return re.search(rf"{re.escape(name)}`.*?```\w+\n(.*?)```", text, re.DOTALL)[1]


@pytest.fixture(scope="module")
def site(tmp_path_factory, study_at) -> Path:
    shell = study_at(tmp_path_factory.mktemp("wheel"))
    offline = ["--no-build-isolation"] if find_spec("hatchling") else []
    shell.run("pip", "wheel", "--no-deps", *offline, CHECKOUT)
    shell.run("pip", "install", "--no-deps", "--no-index", "--target", "site", *shell.path.glob("*.whl"))
    return shell.path / "site"


@pytest.fixture(scope="module")
def study(site, study_at, write_recordings):
    """Three classes of own data, with the feature family and the classifier of the docs."""
    for name in ("features/families/pauses.py", "training/classifiers/ridge.py"):
        (site / "afscreen" / name).write_text(recipe(name))
    top, variables = site.parent, {"PYTHONPATH": str(site)}
    study_at(top, variables).run("afscreen", "init", "my study")
    study = study_at(top / "my study", variables)
    (study.path / "conf/classifier/ridge.yaml").write_text(recipe("conf/classifier/ridge.yaml"))
    families = study.path / "conf/features/all.yaml"
    families.write_text(families.read_text().replace("families:\n", "families:\n  - pauses\n"))

    classes = {"sinus": "N", "af": "AF", "bradycardia": "Other"}
    rows = [
        f"{name},{classes[kind]}" for kind in classes for name in write_recordings(top / RECORDINGS, kind, range(6))
    ]
    (top / "étiquettes 1.csv").write_text("\n".join(["record,label", *rows]))
    data = ["data=folder", f"data.path={top / RECORDINGS}", "data.labels=../étiquettes 1.csv", "data.fs=250"]
    study.run("afscreen", "train", *data, "network=none", "classifier=ridge", "folds.count=2", "parallel.jobs=1")
    return study


def test_the_model_of_own_data_classifies_a_new_recording(study, write_recordings):
    write_recordings(study.path.parent / "new", "af", range(50, 51))
    result = study.run("afscreen", "predict", "../new", "--fs", 250, "--model", "models/bundle", "--format", "csv")
    (row,) = csv.DictReader(result.stdout.splitlines())
    assert (row["label"], float(row["p_noisy"])) == ("af", 0)
    (run,) = study.runs()
    assert RECORDINGS in run.info.run_name
    assert run.data.metrics["recordings"] == 18


def test_a_family_and_a_classifier_take_a_file_and_a_config_each(study):
    pauses = read_features(study.path / "data/processed/features", ["pauses"])
    assert pauses.names == ["pauses_count"]
    assert pauses.values[:6].max() == 0 < pauses.values[12:].min()
    (learner,) = read_json(study.path / "models/bundle/manifest.json")["learners"]
    assert learner["name"] == "ridge"
    assert "pauses_count" in learner["inputs"]


def test_a_changed_or_added_recording_is_noticed(study):
    def stale() -> list[str]:
        return list(json.loads(study.run("dvc", "status", "--json").stdout))

    path = study.path.parent / RECORDINGS / "af1.csv"
    before = path.read_bytes()
    path.write_bytes(before[::-1])
    assert stale() == ["fetch"]
    path.write_bytes(before)
    assert stale() == []
    path.with_name("added.csv").write_bytes(before)
    assert stale() == ["fetch"]


def test_only_the_code_of_a_stage_changes_the_fingerprint(study, site):
    def edit(name: str) -> str:
        with (site / "afscreen" / name).open("a") as file:
            file.write("# edited\n")
        (study.path / "probe.py").write_text("from afscreen.workbench.template import *; print(fingerprint(), end='')")
        return study.run("probe").stdout

    recorded = (study.path / "afscreen.version").read_text()
    assert edit("cli/app.py") == recorded != edit("training/classifiers/ridge.py")
