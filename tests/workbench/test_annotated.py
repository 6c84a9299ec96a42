"""A study of long recordings as they are. The hearts are simulated, so this shows plumbing and not accuracy."""

import json
import shutil
from collections import Counter, defaultdict

import numpy as np
import onnx
import pytest
import wfdb
from onnx.numpy_helper import to_array

import afscreen
from afscreen.corrections import fingerprint
from afscreen.datasets.annotated_source import spread
from afscreen.datasets.simulator import simulate, simulate_episodes
from afscreen.files import read_json
from afscreen.findings.models import BEAT_TYPER_FILE
from afscreen.findings.rhythms import RHYTHM_FILE
from afscreen.parts import FINDINGS, FOLDS, RHYTHM, Part, shipped
from afscreen.recording import Recording
from afscreen.stages.compose import compose_params
from afscreen.training.folds import Folds
from afscreen.workbench.fingerprint import main as first_stage

FS_HZ = 125
EPISODES = {
    "a1": [("sinus", 60), ("af", 90)],
    "a2": [("af", 75), ("sinus", 75)],
    "b": [("sinus", 60), ("af", 90)],
    "c": [("af", 90), ("sinus", 60)],
    "d": [("sinus", 90), ("af", 60)],
    "long": [("sinus", 540), ("af", 60)],
}
QUICK = ("classifier=xgboost", "classifier.xgboost.rounds=20", "classifier.xgboost.min_child_weight=0.1")
QUICK += ("classifier.xgboost.learning_rate=0.3", "folds.count=2", "parallel.jobs=1")


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    """Six records of five subjects, as WFDB files with beats and rhythms. Two begin with an electrode off."""
    top = tmp_path_factory.mktemp("cohort")
    (folder := top / "holters").mkdir()
    rows = ["record,start,end,rhythm"]
    for seed, (name, episodes) in enumerate(EPISODES.items()):
        simulated = simulate_episodes(episodes, seed, FS_HZ)
        samples = simulated.recording.samples.copy()
        if name in ("d", "long"):
            samples[: 30 * FS_HZ] = 0
        scale = {"fmt": ["16"], "adc_gain": [1000], "baseline": [0]}
        wfdb.wrsamp(name, FS_HZ, ["mV"], ["II"], samples[:, None], **scale, write_dir=str(folder))
        starts_s = np.cumsum([0] + [length_s for _, length_s in episodes])
        marks = [(round(at_s * FS_HZ), "N", "") for at_s in simulated.r_s]
        for (kind, length_s), start_s in zip(episodes, starts_s, strict=False):
            marks.append((start_s * FS_HZ, "+", "(AFIB" if kind == "af" else "(N"))
            rows += [f"{name},{start_s},{start_s + length_s},AF"] * (kind == "af")
        at, symbols, notes = zip(*sorted(marks), strict=True)
        wfdb.wrann(name, "atr", np.array(at), list(symbols), aux_note=list(notes), write_dir=str(folder))
    (top / "episodes.csv").write_text("\n".join(rows))
    (top / "subjects.csv").write_text("\n".join(["record,subject", *(f"{name},{name[0]}" for name in EPISODES)]))
    return top


@pytest.fixture(scope="module")
def study(cohort, run_afscreen, study_at):
    made = run_afscreen(
        *["init", "study", "--data", "holters", "--annotations", "atr", "--labels", "subjects.csv"], cwd=cohort
    )
    assert "6 recordings of 5 subjects, 5 with AF; 0.4 h in 45 windows (15 AF, 29 not AF, 1 mixed" in made.stderr
    study = study_at(cohort / "study")
    study.train_here(*QUICK)
    return study


def index_of(study):
    return read_json(study.path / "data/raw/index.json")


def test_windows_are_labelled_by_the_marks_and_one_with_an_onset_is_not(study):
    windows = [facts for facts in index_of(study) if facts["parent"] == "a2"]
    assert [facts["label"] for facts in windows] == ["af", "af", "unknown", "normal", "normal"]
    assert (windows[2]["af_s"], windows[2]["trained"]) == ([[0, 15]], False)


