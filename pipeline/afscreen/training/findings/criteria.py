"""Fit the limits of the QRS duration and the PR interval to the diagnoses of the hospital ECGs."""

from collections.abc import Sequence

import numpy as np

from afscreen.findings.codes import Code
from afscreen.findings.intervals import find_bounds
from afscreen.findings.models import Criteria
from afscreen.runtime import OnnxModel
from afscreen.training.findings.corpus import HospitalLead

_WIDE_QRS_MS, _LONG_PR_MS = 120, 200  # the textbook's limits; a fitted threshold is never lower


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
    return Criteria(best_threshold(qrs_ms, is_wide, _WIDE_QRS_MS), best_threshold(pr_ms, is_long, _LONG_PR_MS))
