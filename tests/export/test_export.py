"""Bundles from runs, aliases, and the MLflow model loaded and served."""

import json
import os
import site
import subprocess
import sys
from contextlib import chdir
from pathlib import Path

import numpy as np
import onnx
import pytest
import requests

from afscreen.bundle.store import SHIPPED, read_bundle
from afscreen.datasets.simulator import simulate
from afscreen.files import read_json
from afscreen.tracking.store import tracking_uri

# Run without `site`, an editable install of the checkout is out of sight, and the other packages are not.
_WITHOUT_CHECKOUT = """
import json, sys
import numpy as np
samples = np.load("counts.npy")
{recipe}
(likeliest,) = verdicts.nlargest(1, "p_af").to_dict("records")
numbers = list(verdicts.select_dtypes("number"))
doubles = [column.name for column in model.metadata.get_output_schema() if column.type.name == "double"]
assert numbers == doubles and list(verdicts) == model.metadata.get_output_schema().input_names()
print(json.dumps([sys.modules["afscreen"].__file__, likeliest]))
"""


def contents(folder):
    return {p.name: read_json(p) if p.suffix == ".json" else p.read_bytes() for p in folder.iterdir()}


@pytest.fixture(scope="module")
def champion(project, first_run, recipe):
    with chdir(project), pytest.MonkeyPatch.context() as patch:
        patch.setenv("MLFLOW_TRACKING_URI", tracking_uri(project))  # this process has used other stores
        exec(recipe("Aliases"), {})


@pytest.fixture
def counts(project):
    """An AF recording as a device's whole numbers."""
    samples = np.rint(1000 * simulate("af", seed=5).recording.samples).astype(int)
    np.save(project / "counts.npy", samples)
    return samples


@pytest.fixture
def predicted(project, command):
    def predict(samples, fs):
        np.save(project / "given.npy", samples)
        done = command("predict", "given.npy", "--fs", fs, "--model", "models/bundle", "--format", "json", cwd=project)
        (row,) = json.loads(done.stdout)
        same = {key: row[key] for key in ("label", "reason", "duration_s", "findings")}
        close = {key: pytest.approx(row[key], abs=1e-6) for key in row if key.startswith("p_")}
        rounded = {"heart_rate_bpm": 0.051, "qrs_ms": 0.51, "pr_ms": 0.51}
        return same | close | {key: pytest.approx(row[key], abs=step) for key, step in rounded.items()}

    return predict


def test_each_run_exports_its_own_bundle(project, queued_copy, second_run, champion, command, tmp_path):
    for reference, source in [
        ("champion", project),
        (second_run.info.run_id, queued_copy),
        ("lone-tree", queued_copy),  # the name of its DVC experiment
        ("afscreen@champion", project),
    ]:
        done = command("export", reference, "-o", tmp_path / "model", cwd=project)
        assert done.returncode == 0 and "SIMULATED" in done.stderr
        assert contents(tmp_path / "model") == contents(source / "models/bundle")


def test_without_a_run_it_is_the_projects_or_the_shipped(project, command, tmp_path):
    read_bundle(SHIPPED).save(tmp_path / "shipped")
    for cwd, source in ((project, project / "models/bundle"), (tmp_path, tmp_path / "shipped")):
        assert command("export", "-o", tmp_path / "model", cwd=cwd).returncode == 0
        assert contents(tmp_path / "model") == contents(source)


def test_an_exported_threshold_is_the_models_default(project, command, counts, tmp_path):
    def label(folder, *more):
        done = command("predict", "counts.npy", "--fs", 300, "--model", folder, "--format", "json", *more, cwd=project)
        return json.loads(done.stdout)[0]["label"]

    for threshold in (0, 1):
        outputs = ("-o", tmp_path / str(threshold), "--onnx", tmp_path / "af.onnx")
        assert command("export", *outputs, "--af-threshold", threshold, cwd=project).returncode == 0
    assert label(tmp_path / "0") == label(tmp_path / "1", "--af-threshold", 0) == "af" != label(tmp_path / "1")
    assert "`p_af` is at least 1." in (tmp_path / "1/MODEL_CARD.md").read_text(encoding="utf-8")
    assert {p.key: p.value for p in onnx.load(tmp_path / "af.onnx").metadata_props}["af_threshold"] == "1.0"
    assert command("export", "-o", tmp_path / "2", "--af-threshold", 2, cwd=project).returncode == 2


