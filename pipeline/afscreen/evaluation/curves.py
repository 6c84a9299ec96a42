"""One-against-the-rest curves, thinned to about a hundred points.

A point's third value is its threshold: the class is called where its probability is at least that.
"""

import numpy as np
from sklearn import metrics

_POINTS = 100
_THRESHOLD_STEP = 1e-8


def _thinned(x: np.ndarray, y: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
    """Rows that are evenly spaced along the curve. The first, at which nothing is called, has NaN as its threshold."""
    along = np.cumsum(np.hypot(np.diff(x, prepend=x[0]), np.diff(y, prepend=y[0])))
    kept = np.unique(np.searchsorted(along, np.linspace(0, along[-1], _POINTS)).clip(max=len(x) - 1))
    rounded_down = (np.floor(np.append(np.nan, thresholds) / _THRESHOLD_STEP) * _THRESHOLD_STEP).round(8)
    return np.column_stack([x.round(4), y.round(4), rounded_down])[kept]


def roc_curve(is_class: np.ndarray, probability: np.ndarray) -> np.ndarray:
    """False-positive rate, sensitivity and threshold; only the origin if the class is absent."""
    if not is_class.any():
        return np.array([[0, 0, np.nan]])
    false_rate, sensitivity, thresholds = metrics.roc_curve(is_class, probability)
    return _thinned(false_rate, sensitivity, thresholds[1:])


def precision_recall_curve(is_class: np.ndarray, probability: np.ndarray) -> np.ndarray:
    """Recall, precision and threshold; only the origin if the class is absent."""
    if not is_class.any():
        return np.array([[0, 0, np.nan]])
    precision, recall, thresholds = metrics.precision_recall_curve(is_class, probability)
    return _thinned(recall[::-1], precision[::-1], thresholds[::-1])
