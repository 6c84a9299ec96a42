import numpy as np
import pytest
from sklearn import metrics as sklearn_metrics

from afscreen.evaluation.curves import precision_recall_curve, roc_curve
from afscreen.evaluation.metrics import calibration_error, label_scores

RNG = np.random.default_rng(0)
TRUTH = RNG.choice(4, 800, p=[0.55, 0.12, 0.28, 0.05])
PREDICTED = np.where(RNG.random(800) < 0.75, TRUTH, RNG.integers(4, size=800))


def test_scores_agree_with_scikit_learn():
    scores = label_scores(TRUTH, PREDICTED)
    precision, recall, f1, _ = sklearn_metrics.precision_recall_fscore_support(TRUTH, PREDICTED)
    for name, values in {"precision": precision, "recall": recall, "f1": f1}.items():
        assert [scores[f"{name}_{c}"] for c in ("normal", "af", "other", "noisy")] == pytest.approx(values, abs=1e-4)
    assert scores["score"] == pytest.approx(f1[:3].mean(), abs=1e-4)
    assert scores["af_specificity"] == pytest.approx(np.mean(PREDICTED[TRUTH != 1] != 1), abs=1e-4)


def test_the_interval_is_that_of_resampling_recordings():
    draws = np.random.default_rng(1).integers(800, size=(500, 800))
    values = [sklearn_metrics.f1_score(TRUTH[d], PREDICTED[d], labels=[0, 1, 2], average="macro") for d in draws]
    scores = label_scores(TRUTH, PREDICTED)
    assert [scores["score_low"], scores["score_high"]] == pytest.approx(np.quantile(values, [0.025, 0.975]), abs=0.006)


def test_a_class_that_is_absent_is_left_out_of_the_score():
    scores = label_scores(np.array([0, 0, 1, 1]), np.array([0, 1, 1, 1]))
    assert scores["score"] == pytest.approx((2 / 3 + 4 / 5) / 2, abs=1e-4)
    assert "f1_other" not in scores


def test_calibration_error_by_hand():
    probabilities = np.array([[0.9, 0.1, 0, 0]] * 2 + [[0.5, 0.2, 0.2, 0.1]] * 2)
    assert calibration_error(np.array([0, 1, 0, 2]), probabilities) == pytest.approx((0.4 + 0.0) / 2)


def test_a_points_threshold_gives_that_point():
    rng = np.random.default_rng(0)
    is_af = rng.random(500) < 0.3
    probability = 1 / (1 + np.exp(-rng.normal(3 * is_af - 2, 2)))
    for false_rate, sensitivity, threshold in roc_curve(is_af, probability)[1:]:
        called = probability >= threshold
        assert (called[~is_af].mean(), called[is_af].mean()) == pytest.approx((false_rate, sensitivity), abs=1e-4)
    for recall, precision, threshold in precision_recall_curve(is_af, probability)[1:]:
        called = probability >= threshold
        assert (called[is_af].mean(), is_af[called].mean()) == pytest.approx((recall, precision), abs=1e-4)


def test_thinned_curves_keep_their_area():
    is_af = TRUTH == 1
    probability = is_af + np.random.default_rng(2).normal(size=800)
    x, y, _ = roc_curve(is_af, probability).T
    assert np.trapezoid(y, x) == pytest.approx(sklearn_metrics.roc_auc_score(is_af, probability), abs=0.01)
    assert precision_recall_curve(is_af, probability)[-1, :2] == pytest.approx([1, is_af.mean()], abs=0.01)
