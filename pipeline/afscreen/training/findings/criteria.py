"""Fit the thresholds and the flutter score to the diagnoses of the hospital ECGs."""

from collections.abc import Sequence

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import StandardScaler

from afscreen.findings.codes import Code
from afscreen.findings.flutter import flutter_clues
from afscreen.findings.intervals import find_bounds
from afscreen.findings.models import Criteria
from afscreen.runtime import OnnxModel
from afscreen.training.findings.corpus import HospitalLead

_WIDE_QRS_MS, _LONG_PR_MS = 120, 200  # the textbook's limits; a fitted threshold is never lower
_FLUTTER = {"164890007", "AFLT"}


def best_threshold(values: np.ndarray, truth: np.ndarray, lowest: float = -np.inf) -> float:
    """The value from which naming a finding gives the highest F1. NaN never names it."""
    candidates = np.flatnonzero(values >= lowest)
    order = candidates[np.argsort(-values[candidates])]
    f1 = 2 * np.cumsum(truth[order]) / (truth.sum() + np.arange(1, len(order) + 1))
    return float(values[order[f1.argmax()]])


def fit_criteria(leads: Sequence[HospitalLead], delineator: OnnxModel) -> Criteria:
    bounds = [find_bounds(lead.ecg, delineator) for lead in leads]
    qrs_ms, pr_ms = np.array([(each.qrs_ms, each.pr_ms) for each in bounds]).T
    is_wide, is_long = (np.array([lead.has(code) for lead in leads]) for code in (Code.WIDE_QRS, Code.LONG_PR))
    is_flutter = np.array([bool(lead.diagnoses & _FLUTTER) for lead in leads])
    all_clues = [flutter_clues(lead.ecg, each.qrs_ms) for lead, each in zip(leads, bounds, strict=True)]
    clues = np.array([row for row in all_clues if row is not None])
    is_flutter = is_flutter[[row is not None for row in all_clues]]
    scaler = StandardScaler().fit(clues)
    weights = LogisticRegression(C=0.1, max_iter=1000).fit(scaler.transform(clues), is_flutter).coef_[0] / scaler.scale_
    return Criteria(
        wide_qrs_ms=best_threshold(qrs_ms, is_wide, _WIDE_QRS_MS),
        long_pr_ms=best_threshold(pr_ms, is_long, _LONG_PR_MS),
        flutter_weights=weights.tolist(),
        flutter_score=best_threshold(clues @ weights, is_flutter),
    )
