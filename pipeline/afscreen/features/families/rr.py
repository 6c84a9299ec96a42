"""RR intervals, their velocity and their acceleration (Goodfellow 2017, 4.3; Plesinger 2017, 2.2)."""

import math
from bisect import bisect
from collections.abc import Callable, Iterator
from functools import partial
from operator import attrgetter

import numpy as np

from afscreen.features.parts import InParts, Item
from afscreen.features.subject import Subject
from afscreen.features.summary import NAN, describe, quantile, ratio, statistic, statistics

Intervals = Callable[[Subject], np.ndarray]
"""Gives a series with NaN for the intervals that are left out, so differences are only taken between neighbours."""

_SERIES: list[tuple[str, str, Intervals]] = [
    ("rr_all", "RR of all beats", attrgetter("ecg.rr_s")),
    ("rr_typical", "RR within the typical morphology group", attrgetter("ecg.nn_s")),
    ("rr_accepted", "RR between accepted templates", attrgetter("accepted_rr_s")),
]


def _distribution(name: str, what: str, intervals: Intervals, subject: Subject) -> Iterator[Item]:
    rr_s = intervals(subject)
    velocity = (rr_s[1:] - rr_s[:-1]) / rr_s[1:]
    acceleration = (velocity[1:] - velocity[:-1]) / rr_s[2:]
    yield describe(name, rr_s, "s", what, "mean median sd min max iqr p10 p90 skew kurtosis")
    yield describe(f"{name}_velocity", velocity, "s/s", f"{what}, velocity", "mean median sd min max iqr")
    yield describe(f"{name}_acceleration", acceleration, "1/s", f"{what}, acceleration", "median sd min max iqr")


def variability(name: str, what: str, intervals: Intervals, subject: Subject) -> Iterator[Item]:
    rr_s = intervals(subject)
    change_s = rr_s[1:] - rr_s[:-1]
    centre, middle, spread, shortest, longest = statistics(rr_s, ("mean", "median", "sd", "min", "max"))
    steps_s = sorted(map(abs, filter(math.isfinite, change_s.tolist())))
    rmssd_s = ratio(math.hypot(*steps_s), math.sqrt(len(steps_s)))
    median_step_s = quantile(steps_s, 0.5) if steps_s else NAN
    yield f"{name}_cv", spread / centre, "", f"{what}: standard deviation over mean"
    yield f"{name}_min_ratio", shortest / middle, "", f"{what}: shortest over median"
    yield f"{name}_max_ratio", longest / middle, "", f"{what}: longest over median"
    yield f"{name}_rmssd_s", rmssd_s, "s", f"{what}: root mean square of successive differences"
    yield f"{name}_step_ratio", median_step_s / middle, "", f"{what}: median change over median"
    for limit_ms in (20, 50, 100):
        over = ratio(len(steps_s) - bisect(steps_s, limit_ms / 1000 + 1e-9), len(steps_s))
        yield f"{name}_pnn{limit_ms}", over, "", f"{what}: share of changes above {limit_ms} ms"
    sd1_s = statistic(change_s, "sd") / math.sqrt(2)
    sd2_s = statistic(rr_s[1:] + rr_s[:-1], "sd") / math.sqrt(2)
    yield f"{name}_sd1_s", sd1_s, "s", f"{what}: Poincaré plot's spread across the diagonal"
    yield f"{name}_sd2_s", sd2_s, "s", f"{what}: Poincaré plot's spread along the diagonal"
    yield f"{name}_sd1_to_sd2", ratio(sd1_s, sd2_s), "", f"{what}: SD1 over SD2"


def _second_group(subject: Subject) -> Iterator[Item]:
    ecg = subject.ecg
    second = subject.in_second_group
    for name, what, values in (("before", "RR before", ecg.rr_s), ("after", "RR after", subject.next_rr_s)):
        what = f"{what} beats of the second group, over the median RR"
        yield describe(f"rr_second_{name}", values[second] / ecg.median_rr_s, "", what, "median sd min max")


measure = InParts(
    *(partial(part, *series) for series in _SERIES for part in (_distribution, variability)), _second_group
)
