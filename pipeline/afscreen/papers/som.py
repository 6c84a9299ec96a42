"""Beat clusters from a 3 x 3 self-organising map, merged by correlation (Firoozabadi 2018, section 2.1.1)."""

import numpy as np

from afscreen.beats.templates import standardised

SIDE = 3  # Firoozabadi 2018

_ROW, _COLUMN = np.divmod(np.arange(SIDE * SIDE), SIDE)
_POSITIONS = np.column_stack([_COLUMN + _ROW % 2 / 2, _ROW * 3**0.5 / 2])  # hexagonal, as in MATLAB
_SQUARED_DISTANCES = ((_POSITIONS[:, None] - _POSITIONS) ** 2).sum(axis=2)
_NEIGHBOURHOODS = [np.exp(-_SQUARED_DISTANCES / (2 * radius**2)) for radius in np.geomspace(1.5, 0.15, 15)]


def _nearest(shapes: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return (np.vecdot(weights, weights) - 2 * shapes @ weights.T).argmin(axis=1)


def map_shapes(shapes: np.ndarray) -> np.ndarray:
    """The neuron of each row, after batch training with a shrinking neighbourhood.

    The map starts on the plane of the first two principal components, so it needs no seed.
    """
    if len(shapes) < 2:
        return np.zeros(len(shapes), dtype=np.int64)
    centred = shapes.astype(np.float64) - shapes.mean(axis=0)
    _, spreads, axes = np.linalg.svd(centred, full_matrices=False)
    weights = (_POSITIONS - _POSITIONS.mean(axis=0)) @ (axes[:2] * spreads[:2, None]) / len(shapes) ** 0.5
    for neighbourhood in _NEIGHBOURHOODS:
        pull = neighbourhood[:, _nearest(centred, weights)]
        weights = pull @ centred / pull.sum(axis=1, keepdims=True)
    return _nearest(centred, weights)


def merge_clusters(shapes: np.ndarray, neurons: np.ndarray, min_correlation: float) -> np.ndarray:
    """The merged cluster of each row, from 1 for the largest.

    The neuron with most beats takes those whose average beat correlates with its own; the same is then done
    with the neurons that remain.
    """
    _, cluster, sizes = np.unique(neurons, return_inverse=True, return_counts=True)
    averages = standardised((cluster == np.arange(len(sizes))[:, None]) @ shapes)
    alike = (averages @ averages.T > min_correlation) | np.eye(len(sizes), dtype=bool)
    leader = np.full(len(sizes), -1)
    for candidate in np.argsort(-sizes, kind="stable"):
        if leader[candidate] < 0:
            leader[alike[candidate] & (leader < 0)] = candidate
    ranks = np.argsort(np.argsort(-np.bincount(leader[cluster]), kind="stable"))
    return ranks[leader[cluster]] + 1
