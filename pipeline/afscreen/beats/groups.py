"""Morphology groups (Plesinger 2017, section 2.1)."""

from statistics import median

import numpy as np

from afscreen.beats.templates import QRS, shifted_qrs, standardised

_MERGE_REACH = 9  # 30 ms: the same shape, marked once on its R and once on its S
_RIVAL_SHARE = 0.6


def morphology_groups(
    spans: np.ndarray, join_correlation: float, merge_correlation: float, shapes: np.ndarray | None = None
) -> np.ndarray:
    """The group of each beat, from 1 for the largest.

    A beat joins the first group whose founder it resembles, or founds one. Groups whose mean shapes agree
    at some time offset are then merged, the larger taking the smaller. ``shapes`` are the standardised QRS
    complexes, if the caller has them.
    """
    if not len(spans):
        return np.zeros(0, dtype=np.int64)
    shapes = standardised(spans[:, QRS]) if shapes is None else shapes
    groups, n_groups = _join_founders(shapes @ shapes.T > join_correlation)
    if n_groups == 1:
        return groups
    sums = (groups == np.arange(1, n_groups + 1)[:, None]).astype(spans.dtype) @ spans
    shifted = shifted_qrs(sums, _MERGE_REACH)
    agreement = (shifted @ shifted[:, _MERGE_REACH].T).max(axis=1)
    merged, n_merged = _join_founders(agreement > merge_correlation)
    return groups if n_merged == n_groups else _by_size(merged[groups - 1])


def _join_founders(alike: np.ndarray) -> tuple[np.ndarray, int]:
    """The group of each item, from 1 for the largest, and the number of groups."""
    if np.count_nonzero(alike[:, 0]) == len(alike):
        return np.ones(len(alike), dtype=np.int64), 1
    founders: list[int] = []
    groups = []
    for item, row in enumerate(alike.tolist()):
        for number, founder in enumerate(founders):
            if row[founder]:
                groups.append(number)
                break
        else:
            groups.append(len(founders))
            founders.append(item)
    return _by_size(np.array(groups)), len(founders)


def _by_size(groups: np.ndarray) -> np.ndarray:
    ranks = (-np.bincount(groups)).argsort(kind="stable").argsort()
    return ranks[groups] + 1


def typical_beats(groups: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """Which beats make the median beat: the largest group, unless it is the ectopic half of a bigeminy.

    Where noise leaves no group of three, all beats do.
    """
    first, second = groups == 1, groups == 2
    n_first, n_second = np.count_nonzero(first), np.count_nonzero(second)
    if n_first < 3:
        return np.ones(len(groups), dtype=bool)
    if n_second >= max(_RIVAL_SHARE * n_first, 3):
        wait = peaks[1:] - peaks[:-1]
        if median(wait[first[1:]].tolist()) < 0.85 * median(wait[second[1:]].tolist()):
            return second
    return first
