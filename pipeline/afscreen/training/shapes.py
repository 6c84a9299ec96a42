"""Learn the reference QRS shapes, as cluster centres and without labels."""

import warnings

import numpy as np

from afscreen.beats.templates import standardised
from afscreen.features.families.shapes import N_SHAPES


def reference_shapes(complexes: np.ndarray, seed: int) -> np.ndarray:
    """Standardised k-means centres of QRS complexes (rows; NaN for none), the commonest shape first."""
    from sklearn.cluster import KMeans
    from threadpoolctl import threadpool_limits

    shapes = standardised(np.nan_to_num(complexes[np.isfinite(complexes).all(axis=1)]).astype(np.float64))
    shapes = np.resize(shapes, (max(len(shapes), N_SHAPES), complexes.shape[1]))  # a tiny set repeats
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        clusters = KMeans(N_SHAPES, n_init=3, random_state=seed).fit(shapes)
    order = np.argsort(-np.bincount(clusters.labels_, minlength=N_SHAPES), kind="stable")
    return standardised(clusters.cluster_centers_[order]).astype(np.float32)
