"""Find missing and flat stretches, and draw a line across them."""

import numpy as np

_SHORT_HOLD_S, _LONG_HOLD_S = 0.03, 0.1
_COARSE_SHARE = 0.15  # of the time in short holds; a 12-bit Holter has a few percent
_SLOWEST_RR_S = 2.5
_LONGEST_BASELINE_S = 10.0
_ABSURD_SHARE, _ABSURD_LEAP = 0.02, 10.0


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
    return spans[_lengths(spans) > n_samples]


def _lengths(spans: np.ndarray) -> np.ndarray:
    return spans[:, 1] - spans[:, 0]


def _rests_on_one_value(held: np.ndarray, long: np.ndarray, n_samples: int, fs_hz: float) -> bool:
    """Whether holding a value is this signal's habit, as under a coarse converter, and so no sign of a loss."""
    in_long = _lengths(long).sum()
    in_short = _lengths(_longer_than(held, _SHORT_HOLD_S * fs_hz)).sum() - in_long
    after_every_beat = len(long) * _SLOWEST_RR_S * fs_hz > n_samples
    nearly_as_long = len(_longer_than(held, _LONG_HOLD_S * fs_hz)) - len(long)
    return bool(after_every_beat or nearly_as_long >= 3 or in_short > _COARSE_SHARE * (n_samples - in_long))


def _could_be_baseline(samples: np.ndarray, spans: np.ndarray, fs_hz: float) -> np.ndarray:
    """Which held stretches the signal glides into, near its usual level. A real pause looks so."""
    steps = np.abs(np.diff(samples))
    smallest_step = steps[steps > 0].min(initial=np.inf)
    finite = samples[np.isfinite(samples)]
    height = np.ptp(finite)
    starts = spans[:, 0]
    way_in = np.abs(samples[starts] - samples[np.maximum(starts - 1, 0)])
    glides = way_in <= max(2.5 * smallest_step, 0.01 * height)
    near_usual_level = np.abs(samples[starts] - np.median(finite)) <= 0.25 * height
    return glides & near_usual_level & (_lengths(spans) <= _LONGEST_BASELINE_S * fs_hz) & (height > 0)


def _lost_stretches(samples: np.ndarray, fs_hz: float, flat_s: float, dropout_s: float) -> np.ndarray:
    """Runs of one value that a device wrote in place of the signal."""
    is_held, longest_hold = samples[1:] == samples[:-1], min(dropout_s or flat_s, flat_s) * fs_hz
    if b"\1" * int(min(longest_hold, len(samples))) not in is_held.tobytes():  # the usual case, found quickly
        return np.empty((0, 2), dtype=np.intp)
    held = runs(is_held)
    flat = _longer_than(held, longest_hold)
    if dropout_s and len(flat) and _rests_on_one_value(held, flat, len(samples), fs_hz):
        at_an_end = (flat[:, 0] == 0) | (flat[:, 1] == len(samples) - 1)
        padding = at_an_end & (_lengths(flat) > flat_s * fs_hz)
        with np.errstate(invalid="ignore", over="ignore"):
            flat = flat[padding | ~_could_be_baseline(samples, flat, fs_hz)]
    return flat + np.array([0, 1])


def _absurd(samples: np.ndarray, is_finite: np.ndarray) -> np.ndarray:
    """The few samples that lie ten times as far out as any other. A real wave passes through the values between."""
    finite = samples if is_finite.all() else samples[is_finite]
    count = int(_ABSURD_SHARE * len(finite)) + 2
    if len(finite) <= count:
        return np.zeros(len(samples), dtype=bool)
    level = np.sort(finite[::16])[len(finite) // 32] / 2  # halved, or a difference could overflow
    distances = np.abs(finite * 0.5 - level)
    if np.count_nonzero(distances >= distances.max() / _ABSURD_LEAP) >= count:  # no room for a leap, as is usual
        return np.zeros(len(samples), dtype=bool)
    farthest = np.sort(np.partition(distances, -count)[-count:])
    leaps = np.flatnonzero((farthest[1:] / _ABSURD_LEAP > farthest[:-1]) & (farthest[:-1] > 0))
    if not len(leaps):
        return np.zeros(len(samples), dtype=bool)
    return np.asarray(np.abs(samples / 2 - level) > farthest[leaps[0]])


def bridge(
    samples: np.ndarray, fs_hz: float, bridge_s: float, flat_s: float, dropout_s: float = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """Interpolate across all that is missing, absurd or lost; return the samples and the gaps that remain.

    A gap is a run of missing samples longer than ``bridge_s``, or of one value for longer than ``dropout_s``,
    unless that is the flat baseline of a coarse converter. With ``dropout_s=0`` it is any run of one value
    for longer than ``flat_s``.
    """
    is_finite = np.isfinite(samples)
    missing = ~is_finite | _absurd(samples, is_finite)
    any_missing = missing.any()
    flat = _lost_stretches(np.where(missing, np.nan, samples) if any_missing else samples, fs_hz, flat_s, dropout_s)
    if not len(flat) and not any_missing:
        return samples, flat
    missing |= mask_of(flat, len(samples))
    if missing.all():
        return np.zeros_like(samples), runs(missing)
    known = np.flatnonzero(~missing)
    filled = samples.copy()
    filled[missing] = np.interp(np.flatnonzero(missing), known, samples[known])
    return filled, _longer_than(runs(missing), bridge_s * fs_hz)
