"""Cut beats out of a signal and compare their shapes."""

import numpy as np

from afscreen.dsp.spectrum import FS_HZ

R_AT = 120
SPAN = 270
"""A span runs from 400 ms before the R peak to 500 ms after: room for a long PR and a long QT interval."""


def part(start_ms: float, stop_ms: float) -> slice:
    """The samples of a span between two times from its R peak."""
    return slice(R_AT + round(start_ms * FS_HZ / 1000), R_AT + round(stop_ms * FS_HZ / 1000))


TEMPLATE = part(-250, 400)
"""Goodfellow 2017: the PQRST template."""

QRS = slice(R_AT - 25, R_AT + 26)
"""Goodfellow 2017: the samples on which QRS shapes are compared."""


def cut(samples: np.ndarray, centres: np.ndarray, before: int = R_AT, length: int = SPAN) -> np.ndarray:
    """A row of ``length`` samples for each centre. Past either end of the signal its last value repeats."""
    return samples.take(centres[:, None] + np.arange(-before, length - before), mode="clip")


def median_row(rows: np.ndarray) -> np.ndarray:
    """The median of each column, NaN for no rows; several times faster than `numpy.median`."""
    if not len(rows):
        return np.full(rows.shape[1], np.nan, dtype=rows.dtype)
    ordered = np.sort(rows.T, axis=1)
    return (ordered[:, (len(rows) - 1) // 2] + ordered[:, len(rows) // 2]) / 2


def standardised(rows: np.ndarray) -> np.ndarray:
    """Rows of zero mean and unit length, whose dot products are correlations. A flat row gives zeros."""
    centred = rows - rows.sum(axis=-1, keepdims=True) / rows.shape[-1]
    return centred / (np.sqrt(np.vecdot(centred, centred))[..., None] + np.float32(1e-12))


def correlation(rows: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """Pearson correlation of each row with one shape."""
    result: np.ndarray = standardised(rows) @ standardised(shape)
    return result


def shifted_qrs(spans: np.ndarray, reach: int) -> np.ndarray:
    """Standardised QRS of each span at every shift up to ``reach`` samples: (span, shift, sample)."""
    columns = np.arange(-reach, reach + 1)[:, None] + np.arange(QRS.start, QRS.stop)
    return standardised(spans[..., columns])
