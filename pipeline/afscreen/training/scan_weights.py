"""Fit the weights of `afscreen.analysis.evidence`.

A logistic regression tells AF from the rest by the summed clues of 16 beats. It has no intercept, so evidence adds
up beat by beat, and its two classes weigh the same.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from afscreen.analysis.weights import BUILT_IN, CLUES, POOLED_BEATS, TIMING_CLUES, ScanWeights
from afscreen.datasets.example import Group, PartialLabel
from afscreen.recording import Rhythm

MIN_PATIENTS = 20
"""With fewer on either side, the built-in weights are the better guess."""

_NEIGHBOUR_SHARE = 1 / 3  # not fitted: chosen on the Holter records, where it removes false episodes
_ROWS_A_KIND = 600  # of each label in each database
_POOLS_A_RECORDING = 2
_MIN_POOLED_BEATS = 8  # a recording of 10 s seldom has 16
_IMPORTANCE: dict[str, float] = {Rhythm.AF: 1.0, Rhythm.NORMAL: 0.25, Rhythm.OTHER: 1.0, PartialLabel.NOT_AF: 1.0}
"""The labels that are fitted on. What passes for AF is seldom Normal."""


class Pool(NamedTuple):
    """The summed clues of some beats, in the order of `CLUES`, and whose they are."""

    sums: np.ndarray
    label: str
    patient: int
    row: int


def chosen_rows(index: Sequence[Mapping[str, Any]], training_rows: Sequence[int]) -> list[int]:
    """A bounded sample, spread evenly over each label of each database. Cuts and flutter are left out."""
    by_kind = defaultdict(list)
    for number in training_rows:
        facts = index[number]
        if facts["label"] in _IMPORTANCE and not facts["cut_from"] and Group.FLUTTER not in facts["groups"]:
            by_kind[facts["database"], facts["label"]].append(number)
    chosen = []
    for numbers in by_kind.values():
        places = np.linspace(0, len(numbers) - 1, min(len(numbers), _ROWS_A_KIND))
        chosen += [numbers[round(place)] for place in places]
    return sorted(chosen)


def pooled_sums(clues: dict[str, np.ndarray]) -> list[np.ndarray]:
    """The sums of a recording's first pools. One of too few beats is scaled up to `POOLED_BEATS`."""
    table = np.column_stack([clues[name] for name in CLUES])
    pools = [table[number * POOLED_BEATS :][:POOLED_BEATS] for number in range(_POOLS_A_RECORDING)]
    return [POOLED_BEATS * pool.mean(axis=0) for pool in pools if len(pool) >= _MIN_POOLED_BEATS]


def patient_counts(pools: Sequence[Pool]) -> dict[str, int]:
    with_af = {pool.patient for pool in pools if pool.label == Rhythm.AF}
    without_af = {pool.patient for pool in pools if pool.label != Rhythm.AF}
    return {"af": len(with_af), "not_af": len(without_af)}


def _importance(pools: Sequence[Pool], is_af: np.ndarray) -> np.ndarray:
    """A patient counts by the root of their pools' number, so that a few Holters do not outweigh the rest."""
    counts = Counter((pool.patient, pool.label) for pool in pools)
    importance = np.array([_IMPORTANCE[pool.label] / counts[pool.patient, pool.label] ** 0.5 for pool in pools])
    importance[is_af] *= importance[~is_af].sum() / importance[is_af].sum()
    return importance


def fit_weights(pools: Sequence[Pool]) -> ScanWeights:
    if min(patient_counts(pools).values()) < MIN_PATIENTS:
        return BUILT_IN
    from sklearn.linear_model import LogisticRegression

    sums = np.array([pool.sums for pool in pools])
    is_af = np.array([pool.label == Rhythm.AF for pool in pools])
    importance = _importance(pools, is_af)

    def fitted(names: Sequence[str]) -> dict[str, float]:
        columns = [CLUES.index(name) for name in names]
        regression = LogisticRegression(fit_intercept=False, solver="newton-cholesky")
        regression.fit(sums[:, columns], is_af, importance)
        return dict(zip(names, regression.coef_[0].round(3).tolist(), strict=True))

    return ScanWeights(fitted(CLUES), fitted(TIMING_CLUES), other_as_af=0.0, neighbour_share=_NEIGHBOUR_SHARE)
