"""Every statistic of many short series at once. For dozens of series this is several times faster than one by one."""

from collections.abc import Sequence

import numpy as np

from afscreen.features.summary import MIN_SHAPE_SPREAD, MIN_SHAPE_VALUES

COLUMNS = ("min", "p10", "median", "p90", "max", "iqr", "mean", "sd", "skew", "kurtosis")
_LEVELS = np.array([0, 0.1, 0.5, 0.9, 1, 0.25, 0.75])


def _padded(series: Sequence[np.ndarray]) -> np.ndarray:
    """A row for each series, with infinity where it is undefined or has ended, which sorting puts last."""
    lengths = list(map(len, series))
    width = max(*lengths, 1)
    table = np.full((len(series), width), np.inf)
    values = np.concatenate(series, dtype=np.float64)
    values[~np.isfinite(values)] = np.inf
    table[np.arange(width) < np.array(lengths)[:, None]] = values
    return table


def _quantiles(ordered: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The `_LEVELS` of the first ``counts`` values of each sorted row, by linear interpolation."""
    last = np.maximum(counts - 1, 0)
    position = _LEVELS * last
    below = position.astype(np.intp)
    row_starts = np.arange(0, ordered.size, ordered.shape[1])[:, None]
    low = ordered.take(row_starts + below)
    high = ordered.take(row_starts + np.minimum(below + 1, last))
    return np.asarray(low + (high - low) * (position - below))


def bulk_statistics(series: Sequence[np.ndarray]) -> np.ndarray:
    """A row of `COLUMNS` for each series, as `afscreen.features.summary.statistics` defines them."""
    if not series:
        return np.zeros((0, len(COLUMNS)))
    ordered = _padded(series)
    ordered.sort(axis=1)
    undefined = ordered == np.inf
    counts = ordered.shape[1] - undefined.sum(axis=1, keepdims=True)
    with np.errstate(all="ignore"):
        quantiles = _quantiles(ordered, counts)  # NaN for a row without values
        ordered[undefined] = 0
        mean = ordered.sum(axis=1, keepdims=True) / counts
        centred = ordered - mean
        centred[undefined] = 0
        squares = centred * centred
        energy = squares.sum(axis=1, keepdims=True)
        sd = np.where(counts > 1, np.sqrt(energy / (counts - 1)), np.nan)
        has_shape = (counts >= MIN_SHAPE_VALUES) & (energy >= counts * MIN_SHAPE_SPREAD**2)
        variance = np.where(has_shape, energy / counts, np.nan)
        skew = np.vecdot(squares, centred)[:, None] / (energy * np.sqrt(variance))
        kurtosis = np.vecdot(squares, squares)[:, None] / (energy * variance) - 3
        iqr = quantiles[:, 6:] - quantiles[:, 5:6]
    return np.concatenate([quantiles[:, :5], iqr, mean, sd, skew, kurtosis], axis=1)
