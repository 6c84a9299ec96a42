"""Summaries of short series, named and ready to yield.

The series are a few dozen beats long, where plain Python on a sorted list beats NumPy several times over.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

Measure = tuple[str, float, str, str]
"""Name, value, unit (empty for a pure number) and meaning."""

NAN = math.nan

STATISTICS = {
    "mean": "mean",
    "median": "median",
    "sd": "standard deviation",
    "min": "minimum",
    "max": "maximum",
    "iqr": "interquartile range",
    "p10": "10th percentile",
    "p90": "90th percentile",
    "skew": "skewness",
    "kurtosis": "excess kurtosis",
}
EVERY_STATISTIC = " ".join(STATISTICS)
_UNITLESS = ("skew", "kurtosis")
_QUANTILES = {"median": 0.5, "p10": 0.1, "p90": 0.9}

MIN_SHAPE_VALUES, MIN_SHAPE_SPREAD = 4, 1e-9
"""With fewer values or a smaller standard deviation, skewness and kurtosis are undefined."""


def known(values: np.ndarray) -> np.ndarray:
    return values[np.isfinite(values)]


def ratio(top: float, bottom: float) -> float:
    return float(top) / float(bottom) if bottom else NAN


def share(flags: np.ndarray) -> float:
    return int(np.count_nonzero(flags)) / len(flags) if len(flags) else NAN


def count(flags: np.ndarray) -> float:
    """How many are set; undefined, not 0, where there was nothing to test."""
    return float(np.count_nonzero(flags)) if len(flags) else NAN


def mean(values: np.ndarray) -> float:
    return ratio(sum(values.tolist()), len(values))


def longest_run(flags: np.ndarray) -> float:
    """The most flags in a row that are set. As bytes, the runs are what lies between zeros."""
    runs = flags.astype(bool, copy=False).tobytes().split(b"\0")
    return max(map(len, runs)) if len(flags) else NAN


def quantile(ordered: list[float], level: float) -> float:
    """Linear interpolation, as in `numpy.quantile`."""
    position = level * (len(ordered) - 1)
    below = int(position)
    above = min(below + 1, len(ordered) - 1)
    return ordered[below] + (ordered[above] - ordered[below]) * (position - below)


def statistics(values: np.ndarray, wanted: Iterable[str]) -> list[float]:
    """The named statistics of the finite values. The standard deviation is the sample's (n - 1)."""
    ordered = sorted(filter(math.isfinite, values.tolist()))
    n = len(ordered)
    if not n:
        return [NAN for _ in wanted]
    centre = sum(ordered) / n
    results = []
    for name in wanted:
        if name == "mean":
            value = centre
        elif name == "sd":
            value = math.dist(ordered, [centre] * n) / math.sqrt(n - 1) if n > 1 else NAN
        elif name in ("min", "max"):
            value = ordered[0 if name == "min" else -1]
        elif name == "iqr":
            value = quantile(ordered, 0.75) - quantile(ordered, 0.25)
        elif name in _UNITLESS:
            value = _shape(ordered, centre, name)
        else:
            value = quantile(ordered, _QUANTILES[name])
        results.append(value)
    return results


def _shape(ordered: list[float], centre: float, name: str) -> float:
    spread = math.dist(ordered, [centre] * len(ordered)) / math.sqrt(len(ordered))
    if len(ordered) < MIN_SHAPE_VALUES or spread < MIN_SHAPE_SPREAD:
        return NAN
    power, normal = (3, 0) if name == "skew" else (4, 3)
    moment = sum([(value - centre) ** power for value in ordered]) / len(ordered)
    return moment / spread**power - normal


def statistic(values: np.ndarray, name: str) -> float:
    return statistics(values, (name,))[0]


@cache
def _labels(prefix: str, unit: str, what: str, wanted: str) -> tuple[list[str], ...]:
    keys = wanted.split()
    units = ["" if key in _UNITLESS else unit for key in keys]
    names = [
        f"{prefix}_{key}_{u}" if u in ("s", "ms", "bpm") else f"{prefix}_{key}"
        for key, u in zip(keys, units, strict=True)
    ]
    return keys, names, units, [f"{what}: {STATISTICS[key]}" for key in keys]


@dataclass(slots=True, eq=False)
class Summary:
    """Statistics of a series that are yet to be computed. Iterating over it gives a `Measure` for each."""

    prefix: str
    values: np.ndarray
    unit: str
    what: str
    wanted: str

    def __iter__(self) -> Iterator[Measure]:
        keys, names, units, meanings = _labels(self.prefix, self.unit, self.what, self.wanted)
        return zip(names, statistics(self.values, keys), units, meanings, strict=True)


def describe(prefix: str, values: np.ndarray, unit: str, what: str, wanted: str) -> Summary:
    """One feature for each statistic in ``wanted``, such as ``"mean sd max"``.

    ``yield from describe(...)`` computes them on the spot. ``yield describe(...)`` is faster: the series is then
    summarised together with all the others, so ``values`` must not be changed afterwards.
    """
    return Summary(prefix, values, unit, what, wanted)
