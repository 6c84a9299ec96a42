"""The scores of scans, against figures worked out by hand."""

from types import SimpleNamespace

import numpy as np
import pytest

from afscreen.analysis.result import Stretch
from afscreen.evaluation.long_recordings import Case, by_database_and_lead, long_records, matched_pairs
from afscreen.evaluation.long_table import long_metrics, long_section


def windows(labels, **facts):
    row = {"database": "db", "parent": "r", "lead": "1", "cut_from": "", "holdout": False, "af_s": [], "flutter_s": []}
    return [row | facts | {"label": label, "start_s": 30.0 * n, "duration_s": 30.0} for n, label in enumerate(labels)]


def case(rows, found_s, patient=0):
    episodes = [Stretch(*row) for row in found_s]
    return Case.of(
        rows, patient, SimpleNamespace(duration_s=30 * len(rows), episodes=episodes, windows=[], unreadable=0)
    )


def test_one_detection_over_many_episodes_matches_one():
    true_s = np.array([[0.0, 40], [50, 200], [210, 260], [400, 450]])
    assert matched_pairs(true_s, np.array([[0.0, 300]])) == [(1, 0)]
    assert matched_pairs(true_s[1:2], np.array([[40.0, 90], [100, 220]])) == [(0, 1)]
    assert matched_pairs(true_s, np.empty((0, 2))) == []


def test_only_long_records_are_scanned():
    index = windows(["af"] * 5) + windows(["af"] * 4, parent="short") + windows(["af"] * 5, cut_from="r")
    assert long_records(index + windows(["af"] * 5, holdout=True)) == [[0, 1, 2, 3, 4]]


def test_scores_leave_flutter_out_and_report_it_apart():
    """AF from 40 to 120 s and flutter to 150 s; found are 45 to 150 s and, falsely, 240 to 270 s."""
    rows = windows(["not_af", "unknown", "af", "af", "af_or_other", *["not_af"] * 5])
    rows[1]["af_s"] = [[10, 30]]
    rows[2]["af_s"] = rows[3]["af_s"] = rows[4]["flutter_s"] = [[0, 30]]
    by_scheme = {"out_of_fold": by_database_and_lead([case(rows, [(45, 150), (240, 270)]), case(rows[:1], [], 1)])}
    scores = by_scheme["out_of_fold"]["db"]["1"]
    assert (scores["patients"], scores["af_patients"], scores["af_s"]) == (2, 1, 80)
    expected = {"false_af_s": 30, "sensitivity": 75 / 80, "precision": 75 / 105, "f1": 150 / 185}
    assert scores["duration"] == pytest.approx(expected, abs=1e-4)
    errors = {"mean": 25 / 270 / 2, "max": 25 / 270, "mean_with_af": 25 / 270}
    assert scores["burden_error"] == pytest.approx(errors, abs=1e-4)
    assert scores["flutter"] == {"patients": 1, "marked_s": 30, "in_episodes_s": 30}
    assert scores["episodes"]["onset_error_s"]["median"] == 5
    assert "| 1, 2, 1, 1 | 5 s | 30 of 30 s |" in list(long_section(by_scheme))[-1]
    assert long_metrics(by_scheme)["out_of_fold/db/1/scan/duration_f1"] == scores["duration"]["f1"]
