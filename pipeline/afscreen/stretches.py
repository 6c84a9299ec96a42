"""Arithmetic on stretches of time. A set of stretches is an array with a row of start and end for each."""

from collections.abc import Iterable
from typing import Protocol

import numpy as np


class Timed(Protocol):
    @property
    def start_s(self) -> float: ...

    @property
    def end_s(self) -> float: ...


def rows_of(items: Iterable[Timed]) -> np.ndarray:
    return np.array([(item.start_s, item.end_s) for item in items], dtype=np.float64).reshape(-1, 2)


def lengths_s(stretches_s: np.ndarray) -> np.ndarray:
    return stretches_s[:, 1] - stretches_s[:, 0]


def merged(stretches_s: np.ndarray, within_s: float = 0.0) -> np.ndarray:
    """In order of time, with those that overlap or come within ``within_s`` of each other as one."""
    joined: list[list[float]] = []
    for start_s, end_s in sorted(stretches_s.tolist()):
        if joined and start_s <= joined[-1][1] + within_s:
            joined[-1][1] = max(joined[-1][1], end_s)
        else:
            joined.append([start_s, end_s])
    return np.array(joined, dtype=np.float64).reshape(-1, 2)


def is_inside(times_s: np.ndarray, stretches_s: np.ndarray) -> np.ndarray:
    """Whether each time lies in one of the stretches, which are in order. A stretch holds its start, not its end."""
    edges_passed = np.searchsorted(stretches_s.ravel(), times_s, "right")
    return edges_passed % 2 == 1


def overlaps_s(stretches_s: np.ndarray, others_s: np.ndarray) -> np.ndarray:
    """How much of each stretch the others cover. The others are in order."""
    if not len(others_s):
        return np.zeros(len(stretches_s))
    covered_at_end_s = np.cumsum(lengths_s(others_s))
    covered_at_start_s = covered_at_end_s - lengths_s(others_s)
    covered_at_edges_s = np.column_stack([covered_at_start_s, covered_at_end_s])
    covered_so_far_s = np.interp(stretches_s, others_s.ravel(), covered_at_edges_s.ravel())
    return covered_so_far_s[:, 1] - covered_so_far_s[:, 0]


def without(stretches_s: np.ndarray, others_s: np.ndarray) -> np.ndarray:
    """The parts of the stretches that lie outside the others. Both are in order."""
    edges_s = np.unique(np.append(stretches_s, others_s))
    starts_s, ends_s = edges_s[:-1], edges_s[1:]
    is_kept = is_inside(starts_s, stretches_s) & ~is_inside(starts_s, others_s)
    return np.column_stack([starts_s, ends_s])[is_kept]
