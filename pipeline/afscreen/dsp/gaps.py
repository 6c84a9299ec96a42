"""Find missing and flat stretches, and draw a line across them."""

import numpy as np


def runs(mask: np.ndarray) -> np.ndarray:
    """Start and stop of every run of True, as rows."""
    bounded = np.zeros(len(mask) + 2, dtype=bool)
    bounded[1:-1] = mask
    return np.flatnonzero(bounded[1:] != bounded[:-1]).reshape(-1, 2)


def mask_of(spans: np.ndarray, n_samples: int) -> np.ndarray:
    """The inverse of `runs`."""
    mask = np.zeros(n_samples, dtype=bool)
    for start, stop in spans.tolist():
        mask[start:stop] = True
    return mask


def _longer_than(spans: np.ndarray, n_samples: float) -> np.ndarray:
    return spans[spans[:, 1] - spans[:, 0] > n_samples]


def bridge(samples: np.ndarray, fs_hz: float, bridge_s: float, flat_s: float) -> tuple[np.ndarray, np.ndarray]:
    """Interpolate across all that is missing or flat; return the samples and the gaps that remain.

    A gap is a run of missing samples longer than ``bridge_s``, or of one value for longer than ``flat_s``.
    """
    missing = ~np.isfinite(samples)
    flat = _longer_than(runs(samples[1:] == samples[:-1]), flat_s * fs_hz) + np.array([0, 1])
    if not len(flat) and not missing.any():
        return samples, flat
    missing |= mask_of(flat, len(samples))
    if missing.all():
        return np.zeros_like(samples), runs(missing)
    known = np.flatnonzero(~missing)
    filled = samples.copy()
    filled[missing] = np.interp(np.flatnonzero(missing), known, samples[known])
    return filled, _longer_than(runs(missing), bridge_s * fs_hz)
