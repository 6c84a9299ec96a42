"""``afscreen evaluate --annotations`` on simulated recordings, whose truth is known."""

import csv
import json
import shutil
from datetime import time

import numpy as np
import pytest
import wfdb

import afscreen
from afscreen.corrections import fingerprint
from afscreen.datasets.simulator import simulate_episodes
from afscreen.evaluation.seen import TrainingSet
from afscreen.readers import RecordingWarning, open_recording

FS_HZ = 200


def write_record(folder, name, plan, rhythms, seed):
    simulated = simulate_episodes(plan, seed, FS_HZ)
    signal = simulated.recording.samples[:, None]
    wfdb.wrsamp(name, FS_HZ, ["mV"], ["II"], signal, fmt=["16"], base_time=time(23, 59), write_dir=str(folder))
    marks = [(time_s * FS_HZ, "+", note) for time_s, note in rhythms]
    marks += [(round(time_s * FS_HZ), "N", "") for time_s in simulated.r_s]
    samples, symbols, notes = zip(*sorted(marks), strict=True)
    wfdb.wrann(name, "atr", np.array(samples), list(symbols), aux_note=list(notes), write_dir=str(folder))


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    """One record is marked truly. In the other, a minute of sinus rhythm is marked as AF."""
    folder = tmp_path_factory.mktemp("cohort")
    write_record(
        folder, "right", [("sinus", 60), ("af", 90), ("sinus", 30)], [(0, "(N"), (60, "(AFIB"), (150, "(N")], 1
    )
    write_record(folder, "wrong", [("sinus", 150)], [(0, "(N"), (70, "(AFIB"), (130, "(N"), (140, "(WAP")], 2)
    (folder / "people.csv").write_text("record,subject\nright,ann\nwrong,ann\n")
    return folder


def test_figures_and_errors(cohort, command, tmp_path):
    options = ("--labels", "people.csv", "--errors", tmp_path / "errors.csv", "--format", "json")
    done = command("evaluate", ".", "--annotations", "atr", *options, cwd=cohort)
    result = json.loads(done.stdout)
    (right, wrong), overall = result["recordings"], result["overall"]
    assert (done.returncode, right["record"], right["burden_marked"]) == (0, "right", 0.5)
    assert right["burden_found"] == pytest.approx(afscreen.scan(cohort / "right").af_burden, abs=1e-4)
    assert abs(right["burden_error"]) < 0.1
    assert wrong["burden_error"] == pytest.approx(-60 / 140, abs=1e-4)
    assert (overall["subjects"], overall["episode_sensitivity"], overall["episode_precision"]) == (1, 0.5, 1)
    assert overall["qrs_f1"] > 0.99
    assert wrong["unknown_codes"] == ["WAP"] and "not scored: WAP (in wrong)" in done.stderr
    errors = list(csv.reader((tmp_path / "errors.csv").read_text().splitlines()))
    assert ["wrong", "missed_af", "70.0", "130.0", "0:01:10", "00:00:10", "AFIB", "not_af"] in errors


def test_a_bad_file_costs_one_line(cohort, command, tmp_path):
    shutil.copytree(cohort, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("people.csv"))
    (tmp_path / "wrong.atr").write_bytes(b"cut")
    done = command("evaluate", ".", "--annotations", "atr", "--min-episode", 120, cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1) and "wrong.atr" in done.stderr
    row = dict(zip(*(line.split() for line in done.stdout.splitlines()[:2]), strict=True))
    assert (row["record"], row["burden_marked"], row["episodes_marked"]) == ("right", "0.5", "0")
    done = command("evaluate", "wrong", "--annotations", "atr", "--errors", "errors.csv", cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert not (tmp_path / "errors.csv").exists()


def test_a_table_in_python_and_in_other_processes(cohort, tmp_path):
    table = tmp_path / "rhythms.csv"
    table.write_text("record;start clock;end clock;rhythm\nright;00:00:00;00:01:30;AF\nwrong;;;sinus\n")
    with pytest.warns(RecordingWarning) as caught:
        here, there = (afscreen.evaluate(cohort, annotations=table, jobs=jobs) for jobs in (1, 2))
    assert any("beats are not scored in right, wrong" in str(each.message) for each in caught)
    assert here.as_dict() == there.as_dict()
    assert [row["af_s"] for row in here.recordings] == [90, 0]
    assert here.overall["duration_f1"] > 0.9 and here.overall["qrs_f1"] is None


def write_corrections(path, recording, change):
    source = open_recording(recording)
    entry = {"fingerprints": [fingerprint(source)], "duration_s": source.duration_s, "changes": [change]}
    path.write_text(json.dumps({"afscreen_corrections": 1, "recordings": [entry]}))
    return path


def test_the_reading_is_corrected_before_it_is_scored(cohort, command, tmp_path):
    file = write_corrections(tmp_path / "c.json", cohort / "wrong", {"start_s": 70, "end_s": 115, "rhythm": "af"})
    options = ("--annotations", "atr", "--corrections", file, "--format", "json")
    done = command("evaluate", ".", *options, cwd=cohort)
    right, wrong = json.loads(done.stdout)["recordings"]
    assert (right["corrections"], wrong["corrections"], wrong["duration_sensitivity"]) == (0, 1, 45 / 60)
    assert "wrong was corrected by a person" in done.stderr
    refused = command("evaluate", "right", *options, cwd=cohort)
    assert (refused.returncode, refused.stdout) == (1, "") and "of another recording" in refused.stderr


def test_the_label_of_a_strip_is_corrected(cohort, tmp_path):
    write_record(tmp_path, "strip", [("af", 30)], [], 3)
    (labels := tmp_path / "labels.csv").write_text("strip,normal\n")
    assert [row["label"] for row in afscreen.evaluate(tmp_path, labels).errors] == ["af"]
    file = write_corrections(tmp_path / ".c.json", tmp_path / "strip", {"label": "af"})
    with pytest.warns(RecordingWarning, match="changes the labels of strip"):
        assert afscreen.evaluate(tmp_path, labels, corrections=file).overall["accuracy"] == 1
    with pytest.raises(afscreen.AfscreenError, match="of another recording"):
        afscreen.evaluate(tmp_path, labels, corrections=write_corrections(file, cohort / "right", {"label": "af"}))


def test_errors_never_replace_an_input(cohort, command):
    before = (cohort / "right.atr").read_bytes()
    done = command("evaluate", ".", "--annotations", "atr", "--errors", "right.atr", cwd=cohort)
    assert "would be lost" in done.stderr and (cohort / "right.atr").read_bytes() == before


def test_something_to_score_against_is_needed(cohort, command):
    assert "Give --labels FILE, or --annotations" in command("evaluate", ".", cwd=cohort).stderr
    assert "gone.csv: no such table" in command("evaluate", ".", "--annotations", "gone.csv", cwd=cohort).stderr


def test_the_shipped_model_knows_the_records_that_it_was_trained_on(real_data):
    training_set = TrainingSet(afscreen.load_model().bundle)
    assert training_set.has(open_recording(real_data / "mitdb/201"))
    assert not training_set.has(open_recording(real_data / "nstdb/em", lead="1"))
    assert [training_set.has_patient(real_data / name) for name in ("svdb/801.hea", "mine/801.hea")] == [True, False]
