import numpy as np
import pytest
from sklearn.metrics import average_precision_score, roc_auc_score

from afscreen.errors import DatasetError
from afscreen.papers.scores import best_threshold, decision_scores, ranking_scores, subject_folds


def test_counts_behind_firoozabadis_test_row_give_its_percentages():
    """Table 2, Challenge, test: 20% of 744 AF and of 4,967 other segments, with 19 missed and 13 false alarms."""
    counts = [130, 19, 13, 980]
    scores = decision_scores(np.repeat([True, True, False, False], counts), np.repeat([True, False] * 2, counts))
    assert [round(100 * value, 1) for value in scores.values()] == [87.2, 98.7, 90.9, 98.1, 89.0, 93.7, 97.2]


def test_areas_agree_with_scikit_learn_also_where_values_tie():
    rng = np.random.default_rng(0)
    truth = rng.random(300) < 0.2
    values = (rng.normal(size=300) + truth).round(1)
    expected = {"auc": roc_auc_score(truth, values), "auprc": average_precision_score(truth, values)}
    assert ranking_scores(truth, values) == pytest.approx(expected)
    assert ranking_scores(truth, np.where(values >= 2, np.inf, values)) == ranking_scores(truth, values.clip(max=2))


def test_scores_without_a_positive_are_undefined():
    nobody = np.zeros(3, dtype=bool)
    assert np.isnan(ranking_scores(nobody, np.arange(3.0))["auc"])
    assert np.isnan(decision_scores(nobody, nobody)["sensitivity"])


def test_the_best_threshold_by_hand():
    """From the top, F1 is 2/4, 2/5, 4/6, 6/7 and 6/8."""
    assert best_threshold(np.array([True, False, True, True, False]), np.array([5.0, 4, 3, 2, 1])) == 2


@pytest.mark.parametrize("seed", range(3))
def test_folds_split_no_subject_and_share_out_the_positives(seed):
    subjects = np.repeat(np.arange(20), 3).astype(str)
    truth = np.isin(np.arange(60), [0, 1, 30, 59])
    folds = subject_folds(truth, subjects, 5, seed)
    assert (np.ptp(folds.reshape(20, 3), axis=1) == 0).all()
    assert np.bincount(folds).tolist() == [12] * 5
    assert len(set(folds[truth])) == 3


@pytest.mark.parametrize("positives", [[], [0], range(10)])
def test_a_class_of_under_two_subjects_is_refused(positives):
    with pytest.raises(DatasetError, match="Too few subjects"):
        subject_folds(np.isin(np.arange(10), positives), list("abcdefghij"), 2, 0)
