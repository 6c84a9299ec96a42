"""A researcher's whole way, with afscreen built as a wheel and installed outside the checkout."""

import csv
import json
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from afscreen.datasets.simulator import simulate_episodes
from afscreen.files import read_json
from afscreen.training.feature_table import read_features

CHECKOUT = Path(__file__).parents[2]
RECORDINGS = "Données, lot 1 (été)"
QUICK = ("classifier=ridge", "folds.count=2", "detector=envelope")


@pytest.fixture(scope="module")
def site(tmp_path_factory, study_at) -> Path:
    shell = study_at(tmp_path_factory.mktemp("wheel"))
    offline = ["--no-build-isolation"] if find_spec("hatchling") else []
    shell.run("pip", "wheel", "--no-deps", *offline, CHECKOUT)
    shell.run("pip", "install", "--no-deps", "--no-index", "--target", "site", *shell.path.glob("*.whl"))
    return shell.path / "site"


@pytest.fixture(scope="module")
def outside(site, study_at):
    """A shell in the folder above the study, which has the installed afscreen and not the checkout's."""
    return study_at(site.parent, {"PYTHONPATH": str(site)})


@pytest.fixture(scope="module")
def study(outside, study_at, write_recordings):
    """Three classes of own data, trained with the feature family and the classifier that init leaves."""
    top = outside.path
    classes = {"sinus": "N", "af": "AF", "bradycardia": "Other"}
    rows = [
        f"{name},{label},{kind} {number // 2}"
        for kind, label in classes.items()
        for number, name in enumerate(write_recordings(top / RECORDINGS, kind, range(6)))
    ]
    (top / "étiquettes 1.csv").write_text("\n".join(["record,label,subject", *rows]))
    outside.run("afscreen", "init", "my study", "--data", RECORDINGS, "--labels", "étiquettes 1.csv", "--fs", 250)
    study = study_at(top / "my study", outside.variables)
    families = study.path / "conf/features/all.yaml"
    families.write_text(families.read_text().replace("families:\n", "families:\n  - long_intervals\n"))
    # With two jobs, worker processes must find the plug-in too.
    study.run("afscreen", "train", *QUICK, "parallel.jobs=2", "classifier.ridge.penalty=100")
    return study


def test_from_the_wheel_to_a_verdict(study, outside, write_recordings):
    (name,) = (run.info.run_name for run in study.runs())
    assert name == "classifier=ridge folds.count=2 detector=envelope ridge.penalty=100"
    compared = study.run("afscreen", "compare", name, "shipped").stdout
    assert "18 recordings of 9 subjects" in compared and "Challenge score, B less A" in compared

    assert "long_intervals" in study.run("afscreen", "export", name, "-o", "../model").stderr
    write_recordings(outside.path / "new", "af", range(50, 51))
    predict = ("afscreen", "predict", "new", "--fs", 250, "--model", "model", "--format", "csv")
    refusal = outside.run(*predict, status=1).stderr
    assert "'long_intervals'" in refusal and "AFSCREEN_PLUGINS" in refusal
    supplied = type(outside)(outside.path, outside.variables | {"AFSCREEN_PLUGINS": "my study/plugins"})
    (row,) = csv.DictReader(supplied.run(*predict).stdout.splitlines())
    assert (row["label"], float(row["p_noisy"])) == ("af", 0)


