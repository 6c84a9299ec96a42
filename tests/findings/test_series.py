"""Runs, sustained rates and the sharing out of a forbidden class, against hand calculations."""

import numpy as np
import pytest

from afscreen.analysis.rules import without
from afscreen.findings.series import joined, sustained_rates_bpm, ventricular_runs
from afscreen.recording import Rhythm


@pytest.mark.parametrize(
    ("types", "rr_s", "expected"),
    [
        ("NVVVN", 0.5, [[1, 3]]),
        ("NVVNV", 0.5, []),
        ("NVVVN", 0.7, []),
        ("VVVNVVVV", 0.4, [[0, 2], [4, 7]]),
        ("VVVV", np.nan, []),
        ("", 0.5, []),
    ],
)
def test_a_run_is_three_ventricular_beats_at_over_100_bpm(types, rr_s, expected):
    assert ventricular_runs(np.array(list(types), dtype="U1"), np.full(len(types), rr_s)).tolist() == expected


def test_sustained_rates_are_over_10_s_and_skip_unknown_intervals():
    assert sustained_rates_bpm(np.array([np.nan, *[2.0] * 5, np.nan, *[0.5] * 20])) == (30, 120)
    assert sustained_rates_bpm(np.array([np.nan, 1.0, 0.5])) == (80, 80)


def test_spans_that_overlap_are_joined():
    assert joined(np.array([[5.0, 6], [0, 3], [1, 2], [3, 4]])).tolist() == [[0, 4], [5, 6]]


def test_ruling_out_normal_gives_other_but_costs_af_no_lead():
    assert without(np.array([0.6, 0.3, 0.05, 0.05]), Rhythm.NORMAL) == pytest.approx([0, 0.3, 0.65, 0.05])
    assert without(np.array([0.2, 0.4, 0.3, 0.1]), Rhythm.NORMAL) == pytest.approx([0, 0.5, 0.375, 0.125])
