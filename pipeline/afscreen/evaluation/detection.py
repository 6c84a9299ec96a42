"""Scores of AF against the rest, with intervals from a bootstrap over patients. Needs NumPy alone."""

from typing import Any

import numpy as np

from afscreen.evaluation.metrics import interval, share

MEASURES = ("sensitivity", "specificity", "ppv", "f1", "auc", "calibration_error")
THRESHOLDS = (0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9)
PREVALENCES = (0.01, 0.1)

_RESAMPLES = 500
_CALIBRATION_BINS = 10


def resampling_weights(units: np.ndarray) -> np.ndarray:
    """How often each recording is drawn: once in the first row, and then in each resample of the patients."""
    patients, patient_of = np.unique(units, return_inverse=True)
    n = len(patients)
    draws = np.random.default_rng(0).multinomial(n, np.full(n, 1 / n), _RESAMPLES)
    return np.vstack([np.ones(n), draws]).astype(np.float32)[:, patient_of]


def _auc(is_af: np.ndarray, p_af: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The chance that an AF recording outranks another; a tie counts half."""
    others = np.flatnonzero(~is_af)
    others = others[np.argsort(p_af[others])]
    below = np.column_stack([np.zeros(len(weights)), weights[:, others].cumsum(axis=1)])
    lower, lower_or_tied = (np.searchsorted(p_af[others], p_af[is_af], side) for side in ("left", "right"))
    outranked = (below[:, lower] + below[:, lower_or_tied]) / 2
    return share((weights[:, is_af] * outranked).sum(axis=1), weights[:, is_af].sum(axis=1) * below[:, -1])


def _calibration_error(is_af: np.ndarray, p_af: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """How far the probability of AF is from the share of AF, averaged over ten equal bins by their recordings."""
    bins = np.minimum((p_af * _CALIBRATION_BINS).astype(int), _CALIBRATION_BINS - 1)
    excess = np.eye(_CALIBRATION_BINS)[bins] * (p_af - is_af)[:, None]
    return share(np.abs(weights @ excess.astype(np.float32)).sum(axis=1), weights.sum(axis=1))


def _with_intervals(measures: dict[str, np.ndarray]) -> dict[str, float]:
    scores = {}
    for name, values in measures.items():
        if np.isfinite(values[0]):
            scores[name] = values[0]
            scores[f"{name}_low"], scores[f"{name}_high"] = interval(values[1:])
    return {name: round(float(value), 4) for name, value in scores.items()}


def detection_scores(is_af: np.ndarray, called_af: np.ndarray, p_af: np.ndarray, units: np.ndarray) -> dict[str, Any]:
    """`MEASURES`, with ``_low`` and ``_high`` for a 95% interval. One that needs an absent class is left out."""
    weights = resampling_weights(units)
    hits, misses = weights @ (is_af & called_af), weights @ (is_af & ~called_af)
    false_alarms, rejections = weights @ (~is_af & called_af), weights @ (~is_af & ~called_af)
    measures = {"sensitivity": share(hits, hits + misses), "specificity": share(rejections, rejections + false_alarms)}
    if is_af.any() and not is_af.all():
        measures |= {
            "ppv": share(hits, hits + false_alarms),
            "f1": share(2 * hits, 2 * hits + misses + false_alarms),
            "auc": _auc(is_af, p_af, weights),
            "calibration_error": _calibration_error(is_af, p_af, weights),
        }
    counts = {
        "recordings": len(units),
        "patients": len(np.unique(units)),
        "af_recordings": int(is_af.sum()),
        "af_patients": len(np.unique(units[is_af])),
    }
    return counts | _with_intervals(measures)


def share_called(called: np.ndarray, units: np.ndarray) -> dict[str, Any]:
    weights = resampling_weights(units)
    counts = {"recordings": len(units), "patients": len(np.unique(units))}
    return counts | _with_intervals({"called_af": share(weights @ called, weights.sum(axis=1))})


def threshold_table(is_af: np.ndarray, p_af: np.ndarray) -> list[dict[str, float]]:
    """For each of `THRESHOLDS`: sensitivity, specificity, and the PPV that they give at each of `PREVALENCES`."""
    rows = []
    for threshold in THRESHOLDS:
        called = p_af >= threshold
        sensitivity, false_rate = called[is_af].mean(), called[~is_af].mean()
        row = {"threshold": threshold, "sensitivity": sensitivity, "specificity": 1 - false_rate}
        for prevalence in PREVALENCES:
            hits = prevalence * sensitivity
            row[f"ppv_at_{prevalence:.0%}"] = share(hits, hits + (1 - prevalence) * false_rate)
        rows.append({key: round(float(value), 4) for key, value in row.items() if np.isfinite(value)})
    return rows
