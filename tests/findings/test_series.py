"""Runs, sustained rates and the sharing out of a forbidden class, against hand calculations."""

import numpy as np
import pytest

from afscreen.analysis.beats import BeatSeries
from afscreen.analysis.policy import apply_policy
from afscreen.bundle.settings import RuleSettings, Sign
from afscreen.findings.series import fast_runs
from afscreen.stretches import merged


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
    assert fast_runs(np.array(list(types), dtype="U1") == "V", np.full(len(types), rr_s)).tolist() == expected


def sustained_rates_bpm(rr_s):
    times_s, n = np.cumsum(np.nan_to_num(rr_s, nan=1)), len(rr_s)
    beats = BeatSeries(times_s, np.array(rr_s), np.zeros(n), np.full(n, b"N"), np.ones(n, dtype=bool))
    return tuple(rate.heart_rate_bpm for rate in beats.lowest_and_highest(0, np.inf))


def test_sustained_rates_are_over_10_s_and_skip_unknown_intervals():
    assert sustained_rates_bpm([np.nan, *[2.0] * 5, np.nan, *[0.5] * 20]) == (30, 120)
    assert sustained_rates_bpm([np.nan, 1.0, 0.5]) == (80, 80)


def test_spans_that_overlap_are_joined():
    assert merged(np.array([[5.0, 6], [0, 3], [1, 2], [3, 4]])).tolist() == [[0, 4], [5, 6]]


def test_ruling_out_normal_gives_other_but_costs_af_no_lead():
    def after_a_pause(probabilities):
        return apply_policy(np.array(probabilities), [Sign.PAUSE], RuleSettings())

    assert after_a_pause([0.6, 0.3, 0.05, 0.05]) == pytest.approx([0, 0.3, 0.65, 0.05])
    assert after_a_pause([0.2, 0.4, 0.3, 0.1]) == pytest.approx([0, 0.5, 0.375, 0.125])


def test_a_bundles_own_table_decides():
    probabilities, lenient = np.array([0.6, 0.3, 0.05, 0.05]), RuleSettings(ruled_out={"paced": []})
    assert apply_policy(probabilities, [Sign.PACED], lenient).tolist() == probabilities.tolist()
    assert apply_policy(probabilities, [Sign.PAUSE], lenient)[0] == 0