def test_a_subject_is_in_one_fold_and_blank_windows_join_no_two(study):
    folds, places = Folds.load(study.path / "data/processed/folds.csv"), defaultdict(set)
    for facts, fold, unit in zip(index_of(study), folds.folds, folds.units, strict=True):
        places[facts["subject"]].add((fold, unit))
    assert [len(own) for own in places.values()] == [1] * 5
    assert len(set(folds.units)) == 5


def test_a_long_record_teaches_no_more_than_the_median_subject_and_keeps_its_rare_af(study):
    trained = Counter((facts["subject"], facts["label"]) for facts in index_of(study) if facts["trained"])
    assert (trained["l", "af"], trained["l", "normal"]) == (2, 3)
    assert trained["a", "af"] + trained["a", "normal"] <= 5
    assert spread(["af"] * 2 + ["not_af"] * 8, 4) == {0, 1, 4, 8}


def test_burden_and_episodes_are_scored_out_of_fold(study):
    details = read_json(study.path / "reports/validation/details.json")
    scores = details["long_recordings"]["out_of_fold"]["annotated"]["1"]
    assert (scores["subjects"], scores["af_s"], scores["episodes_marked"]) == (5, pytest.approx(465), 6)
    assert scores["burden_error"] < 0.15


def test_a_model_of_af_and_not_af_marks_calls_a_healthy_heart_normal(study):
    model = afscreen.load_model(study.path / "models/bundle")
    verdicts = [afscreen.classify(simulate(kind, 50).recording, model=model) for kind in ("sinus", "af")]
    assert [verdict.label for verdict in verdicts] == ["normal", "af"]


def test_strips_labelled_af_other_and_not_af_teach_normal_too(new_study, write_recordings):
    study = new_study()
    classes = {"sinus": "not AF", "af": "AF", "pvc": "Other"}
    rows = [f"{x},{label}" for kind, label in classes.items() for x in write_recordings(study.path / "ecg", kind, [0])]
    (study.path / "labels.csv").write_text("\n".join(rows))
    study.configure("data=folder", "data.path=ecg", "data.labels=labels.csv", "data.fs=250", "data.cuts_s=[8]")
    study.stages("fetch")
    assert [facts["label"] for facts in index_of(study)] == ["normal", "normal", "af", "af", "other", "not_af"]


def test_a_table_of_episodes_gives_the_same_windows_and_dvc_notices_its_edits(
    study, cohort, command, study_at, tmp_path, monkeypatch
):
    (table := tmp_path / "my episodes.csv").write_text((cohort / "episodes.csv").read_text())
    made = command("init", tmp_path / "typed", "--data", "holters", "--annotations", table, cwd=cohort)
    assert made.returncode == 0 and "6 of 6 recordings have no subject" in made.stderr
    typed = study_at(tmp_path / "typed")
    typed.stages("fetch")
    ours, theirs = ([(x["record"], x["label"], x["af_s"]) for x in index_of(one)] for one in (typed, study))
    assert ours == theirs

    monkeypatch.chdir(typed.path)
    assert first_stage() == 0
    typed.dvc("commit", "--force", "version", "fetch")
    table.write_text(table.read_text() + "\nlong,100,200,AF")
    assert first_stage() == 0
    assert "tables.txt" in json.dumps(json.loads(typed.dvc("status", "--json", "fetch")))


@pytest.mark.parametrize(("part", "file"), [(RHYTHM, RHYTHM_FILE), (FINDINGS, BEAT_TYPER_FILE)])
def test_a_part_is_tuned_from_the_shipped_weights_and_out_of_fold(study, study_at, tmp_path, part, file):
    def weights(files):
        """Sorted, as an export may name and order its tensors otherwise."""
        tensors = onnx.load_from_string(files[file]).graph.initializer
        return np.sort(np.concatenate([to_array(tensor).ravel() for tensor in tensors]))

    copy = study_at(shutil.copytree(study.path, tmp_path / "study", ignore=shutil.ignore_patterns("mlartifacts")))
    copy.configure(*QUICK, f"{part}.tune=true", f"{part}.tuning_steps=2")
    copy.stages(part)
    tuned = Part(copy.path / "models" / part)
    assert {tuned.model_for(subject) for subject in "abcdl"} <= set(FOLDS)
    assert shipped(part).patients.items() <= tuned.patients.items()
    before, after = (weights(one.files()).astype(float) for one in (shipped(part), tuned))
    assert 0 < np.abs(before - after).max() < 0.005  # two small steps


