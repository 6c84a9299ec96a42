"""Let windows that are plainly alike share one verdict of the learners, which take half of a window's time."""

from collections.abc import Hashable, Sequence
from statistics import median_high

from afscreen.analysis.reading import Observation
from afscreen.analysis.signs import signs_of_window
from afscreen.findings.rhythms import KINDS, Kind

_PLAIN = [KINDS.index(kind) for kind in (Kind.SINUS, Kind.AF, Kind.PACED)]
_SURE, _MAX_NOISE_SHARE = 0.8, 0.05


def _kind(seen: Observation) -> Hashable | None:
    """What a clean window of one sure rhythm is like; None for any other."""
    found, means = seen.found, seen.frames[_PLAIN].mean(axis=1)
    rhythm = _PLAIN[int(means.argmax())]
    is_sure = means.max() >= _SURE and seen.frames[rhythm].min() >= 1 - _SURE
    if not is_sure or found.gap_s or not found.noise_share <= _MAX_NOISE_SHARE or signs_of_window(found):
        return None
    if (seen.evidence.mean() > 0) != (KINDS[rhythm] is Kind.AF):  # the beats and the network disagree
        return None
    return rhythm, "S" in found.types, "V" in found.types, frozenset(finding.code for finding in seen.findings)


def spokesmen(windows: Sequence[Observation]) -> list[int]:
    """For each window, the one whose verdict it takes: the middle one of those that are like it, or itself."""
    kinds = [_kind(seen) for seen in windows]
    members = {kind: [n for n, other in enumerate(kinds) if other == kind] for kind in set(kinds) - {None}}
    return [number if kind is None else median_high(members[kind]) for number, kind in enumerate(kinds)]
