import numpy as np
import pytest

from afscreen.datasets.physionet import AnnotatedRecord, RhythmSpan
from afscreen.features.families.clustered_sd import AF_SETTING, NOISE_SETTING
from afscreen.papers.clustered_sd import PLAIN, THRESHOLD_S, database_series, search_out_of_fold, spreads_s
from afscreen.papers.rr_series import marked_series
from afscreen.papers.scores import decision_scores, ranking_scores


def test_bigeminy_by_hand():
    """Each interval is 10 ms from its cluster's mean, and 290 or 310 ms from the mean of all."""
    bigeminy = [np.array([0.49, 1.09, 0.51, 1.11])]
    assert spreads_s(bigeminy, AF_SETTING) == pytest.approx([0.01])
    assert spreads_s(bigeminy, PLAIN) == pytest.approx([0.0901**0.5])
    assert spreads_s(bigeminy, NOISE_SETTING) == pytest.approx([0.0901**0.5])


def test_a_single_interval_ranks_where_it_is_told_to():
    assert spreads_s([np.array([0.8])], AF_SETTING).tolist() == [0]
    assert spreads_s([np.array([0.8])], NOISE_SETTING, np.inf).tolist() == [np.inf]


def test_segments_hold_one_rhythm_and_some_beats():
    rhythms = (RhythmSpan(0, 13_000, "N"), RhythmSpan(13_000, 31_000, "AFIB"))
    beats, nothing = np.arange(50, 25_000, 100), np.empty(0)
    record = AnnotatedRecord("afdb", "1", "afdb/1", 100.0, (), nothing, beats, nothing, rhythms, nothing, nothing)
    series = list(marked_series(record, 60))
    assert [one.rhythm for one in series] == ["N", "N", "af", "af"]
    assert series[2].rr_s.tolist() == [1.0] * 59
    assert series[2].first(5).tolist() == [1.0] * 4


def test_the_search_never_sees_the_fold_that_it_scores():
    """Each row separates one fold perfectly and has the other backwards, so every call must be wrong."""
    truth, folds = np.array([True, False, True, False]), np.array([0, 0, 1, 1])
    called, chosen = search_out_of_fold(truth, np.array([[1.0, 0, 0, 1], [0, 1, 1, 0]]), folds)
    assert chosen == [1, 0]
    assert np.array_equal(called, ~truth)


def test_the_papers_figures_on_afdb(real_data):
    if not (real_data / "afdb").is_dir():
        pytest.skip("needs the MIT-BIH Atrial Fibrillation Database in AFSCREEN_DATA")
    series = database_series("afdb")
    truth, values = np.array([one.rhythm == "af" for one in series]), spreads_s((s.rr_s for s in series), AF_SETTING)
    assert len({one.subject for one in series}) == 23
    assert ranking_scores(truth, values) == pytest.approx({"auc": 0.98, "auprc": 0.97}, abs=0.01)
    assert decision_scores(truth, values >= THRESHOLD_S)["f1"] == pytest.approx(0.89, abs=0.01)