def saved(path, *entries):
    """A file of corrections, from pairs of a recording and its changes."""
    recordings = [
        {"fingerprints": [fingerprint(lead)], "duration_s": lead.duration_s, "changes": changes}
        for lead, changes in entries
    ]
    path.write_text(json.dumps({"afscreen_corrections": 1, "recordings": recordings}))
    return path


def test_corrections_change_a_recordings_marks_and_then_a_windows_label(cohort, command, study_at, tmp_path):
    whole, study = afscreen.read(cohort / "holters/b.hea"), study_at(tmp_path / "study")
    first_window = Recording(whole.read(0, 30 * FS_HZ), FS_HZ)
    file = saved(tmp_path / "saved.json", (whole, [{"start_s": 120, "end_s": 150, "rejects": "af"}]))
    made = command("init", study.path, "--data", "holters", "--annotations", "atr", "--corrections", file, cwd=cohort)
    assert made.returncode == 0, made.stderr
    saved(file, (first_window, [{"label": "af"}]))
    assert command("init", ".", "--corrections", file, cwd=study.path).returncode == 0
    saved(file, (simulate("af").recording, [{"label": "af"}]))
    assert "of another recording" in command("init", ".", "--corrections", file, cwd=study.path).stderr
    assert sorted(study.contents("corrections")) == ["001-saved.json", "002-saved.json"]

    study.stages("fetch")
    windows = [facts for facts in index_of(study) if facts["parent"] == "b"]
    assert [facts["label"] for facts in windows] == ["af", "normal", "af", "af", "normal"]
    assert [bool(facts["af_s"]) for facts in windows] == [True, False, True, True, False]


def test_corrections_alone_mark_only_the_time_that_was_decided(cohort, command, tmp_path):
    changes = [{"start_s": 60, "end_s": 150, "rhythm": "af"}]
    file = saved(tmp_path / "saved.json", (afscreen.read(cohort / "holters/b.hea"), changes))
    made = command("init", tmp_path / "study", "--data", "holters", "--corrections", file, cwd=cohort)
    assert made.returncode == 0 and "(3 AF, 0 not AF, 42 mixed" in made.stderr


def test_a_corrected_strip_and_its_cut_take_the_new_label(new_study, write_recordings, tmp_path):
    study = new_study()
    write_recordings(study.path / "ecg", "af", [0, 2])
    (study.path / "labels.csv").write_text("af0,other\naf2,other")
    file = saved(tmp_path / "saved.json", (afscreen.read(study.path / "ecg/af2.npy", 250), [{"label": "af"}]))
    data = ("data=folder", "data.path=ecg", "data.labels=labels.csv", "data.fs=250", "data.cuts_s=[8]")
    study.configure(*data, f"data.corrections={file}")
    study.stages("fetch")
    assert [facts["label"] for facts in index_of(study)] == ["other", "not_af", "af", "af"]


def test_every_faulty_recording_is_named_and_no_study_is_made(cohort, command, tmp_path):
    done = command("init", tmp_path / "study", "--data", "holters", "--annotations", "qrs", cwd=cohort)
    assert done.returncode == 1 and "a1.qrs" in done.stderr and "long.qrs" in done.stderr
    assert command("init", tmp_path / "study", "--annotations", "atr", cwd=cohort).returncode == 2
    assert not (tmp_path / "study").exists()


def test_the_recordings_can_join_the_public_databases(study):
    joined = ["data=mixture", "+data@data.sources.annotated=annotated"]
    data = compose_params(study.path, joined)["data"]
    assert data["watch"][0] == data["sources"]["annotated"]["path"]
