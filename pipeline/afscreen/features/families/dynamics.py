"""Spectrum and nonlinear measures of the RR series (Goodfellow 2017, section 4.3)."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from operator import attrgetter

import numpy as np

from afscreen.features import complexity
from afscreen.features.parts import InParts, Item
from afscreen.features.subject import Subject
from afscreen.features.summary import NAN, known, mean, ratio, share

TACHOGRAM_HZ = 4
BANDS_HZ = {"vlf": (0.0, 0.04), "lf": (0.04, 0.15), "hf": (0.15, 0.4)}
_COSEN_TOLERANCE_S = 0.031  # Lake and Moorman's 30 ms, moved off a whole number of samples


def cubic_spline(knots: np.ndarray, values: np.ndarray, at: np.ndarray) -> np.ndarray:
    """The natural cubic spline through the knots."""
    widths = knots[1:] - knots[:-1]
    slopes = (values[1:] - values[:-1]) / widths
    system = np.diag(2 * (widths[:-1] + widths[1:]))
    system.flat[1 :: len(system) + 1] = system.flat[len(system) :: len(system) + 1] = widths[1:-1]
    bends = np.zeros(len(knots))
    bends[1:-1] = np.linalg.solve(system, 3 * (slopes[1:] - slopes[:-1]))
    piece = np.searchsorted(knots[1:-1], at)
    x, width, bend, next_bend = at - knots[piece], widths[piece], bends[piece], bends[piece + 1]
    slope = slopes[piece] - width * (2 * bend + next_bend) / 3
    bend_so_far = bend + x * (next_bend - bend) / (3 * width)
    return values[piece] + x * (slope + x * bend_so_far)


def band_shares(rr_s: np.ndarray) -> list[float]:
    """Share of the tachogram's power in each of `BANDS_HZ`."""
    if len(rr_s) < 5:
        return [NAN] * len(BANDS_HZ)
    times_s = np.cumsum(rr_s)
    even = cubic_spline(times_s, rr_s, np.arange(times_s[0], times_s[-1], 1 / TACHOGRAM_HZ))
    size = max(256, len(even))
    power = np.abs(np.fft.rfft(even - even.sum() / len(even), size)) ** 2
    total = power.sum() if power.sum() > 1e-12 else NAN
    bins = [[math.ceil(edge * size / TACHOGRAM_HZ) for edge in band] for band in BANDS_HZ.values()]
    return [power[start:stop].sum() / total for start, stop in bins]


def _spectrum(subject: Subject) -> Iterator[Item]:
    shares = band_shares(_accepted_s(subject))
    for (band, (low, high)), value in zip(BANDS_HZ.items(), shares, strict=True):
        yield f"dynamics_{band}_share", value, "", f"Share of the accepted RR series' power in {low}-{high} Hz"
    yield "dynamics_lf_to_hf", ratio(shares[1], shares[2]), "", "Power of the RR series in LF over HF"


def _accepted_s(subject: Subject) -> np.ndarray:
    return known(subject.accepted_rr_s)


def _velocity(subject: Subject) -> np.ndarray:
    rr_s = subject.accepted_rr_s
    return known((rr_s[1:] - rr_s[:-1]) / rr_s[1:])


_Series = Callable[[Subject], np.ndarray]
_SERIES: list[tuple[str, str, _Series]] = [
    ("dynamics_accepted", "RR between accepted templates", _accepted_s),
    ("dynamics_velocity", "RR velocity", _velocity),
    ("dynamics_all", "RR of all beats", attrgetter("known_rr_s")),
]


def _sample_entropy(name: str, what: str, series: _Series, subject: Subject) -> Iterator[Item]:
    values = series(subject)
    entropy = complexity.sample_entropy(values, complexity.default_tolerance(values), 1)
    yield f"{name}_sample_entropy", entropy, "", f"{what}: sample entropy, m = 1"


def _approximate_entropy(name: str, what: str, series: _Series, subject: Subject) -> Iterator[Item]:
    values = series(subject)
    entropy = complexity.approximate_entropy(values, complexity.default_tolerance(values))
    yield f"{name}_approximate_entropy", entropy, "", f"{what}: approximate entropy"


def _hjorth(name: str, what: str, series: _Series, subject: Subject) -> Iterator[Item]:
    values = complexity.hjorth(series(subject))
    for parameter, value in zip(("activity", "mobility", "complexity"), values, strict=True):
        yield f"{name}_hjorth_{parameter}", value, "", f"{what}: Hjorth {parameter}"


def _higuchi(name: str, what: str, series: _Series, subject: Subject) -> Iterator[Item]:
    dimension = float(complexity.higuchi_dimension(series(subject)))
    yield f"{name}_higuchi", dimension, "", f"{what}: Higuchi fractal dimension"


def _predictability(subject: Subject) -> Iterator[Item]:
    rr_s = subject.known_rr_s
    mean_s = mean(rr_s)
    cosen = complexity.sample_entropy(rr_s, _COSEN_TOLERANCE_S, 1) + math.log(2 * _COSEN_TOLERANCE_S / mean_s)
    yield "dynamics_cosen", cosen, "", "Coefficient of sample entropy of all RR (Lake and Moorman)"
    change_s = rr_s[1:] - rr_s[:-1]
    centred = rr_s - mean_s
    energy = centred @ centred if len(rr_s) > 5 and np.count_nonzero(change_s) else NAN
    for lag in (1, 2, 3, 4):
        meaning = f"Autocorrelation of all RR at {lag} beats: bigeminy peaks at 2, trigeminy at 3"
        yield f"dynamics_autocorrelation_{lag}", centred[lag:] @ centred[:-lag] / energy, "", meaning
    yield "dynamics_turning_share", share(change_s[1:] * change_s[:-1] < 0), "", "Share of RR that are turning points"


def _nearest_pattern(subject: Subject) -> Iterator[Item]:
    rr_s = subject.known_rr_s
    distance = np.abs(rr_s[:, None] - rr_s)
    distance = np.maximum(distance[1:, 1:], distance[:-1, :-1])
    nearest = np.sort(distance, axis=1)[:, 1] if len(distance) > 2 else np.zeros(0)
    meaning = "Mean distance to the nearest point of the Poincaré plot, over mean RR: small if patterns repeat"
    yield "dynamics_nearest_pattern", mean(nearest) / mean(rr_s), "", meaning


NONLINEAR = (_sample_entropy, _approximate_entropy, _hjorth, _higuchi)
"""Each is a part once it is given a name, a meaning and a series."""

measure = InParts(
    _spectrum,
    *(partial(part, *series) for series in _SERIES for part in NONLINEAR),
    _predictability,
    _nearest_pattern,
)
