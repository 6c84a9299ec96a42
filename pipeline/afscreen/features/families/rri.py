"""The intervals between the R peaks that pass the correlation filter (Goodfellow 2017, section 4.3).

The paper does not say what becomes of an interval across a rejected beat, so every feature is here for both readings:
the interval runs on, or it is left out.
"""

from collections.abc import Iterator
from functools import partial
from operator import attrgetter

import numpy as np

from afscreen.beats.ecg import intervals_s
from afscreen.features.families.dynamics import BANDS_HZ, NONLINEAR, band_shares
from afscreen.features.families.rr import Intervals, variability
from afscreen.features.parts import InParts, Item, Part
from afscreen.features.subject import Subject
from afscreen.features.summary import EVERY_STATISTIC, describe, known


def _across_rejected_s(subject: Subject) -> np.ndarray:
    ecg = subject.ecg
    return intervals_s(ecg.peaks[ecg.beats.accepted], ecg.signal.gaps)


def _rate_of_change(values: np.ndarray, rr_s: np.ndarray) -> np.ndarray:
    return np.asarray(np.diff(values, prepend=np.nan) / rr_s)


def _distribution_and_spectrum(name: str, what: str, intervals: Intervals, subject: Subject) -> Iterator[Item]:
    rr_s = intervals(subject)
    velocity = _rate_of_change(rr_s, rr_s)
    acceleration = _rate_of_change(velocity, rr_s)
    yield describe(name, rr_s, "s", what, EVERY_STATISTIC)
    yield describe(f"{name}_velocity", velocity, "s/s", f"{what}, velocity", EVERY_STATISTIC)
    yield describe(f"{name}_acceleration", acceleration, "1/s", f"{what}, acceleration", EVERY_STATISTIC)
    for (band, (low, high)), value in zip(BANDS_HZ.items(), band_shares(known(rr_s)), strict=True):
        yield f"{name}_{band}_share", value, "", f"{what}: share of the power in {low}-{high} Hz"


def _parts(name: str, what: str, intervals: Intervals) -> Iterator[Part]:
    def known_s(subject: Subject) -> np.ndarray:
        return known(intervals(subject))

    def known_velocity(subject: Subject) -> np.ndarray:
        rr_s = intervals(subject)
        return known(_rate_of_change(rr_s, rr_s))

    yield from (partial(part, name, what, intervals) for part in (_distribution_and_spectrum, variability))
    yield from (partial(part, name, what, known_s) for part in NONLINEAR)
    yield from (partial(part, f"{name}_velocity", f"{what}, velocity", known_velocity) for part in NONLINEAR)


measure = InParts(
    *_parts("rr_across", "RR across rejected beats", _across_rejected_s),
    *_parts("rr_adjacent", "RR of adjacent accepted beats", attrgetter("accepted_rr_s")),
)
