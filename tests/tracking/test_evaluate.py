"""``afscreen evaluate`` against scikit-learn's scores of ``afscreen predict``'s answers."""

import json

import numpy as np
import pytest
from sklearn.metrics import f1_score

from afscreen.datasets.simulator import simulate_cohort


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "ecg").mkdir()
    lines = ["file;rhythm"]
    for example in simulate_cohort(12, seed=99):
        np.save(tmp_path / "ecg" / f"{example.recording.name}.npy", example.recording.samples)
        lines.append(f"{example.recording.name}.npy;{example.label}")
    (tmp_path / "labels.csv").write_text("\n".join(lines))
    return tmp_path


def test_scores_are_those_of_the_models_predictions(folder, tiny_project, command):
    options = ("--fs", 300, "--model", tiny_project / "models/bundle")
    called = [
        row["label"] for row in json.loads(command("predict", "ecg", *options, "--format", "json", cwd=folder).stdout)
    ]
    truth = ["normal", "af", "other", "noisy"] * 3
    expected = f1_score(truth, called, labels=truth[:3], average="macro")

    done = command("evaluate", "ecg", "--labels", "labels.csv", *options, "--format", "json", cwd=folder)
    scores = json.loads(done.stdout)
    assert (scores["recordings"], scores["score"]) == (12, pytest.approx(expected, abs=1e-4))
    assert "SIMULATED" in done.stderr
    table = command("evaluate", "ecg", "--labels", "labels.csv", *options, cwd=folder).stdout
    assert table.startswith(f"Challenge score {expected:.4f}") and "called_af" in table


def test_faults_are_listed_together_and_nothing_is_scored(folder, command):
    (folder / "ecg/S00002.npy").unlink()
    (folder / "ecg/S00003.npy").write_bytes(b"broken")
    done = command("evaluate", "ecg", "--labels", "labels.csv", "--fs", 300, cwd=folder)
    assert (done.returncode, done.stdout) == (1, "")
    assert "S00002" in done.stderr and "S00003" in done.stderr


def test_an_empty_table_is_refused(folder, command):
    (folder / "labels.csv").write_text("record,label\n")
    done = command("evaluate", "ecg", "--labels", "labels.csv", "--fs", 300, cwd=folder)
    assert done.returncode == 1 and "labels.csv" in done.stderr
