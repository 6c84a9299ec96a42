"""Beats against marked beats, by the rules of ANSI/AAMI EC57 as WFDB's bxb applies them."""

from typing import NamedTuple

import numpy as np

from afscreen.datasets.reference import Reference
from afscreen.stretches import is_inside

MATCH_WINDOW_S = 0.15
"""EC57: the most by which a beat and its mark may differ."""

NO_BEAT = "-"
SCORED_TYPES = "NSVQ"

_NOT_COUNTED = ("FV", "QV", "QS", "FN")
"""Marked and found types that are neither right nor wrong. EC57 names the first three, and afscreen has no type F."""


def _nearest(times_s: np.ndarray, others_s: np.ndarray) -> np.ndarray:
    return np.searchsorted((others_s[1:] + others_s[:-1]) / 2, times_s)


def match_beats(marked_s: np.ndarray, found_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The places in each of the pairs: two beats within the window, each of which is the other's nearest."""
    if not len(marked_s) or not len(found_s):
        return np.empty(0, int), np.empty(0, int)
    partners = _nearest(marked_s, found_s)
    is_mutual = _nearest(found_s, marked_s)[partners] == np.arange(len(marked_s))
    paired = np.flatnonzero(is_mutual & (np.abs(found_s[partners] - marked_s) <= MATCH_WINDOW_S + 1e-9))
    return paired, partners[paired]


class BeatPairs(NamedTuple):
    """A row for each beat that is marked or found: its time, and its type on each side or `NO_BEAT`."""

    times_s: np.ndarray
    marked: np.ndarray
    found: np.ndarray
    has_types: bool

    @classmethod
    def of(cls, reference: Reference, found_s: np.ndarray, found_types: np.ndarray) -> "BeatPairs":
        """No beat counts during marked ventricular flutter or fibrillation."""
        paired, partners = match_beats(reference.beats_s, found_s)
        found = np.full(len(reference.beats_s), NO_BEAT)
        found[paired] = found_types[partners]
        extra = np.delete(np.arange(len(found_s)), partners)
        times_s = np.append(reference.beats_s, found_s[extra])
        marked = np.append(reference.beat_types, np.full(len(extra), NO_BEAT))
        kept = ~is_inside(times_s, reference.vf_s)
        return cls(times_s[kept], marked[kept], np.append(found, found_types[extra])[kept], reference.has_beat_types)

    @property
    def is_wrong(self) -> np.ndarray:
        if not self.has_types:
            return np.asarray((self.marked == NO_BEAT) | (self.found == NO_BEAT))
        return np.asarray((self.marked != self.found) & ~np.isin(np.char.add(self.marked, self.found), _NOT_COUNTED))

    def outcomes(self) -> dict[str, tuple[int, int, int]]:
        """The beats that are right, missed and false: of any type (``qrs``), and of each, such as ``v``."""
        is_marked, is_found, is_wrong = self.marked != NO_BEAT, self.found != NO_BEAT, self.is_wrong
        masks = {"qrs": (is_marked & is_found, ~is_found, ~is_marked)}
        for kind in SCORED_TYPES if self.has_types else "":
            is_marked, is_found = self.marked == kind, self.found == kind
            masks[kind.lower()] = is_marked & is_found, is_marked & ~is_found, is_found & is_wrong
        return {
            name: (int(right.sum()), int(missed.sum()), int(false.sum()))
            for name, (right, missed, false) in masks.items()
        }
