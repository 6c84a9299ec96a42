"""Spectrum and nonlinear measures of the RR series (Goodfellow 2017, section 4.3)."""

import math
from collections.abc import Iterator

import numpy as np

from afscreen.features import complexity
from afscreen.features.subject import Subject
from afscreen.features.summary import NAN, Measure, known, mean, ratio, share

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
    return values[piece] + x * (slope + x * (bend + x * (next_bend - bend) / (3 * width)))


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


def _nonlinear(name: str, what: str, series: np.ndarray) -> Iterator[Measure]:
    tolerance = complexity.default_tolerance(series)
    activity, mobility, intricacy = complexity.hjorth(series)
    yield (
        f"{name}_sample_entropy",
        complexity.sample_entropy(series, tolerance, 1),
        "",
        f"{what}: sample entropy, m = 1",
    )
    yield (
        f"{name}_approximate_entropy",
        complexity.approximate_entropy(series, tolerance),
        "",
        f"{what}: approximate entropy",
    )
    yield f"{name}_hjorth_activity", activity, "", f"{what}: Hjorth activity"
    yield f"{name}_hjorth_mobility", mobility, "", f"{what}: Hjorth mobility"
    yield f"{name}_hjorth_complexity", intricacy, "", f"{what}: Hjorth complexity"
    yield (f"{name}_higuchi", float(complexity.higuchi_dimension(series)), "", f"{what}: Higuchi fractal dimension")


def measure(subject: Subject) -> Iterator[Measure]:
    ecg = subject.ecg
    accepted_s = ecg.rr_within(ecg.beats.accepted)
    shares = band_shares(known(accepted_s))
    for (band, (low, high)), value in zip(BANDS_HZ.items(), shares, strict=True):
        yield (f"dynamics_{band}_share", value, "", f"Share of the accepted RR series' power in {low}-{high} Hz")
    yield "dynamics_lf_to_hf", ratio(shares[1], shares[2]), "", "Power of the RR series in LF over HF"
    yield from _nonlinear("dynamics_accepted", "RR between accepted templates", known(accepted_s))
    velocity = known((accepted_s[1:] - accepted_s[:-1]) / accepted_s[1:])
    yield from _nonlinear("dynamics_velocity", "RR velocity", velocity)

    rr_s = known(ecg.rr_s)
    yield from _nonlinear("dynamics_all", "RR of all beats", rr_s)
    cosen = complexity.sample_entropy(rr_s, _COSEN_TOLERANCE_S, 1) + math.log(2 * _COSEN_TOLERANCE_S / mean(rr_s))
    yield "dynamics_cosen", cosen, "", "Coefficient of sample entropy of all RR (Lake and Moorman)"
    centred = rr_s - mean(rr_s)
    energy = centred @ centred if len(rr_s) > 5 and np.ptp(rr_s) else NAN
    for lag in (1, 2, 3, 4):
        meaning = f"Autocorrelation of all RR at {lag} beats: bigeminy peaks at 2, trigeminy at 3"
        yield f"dynamics_autocorrelation_{lag}", centred[lag:] @ centred[:-lag] / energy, "", meaning
    change_s = rr_s[1:] - rr_s[:-1]
    yield ("dynamics_turning_share", share(change_s[1:] * change_s[:-1] < 0), "", "Share of RR that are turning points")
    distance = np.abs(rr_s[:, None] - rr_s)
    distance = np.maximum(distance[1:, 1:], distance[:-1, :-1])
    nearest = np.sort(distance, axis=1)[:, 1] if len(distance) > 2 else np.zeros(0)
    meaning = "Mean distance to the nearest point of the Poincaré plot, over mean RR: small if patterns repeat"
    yield "dynamics_nearest_pattern", mean(nearest) / mean(rr_s), "", meaning