def test_a_holter_study_from_the_wheel(outside, open_page):
    """Scan, review, score, report and make a study. `test_annotated.py` trains on such a one."""
    top, af_s = outside.path, {"ann": 60, "bob": 40}
    (top / "holters").mkdir()
    for seed, (name, length_s) in enumerate(af_s.items()):
        plan = [("sinus", 120 - length_s), ("af", length_s)]
        np.save(top / "holters" / f"{name}.npy", simulate_episodes(plan, seed + 3, 128).recording.samples)
    (top / "rhythms.csv").write_text("record,start,end,rhythm\nann,,,not AF\nbob,80,120,AF\n")  # overruling ann's truth
    cohort, kept, marks = ("holters", "--fs", 128), ("--keep", "kept", "-j", 1), ("--annotations", "rhythms.csv")
    rows = json.loads(outside.run("afscreen", "scan", *cohort, *kept, "--format", "json").stdout)
    assert [row["af_burden"] for row in rows] == pytest.approx([1 / 2, 1 / 3], abs=0.05)

    outside.run("afscreen", "review", *cohort, *kept, "-o", "review.html")
    tab = open_page(top / "review.html")
    tab.select_option("#items", tab.locator("#items option", has_text="AF, ").last.get_attribute("value"))
    with tab.expect_download() as download:
        tab.keyboard.press("x")
        tab.keyboard.press("Control+s")
    download.value.save_as(top / "checked.json")

    checked = ("--corrections", "checked.json")
    scores = json.loads(outside.run("afscreen", "evaluate", *cohort, *marks, *checked, "--format", "json").stdout)
    assert [row["burden_error"] for row in scores["recordings"]] == pytest.approx([0, 0], abs=0.05)
    outside.run("afscreen", "report", *cohort, *kept, *marks, *checked, "-o", "pages")
    assert "Rejected AF" in (top / "pages" / "ann.html").read_text()
    outside.run("afscreen", "init", "holter study", "--data", *cohort, *marks, *checked)
    assert [path.name for path in (top / "holter study" / "corrections").iterdir()] == ["001-checked.json"]


def test_the_model_reads_the_plugged_in_family_and_no_network_was_trained(study):
    counts = read_features(study.path / "data/processed/features", ["long_intervals"])
    assert counts.names == ["long_intervals_count"]
    assert counts.values[:6].max() == 0 < counts.values[12:].min()
    (learner,) = read_json(study.path / "models/bundle/manifest.json")["learners"]
    assert learner["name"] == "ridge"
    assert "long_intervals_count" in learner["inputs"]
    assert [path.name for path in (study.path / "models/networks").iterdir()] == ["none"]


def test_the_mlflow_model_carries_the_family_that_it_reads(study):
    for model in study.path.glob("mlartifacts/models/*/artifacts"):
        assert (model / "artifacts/plugins/features/long_intervals.py").is_file()
    probe = "import mlflow, numpy, pandas, sys; given = {'samples': [numpy.load(sys.argv[2])], 'fs': 250}\n"
    probe += "print(mlflow.pyfunc.load_model(sys.argv[1]).predict(pandas.DataFrame(given)).label[0])"
    (study.path.parent / "probe.py").write_text(probe)
    assert type(study)(study.path.parent).run("probe", model, f"{RECORDINGS}/af0.npy").stdout == "af\n"


def test_dvc_notices_changed_recordings_and_plug_ins(study):
    def stale() -> set[str]:
        return set(json.loads(study.dvc("status", "--json"))) - {"version"}

    def stale_after_editing(path: Path) -> set[str]:
        before = path.read_bytes()
        path.write_bytes(before + b"\n")
        found = stale()
        path.write_bytes(before)
        return found

    assert stale_after_editing(study.path.parent / RECORDINGS / "af1.csv") == {"fetch"}
    assert stale_after_editing(study.path / "plugins/classifiers/ridge.py") == {"classify@ridge"}
    assert {"features", "export"} <= stale_after_editing(study.path / "plugins/features/long_intervals.py")
    (study.path.parent / RECORDINGS / "added.csv").write_text("1\n")
    assert stale() == {"fetch"}
    (study.path.parent / RECORDINGS / "added.csv").unlink()


def test_plain_dvc_repro_notices_an_upgrade_of_the_code_that_decides_results(study, site):
    def stages_after_editing(name: str) -> list[str]:
        with (site / "afscreen" / name).open("a") as file:
            file.write("# edited\n")
        return study.run("dvc", "repro", "fetch").stages

    assert stages_after_editing("cli/app.py") == ["version"]
    assert stages_after_editing("stages/fetch.py") == ["version", "fetch"]