def test_export_replaces_nothing_of_the_users(project, command, tmp_path):
    (tmp_path / "ecg.csv").write_text("mine")
    assert "new or empty folder" in command("export", "-o", tmp_path, cwd=project).stderr
    assert "ends in .onnx" in command("export", "--onnx", tmp_path / "ecg.csv", cwd=project).stderr
    assert command("export", cwd=project).returncode == 2
    assert contents(tmp_path) == {"ecg.csv": b"mine"}


def test_a_run_without_a_resnet_has_no_onnx_file(project, second_run, command, tmp_path):
    outputs = ("-o", tmp_path / "model", "--onnx", tmp_path / "af.onnx")
    done = command("export", second_run.info.run_id, *outputs, cwd=project)
    assert done.returncode == 1 and "resnet" in done.stderr
    assert not list(tmp_path.iterdir())


def test_the_model_loads_without_the_checkout(project, champion, recipe, counts, predicted):
    done = subprocess.run(
        [sys.executable, "-S", "-c", _WITHOUT_CHECKOUT.format(recipe=recipe("The MLflow model"))],
        cwd=project,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(site.getsitepackages())},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    code, verdict = json.loads(done.stdout)
    assert verdict == predicted(counts, 300)
    assert Path(code).parents[1].name == "code"
    listed = {line.partition("==")[0] for line in (Path(code).parents[2] / "requirements.txt").read_text().split()}
    assert {"mlflow", "onnxruntime"} <= listed and not listed & {"afscreen", "torch", "dvc"}
    assert not list(Path(code).parents[2].rglob("*.pkl"))


def test_serving_gives_the_commands_answers_and_refuses_bad_requests(project, champion, server, counts, predicted):
    gappy = simulate("af", seed=6, fs_hz=256.0).recording.samples.copy()
    gappy[1000:1300] = np.nan
    recordings = [(counts, 300), (gappy, 256.0), (np.zeros(3000), 300)]
    rows = [{"samples": [None if np.isnan(x) else x for x in each.tolist()], "fs": fs} for each, fs in recordings]
    good = rows[0]
    bad = [
        ([good, good | {"samples": [1, 2, 3]}], "row 1: samples: too short"),
        ([good | {"fs": 0}], "sampling rate"),
        ([good | {"fs": None}], "fs"),
        ([good | {"fs": "fast"}], "real numbers"),
        ([good | {"samples": "ecg.csv"}], "real numbers"),
        ([good | {"samples": [good["samples"]] * 2}], "several leads"),
        ([{"samples": good["samples"]}], "fs"),
        ([], "samples"),
    ]
    serve = ["mlflow", "models", "serve", "-m", "models:/afscreen@champion", "--env-manager", "local"]
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    with server([*serve, "--host", "127.0.0.1"], project, path) as (address, _):
        url = f"{address}/invocations"
        answer = requests.post(url, json={"dataframe_records": rows})
        assert answer.status_code == 200, answer.text
        assert answer.json()["predictions"] == [predicted(*recording) for recording in recordings]
        at_0, at_1, at_2 = (
            requests.post(url, json={"dataframe_records": [good], "params": {"af_threshold": p}}) for p in (0, 1.0, 2)
        )
        assert at_0.json()["predictions"][0]["label"] == "af" != at_1.json()["predictions"][0]["label"]
        assert at_2.status_code == 400 and "from 0 to 1" in at_2.text
        for records, cause in bad:
            answer = requests.post(url, json={"dataframe_records": records})
            assert answer.status_code == 400 and cause in answer.text, answer.text[-500:]
        assert requests.post(url, "{", headers={"Content-Type": "application/json"}).status_code == 400
        assert requests.post(url, "1 2 3", headers={"Content-Type": "text/plain"}).status_code == 415
