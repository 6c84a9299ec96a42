"""The paired comparison, against a hand calculation and SciPy's bootstrap."""

import csv
import io
import json

import numpy as np
import pytest
from scipy.stats import bootstrap
from sklearn.metrics import f1_score

from afscreen.files import read_json
from afscreen.recording import RHYTHMS
from afscreen.tracking.comparison import Verdict, compare_verdicts, compare_with_model
from afscreen.tracking.store import TrackingError


def verdicts(truth, called):
    return {f"r{n}": Verdict(RHYTHMS[t], RHYTHMS[c]) for n, (t, c) in enumerate(zip(truth, called, strict=True))}


def test_by_hand():
    truth = [0, 0, 1, 1, 2, 2]
    result = compare_verdicts(verdicts(truth, [0, 0, 1, 0, 2, 0]), verdicts(truth, [0, 2, 1, 1, 2, 1]))
    # F1 of Normal, AF and Other: A has 4/6, 2/3 and 2/3; B has 2/3, 4/5 and 2/4.
    score = result["scores"][0]
    assert [score["a"], score["b"], score["difference"]] == pytest.approx([2 / 3, 59 / 90, -1 / 90], abs=1e-4)
    assert result["scores"][-1]["difference"] is None  # nothing is Noisy
    outcomes = {row["record"]: row["outcome"] for row in result["changed"]}
    assert outcomes == {"r1": "broken", "r3": "fixed", "r5": "still wrong"}


def test_the_interval_is_scipys_paired_one():
    rng = np.random.default_rng(0)
    truth = rng.integers(4, size=600)
    a = np.where(rng.random(600) < 0.7, truth, rng.integers(4, size=600))
    b = np.where(rng.random(600) < 0.2, truth, a)

    def score(truth, called):
        return np.mean([2 * np.sum((truth == c) & (called == c)) / np.sum([truth == c, called == c]) for c in range(3)])

    def gain(truth, a, b):
        return score(truth, b) - score(truth, a)

    expected = bootstrap((truth, a, b), gain, paired=True, method="percentile", n_resamples=2000, random_state=rng)
    ours = compare_verdicts(verdicts(truth, a), verdicts(truth, b))["scores"][0]
    assert ours["b"] == pytest.approx(f1_score(truth, b, labels=[0, 1, 2], average="macro"), abs=1e-4)
    assert (ours["low"], ours["high"]) == pytest.approx(expected.confidence_interval, abs=0.003)


def test_subjects_are_resampled_whole():
    """Ten copies of each subject's recording tell no more than the one."""
    rng = np.random.default_rng(1)
    truth = rng.integers(3, size=60)
    a = np.where(rng.random(60) < 0.7, truth, rng.integers(3, size=60))
    b = np.where(np.arange(60) < 8, truth, a)
    once = compare_verdicts(verdicts(truth, a), verdicts(truth, b))
    tenfold = [verdicts(np.repeat(truth, 10), np.repeat(called, 10)) for called in (a, b)]
    assert "more than the noise" in compare_verdicts(*tenfold)["conclusion"]

    linked = {record: verdict._replace(unit=int(record[1:]) // 10) for record, verdict in tenfold[1].items()}
    by_subject = compare_verdicts(tenfold[0], linked)  # as when an older run knows no subjects
    assert (by_subject["recordings"], by_subject["subjects"]) == (600, 60)
    assert by_subject["scores"][0] == pytest.approx(once["scores"][0], abs=0.01)
    assert by_subject["conclusion"].startswith("B scores") and "within the noise" in by_subject["conclusion"]


def test_a_handful_of_subjects_settles_nothing():
    result = compare_verdicts(verdicts([0, 1] * 4, [0, 1] * 4), verdicts([0, 1] * 4, [1, 0] * 4))
    assert result["conclusion"].startswith("A scores 1.000 higher, but with only 8 subjects")


def test_the_score_is_of_the_classes_that_the_labels_hold():
    result = compare_verdicts(verdicts([0, 1, 3], [0, 1, 3]), verdicts([0, 1, 3], [2, 1, 3]))
    assert (result["scored_classes"], result["scores"][0]["b"]) == (["normal", "af"], 0.5)


def test_against_two_classes_a_finished_model_need_only_tell_af():
    for truth, expected in (([0, 0, 1], 1), ([0, 2, 1], 5 / 9)):
        result = compare_with_model(verdicts(truth, truth), verdicts(truth, [2, 2, 1]))
        assert result["scores"][0]["b"] == pytest.approx(expected, abs=1e-4)


def test_only_recordings_with_the_same_name_and_label_are_paired():
    result = compare_verdicts(verdicts([0, 1, 2], [0, 1, 2]), verdicts([0, 2], [0, 2]))
    assert (result["recordings"], result["left_out"]) == (1, 2)
    with pytest.raises(TrackingError, match="share no recording"):
        compare_verdicts(verdicts([0], [0]), verdicts([1], [1]))


def test_the_command_on_two_runs(project, queued_copy, first_run, second_run, command):
    arguments = ("compare", "experiment=tiny", second_run.info.run_id[:8])
    result = json.loads(command(*arguments, "--format", "json", cwd=project / "conf").stdout)
    scores = [read_json(folder / "reports/metrics.json")["score"] for folder in (project, queued_copy)]
    assert [result["scores"][0][side] for side in "ab"] == scores
    assert [row["parameter"] for row in result["parameters"]] == ["ensemble.classifiers", "ensemble.networks"]

    a, b = (csv.DictReader(io.StringIO((f / "reports/predictions.csv").read_text())) for f in (project, queued_copy))
    changed = [x["record"] for x, y in zip(a, b, strict=True) if x["label"] != y["label"]]
    listed = csv.DictReader(io.StringIO(command(*arguments, "--format", "csv", cwd=project).stdout))
    assert [row["record"] for row in listed] == changed
    table = command(*arguments, cwd=project).stdout
    assert "48 SIMULATED recordings" in table and f"changed class: {len(changed)} " in table


def test_the_listing_holds_the_errors_that_the_shipped_model_does_not_make(project, first_run, command):
    done = command("compare", first_run.info.run_id, "shipped", "--format", "csv", cwd=project)
    listed = {row["record"] for row in csv.DictReader(io.StringIO(done.stdout))}
    errors = {row["record"] for row in csv.DictReader(io.StringIO((project / "reports/errors.csv").read_text()))}
    assert listed & errors, done.stderr


def test_a_run_does_not_differ_from_itself(project, first_run, command):
    table = command("compare", first_run.info.run_id, first_run.info.run_name, cwd=project).stdout
    assert "+0.0000 (paired 95% interval +0.0000 to +0.0000)" in table
    assert table.endswith("\nThe two runs score the same.\n")


@pytest.mark.parametrize("name", ['nobody\'s "run"', "", "experiment_tiny", "%", "abcdef0123"])
def test_an_unknown_run_gets_a_list_of_known_ones(project, first_run, command, name):
    done = command("compare", name, "experiment=tiny", cwd=project)
    assert done.returncode == 1 and "no run has this" in done.stderr and first_run.info.run_id[:8] in done.stderr


@pytest.mark.parametrize("arguments", [("compare", "a", "b"), ("export", "a", "-o", "model"), ("ui",), ("runs",)])
def test_outside_a_project_nothing_is_created(tmp_path, command, arguments):
    done = command(*arguments, cwd=tmp_path)
    assert done.returncode == 1 and "no runs here" in done.stderr
    assert not list(tmp_path.iterdir())
