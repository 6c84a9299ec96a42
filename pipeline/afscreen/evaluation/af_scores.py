"""AF against marked rhythms, by the rules of ANSI/AAMI EC57 as WFDB's epicmp applies them.

Time in atrial flutter counts neither for nor against, nor does time whose rhythm is not marked. AF in time that the
scan could not read counts as missed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from afscreen.analysis.result import Scan
from afscreen.datasets.reference import UNSURE, Reference, Says
from afscreen.stretches import is_inside, lengths_s, merged, overlaps_s, rows_of, without

_TOUCH_S = 1e-6
"""Stretches that share less than this only touch."""


def total_s(stretches_s: np.ndarray) -> float:
    return float(lengths_s(stretches_s).sum())


def matched_pairs(true_s: np.ndarray, found_s: np.ndarray) -> list[tuple[int, int]]:
    """Episodes paired one to one, the greatest overlap first. One that covers many is paired with one of them."""
    firsts, stops = np.searchsorted(found_s[:, 1], true_s[:, 0], "right"), np.searchsorted(found_s[:, 0], true_s[:, 1])
    overlapping = [
        (max(true_s[true, 0], found_s[found, 0]) - min(true_s[true, 1], found_s[found, 1]), true, found)
        for true in range(len(true_s))
        for found in range(firsts[true], stops[true])
    ]
    partners: dict[int, int] = {}
    taken: set[int] = set()
    for _, true, found in sorted(overlapping):
        if true not in partners and found not in taken:
            partners[true] = found
            taken.add(found)
    return sorted(partners.items())


@dataclass(frozen=True, eq=False)
class AfComparison:
    """One recording's marked AF and the episodes of its scan. Stretches are rows of start and end."""

    reference: Reference
    scan: Scan

    @cached_property
    def marked_s(self) -> np.ndarray:
        return self.reference.stretches_s(Says.AF)

    @cached_property
    def excluded_s(self) -> np.ndarray:
        return self.reference.stretches_s(Says.FLUTTER, *UNSURE)

    @cached_property
    def episodes_s(self) -> np.ndarray:
        return rows_of(self.scan.episodes)

    @cached_property
    def found_s(self) -> np.ndarray:
        """The scored part of the AF that the scan's burden counts. An episode may go on across unreadable time."""
        counted_s = without(rows_of(self.scan.timeline.counted_af), self.unreadable_s)
        return without(counted_s, self.excluded_s)

    @cached_property
    def unreadable_s(self) -> np.ndarray:
        return merged(rows_of(self.scan.unreadable_stretches))

    @cached_property
    def long_s(self) -> np.ndarray:
        """The marked episodes that are long enough for the scan to list."""
        return self.marked_s[lengths_s(self.marked_s) >= self.scan.min_episode_s - _TOUCH_S]

    @property
    def scored_s(self) -> float:
        return self.reference.duration_s - total_s(self.excluded_s)

    @property
    def burdens(self) -> tuple[float, float]:
        """Marked AF over the scored time; and, as the scan gives it, found AF over the readable part of that time."""
        readable_s = self.scored_s - total_s(without(self.unreadable_s, self.excluded_s))
        found = total_s(self.found_s) / readable_s if readable_s > _TOUCH_S else 0.0
        return total_s(self.marked_s) / self.scored_s, min(found, 1.0)

    @property
    def seconds(self) -> tuple[float, float, float]:
        """The time that is rightly called AF, missed, and wrongly called AF."""
        missed_s, false_s = total_s(without(self.marked_s, self.found_s)), total_s(without(self.found_s, self.marked_s))
        return total_s(self.marked_s) - missed_s, missed_s, false_s

    @property
    def detected(self) -> np.ndarray:
        """For each of `long_s`, whether an episode overlaps it at all."""
        return overlaps_s(self.long_s, self.episodes_s) > _TOUCH_S

    @property
    def confirmed(self) -> np.ndarray:
        """For each episode that holds scored time, whether it overlaps marked AF of any length."""
        scored_s = self.episodes_s[overlaps_s(self.episodes_s, self.found_s) > _TOUCH_S]
        return overlaps_s(scored_s, self.marked_s) > _TOUCH_S

    @property
    def edge_errors_s(self) -> np.ndarray:
        """For each pair of episodes, by how much their onsets differ, and their ends."""
        pairs = np.reshape(matched_pairs(self.long_s, self.episodes_s), (-1, 2)).astype(int)
        return np.asarray(np.abs(self.long_s[pairs[:, 0]] - self.episodes_s[pairs[:, 1]]))

    def disagreements(self) -> Iterator[tuple[float, float, str, str, str]]:
        """The start, the end and the kind of each stretch that is missed or false, and what each side calls it."""
        tiles = self.reference.rhythms
        tile_starts_s = np.array([tile.start_s for tile in tiles])
        edges_s = np.unique(np.concatenate([rows_of(tiles), self.found_s, self.unreadable_s]))
        starts_s = edges_s[:-1]
        found = np.select(
            [is_inside(starts_s, self.found_s), is_inside(starts_s, self.unreadable_s)],
            [Says.AF.value, Says.UNREADABLE.value],
            Says.NOT_AF.value,
        )
        sides = list(zip(np.searchsorted(tile_starts_s, starts_s, "right") - 1, found.tolist(), strict=True))
        for (number, called), pieces in groupby(range(len(sides)), sides.__getitem__):
            tile, places = tiles[number], list(pieces)
            if (tile.says is Says.AF) != (called == Says.AF):
                kind = "missed_af" if tile.says is Says.AF else "false_af"
                yield float(edges_s[places[0]]), float(edges_s[places[-1] + 1]), kind, tile.code or tile.says, called
