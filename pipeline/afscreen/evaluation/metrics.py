"""Scores of class predictions. Classes are numbered as in `RHYTHMS`. Needs NumPy alone."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from afscreen.recording import RHYTHMS, Rhythm

N_RESAMPLES = 2000
_CALIBRATION_BINS = 15
_N = len(RHYTHMS)


def confusion_matrix(truth: np.ndarray, predicted: np.ndarray) -> np.ndarray:
    """Counts, with a row for each true class."""
    return np.bincount(truth * _N + predicted, minlength=_N * _N).reshape(_N, _N)


def share(hits: np.ndarray, tries: np.ndarray) -> np.ndarray:
    """NaN where there was no try."""
    return np.asarray(hits / np.where(tries > 0, tries, np.nan))


def f1_scores(confusion: np.ndarray) -> np.ndarray:
    """F1 of each class, for one matrix or a stack; NaN for a class that is neither there nor predicted."""
    hits = np.diagonal(confusion, axis1=-2, axis2=-1)
    return share(2 * hits, confusion.sum(axis=-1) + confusion.sum(axis=-2))


def challenge_score(confusion: np.ndarray) -> np.ndarray:
    """Mean F1 of Normal, AF and Other; of those among them that the truth holds, if it lacks some."""
    scored = (confusion.sum(axis=-1) > 0) & (np.arange(_N) != Rhythm.NOISY.column)
    return share(np.where(scored, f1_scores(confusion), 0).sum(axis=-1), scored.sum(axis=-1))


def subject_units(subjects: Sequence[Hashable]) -> np.ndarray:
    """A number for each recording's subject. An empty name is that of a person with no other recording."""
    numbers: dict[Hashable, int] = {}
    keys = ((row,) if subject == "" else subject for row, subject in enumerate(subjects))
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])


def resampled(counts: np.ndarray, seed: int = 0) -> np.ndarray:
    """Bootstrap over recordings, as a stack of tables: drawing recordings is drawing cells of their table."""
    draws = np.random.default_rng(seed).multinomial(counts.sum(), counts.ravel() / counts.sum(), N_RESAMPLES)
    return draws.reshape(N_RESAMPLES, *counts.shape)


def resampled_by_unit(cells: np.ndarray, shape: tuple[int, ...], units: np.ndarray | None) -> np.ndarray:
    """Bootstrap over subjects, as a stack of tables. ``cells`` has each recording's place in the flattened table."""
    size = int(np.prod(shape))
    subjects, subject_of = np.unique(np.arange(len(cells)) if units is None else units, return_inverse=True)
    if len(subjects) == len(cells):
        return resampled(np.bincount(cells, minlength=size).reshape(shape))
    tables = np.bincount(subject_of * size + cells, minlength=len(subjects) * size).reshape(-1, size)
    distinct, subjects_with = np.unique(tables, axis=0, return_counts=True)
    return np.reshape(resampled(subjects_with) @ distinct, (N_RESAMPLES, *shape))


def interval(values: np.ndarray) -> tuple[float, float]:
    """The central 95% of the defined values."""
    values = values[np.isfinite(values)]
    low, high = np.quantile(values, [0.025, 0.975]) if len(values) else (np.nan, np.nan)
    return float(low), float(high)


def calibration_error(truth: np.ndarray, probabilities: np.ndarray) -> float:
    """Expected calibration error of the top class, over 15 equal bins of confidence."""
    confidence = probabilities.max(axis=1)
    bins = np.minimum((confidence * _CALIBRATION_BINS).astype(int), _CALIBRATION_BINS - 1)
    excess = np.bincount(bins, confidence - (probabilities.argmax(axis=1) == truth))
    return float(np.abs(excess).sum() / len(truth))


def _af_rates(confusion: np.ndarray) -> dict[str, np.ndarray]:
    af = Rhythm.AF.column
    hits, with_af = confusion[..., af, af], confusion[..., af, :].sum(axis=-1)
    without_af = confusion.sum(axis=(-2, -1)) - with_af
    false_alarms = confusion[..., af].sum(axis=-1) - hits
    return {"af_sensitivity": share(hits, with_af), "af_specificity": 1 - share(false_alarms, without_af)}


def label_scores(truth: np.ndarray, predicted: np.ndarray, units: np.ndarray | None = None) -> dict[str, Any]:
    """Flat scores by name, with ``_low`` and ``_high`` for a 95% interval. What is undefined is left out.

    Recordings with the same number in ``units`` are of one subject, and are resampled together.
    """
    confusion = confusion_matrix(truth, predicted)

    def with_intervals(counts: np.ndarray) -> dict[str, np.ndarray]:
        f1 = {f"f1_{rhythm}": f1_scores(counts)[..., rhythm.column] for rhythm in RHYTHMS}
        return {"score": challenge_score(counts), **f1, **_af_rates(counts)}

    scores: dict[str, Any] = {}
    draws = with_intervals(resampled_by_unit(truth * _N + predicted, confusion.shape, units))
    for name, value in with_intervals(confusion).items():
        scores[name] = value
        scores[f"{name}_low"], scores[f"{name}_high"] = interval(draws[name])
    for name, axis in (("precision", 0), ("recall", 1)):
        rates = share(np.diagonal(confusion), confusion.sum(axis=axis))
        scores |= {f"{name}_{rhythm}": rate for rhythm, rate in zip(RHYTHMS, rates, strict=True)}
    scores["accuracy"] = np.trace(confusion) / len(truth)
    return {"recordings": len(truth)} | {k: round(float(v), 4) for k, v in scores.items() if np.isfinite(v)}


def probability_scores(
    truth: np.ndarray, probabilities: np.ndarray, units: np.ndarray | None = None, predicted: np.ndarray | None = None
) -> dict[str, Any]:
    """`label_scores` of the predicted or else the likeliest class, with log loss and calibration error."""
    log_loss = -np.log(np.maximum(probabilities[np.arange(len(truth)), truth], 1e-7)).mean()
    return label_scores(truth, probabilities.argmax(axis=1) if predicted is None else predicted, units) | {
        "log_loss": round(float(log_loss), 4),
        "calibration_error": round(calibration_error(truth, probabilities), 4),
    }
