"""RR intervals, their velocity and their acceleration (Goodfellow 2017, 4.3; Plesinger 2017, 2.2)."""

import math
from collections.abc import Iterator

import numpy as np

from afscreen.features.subject import Subject
from afscreen.features.summary import Measure, describe, known, mean, ratio, share, statistic, statistics


def _series(name: str, what: str, rr_s: np.ndarray) -> Iterator[Measure]:
    """``rr_s`` has NaN for intervals that are left out, so differences are only taken between neighbours."""
    change_s = rr_s[1:] - rr_s[:-1]
    velocity = change_s / rr_s[1:]
    acceleration = (velocity[1:] - velocity[:-1]) / rr_s[2:]
    yield from describe(name, rr_s, "s", what, "mean median sd min max iqr p10 p90 skew kurtosis")
    yield from describe(f"{name}_velocity", velocity, "s/s", f"{what}, velocity", "mean median sd min max iqr")
    yield from describe(f"{name}_acceleration", acceleration, "1/s", f"{what}, acceleration", "median sd min max iqr")

    centre, middle, spread, shortest, longest = statistics(rr_s, ("mean", "median", "sd", "min", "max"))
    step_s = np.abs(known(change_s))
    rmssd_s = math.sqrt(mean(step_s * step_s))
    yield f"{name}_cv", spread / centre, "", f"{what}: standard deviation over mean"
    yield f"{name}_min_ratio", shortest / middle, "", f"{what}: shortest over median"
    yield f"{name}_max_ratio", longest / middle, "", f"{what}: longest over median"
    yield f"{name}_rmssd_s", rmssd_s, "s", f"{what}: root mean square of successive differences"
    yield f"{name}_step_ratio", statistic(step_s, "median") / middle, "", f"{what}: median change over median"
    for limit_ms in (20, 50, 100):
        over = share(step_s > limit_ms / 1000 + 1e-9)
        yield f"{name}_pnn{limit_ms}", over, "", f"{what}: share of changes above {limit_ms} ms"
    sd1_s = statistic(change_s, "sd") / math.sqrt(2)
    sd2_s = statistic(rr_s[1:] + rr_s[:-1], "sd") / math.sqrt(2)
    yield f"{name}_sd1_s", sd1_s, "s", f"{what}: Poincaré plot's spread across the diagonal"
    yield f"{name}_sd2_s", sd2_s, "s", f"{what}: Poincaré plot's spread along the diagonal"
    yield f"{name}_sd1_to_sd2", ratio(sd1_s, sd2_s), "", f"{what}: SD1 over SD2"


def measure(subject: Subject) -> Iterator[Measure]:
    ecg = subject.ecg
    yield from _series("rr_all", "RR of all beats", ecg.rr_s)
    yield from _series("rr_typical", "RR within the typical morphology group", ecg.nn_s)
    yield from _series("rr_accepted", "RR between accepted templates", ecg.rr_within(ecg.beats.accepted))
    second = subject.in_second_group
    for name, what, values in (("before", "RR before", ecg.rr_s), ("after", "RR after", subject.next_rr_s)):
        what = f"{what} beats of the second group, over the median RR"
        yield from describe(f"rr_second_{name}", values[second] / ecg.median_rr_s, "", what, "median sd min max")
