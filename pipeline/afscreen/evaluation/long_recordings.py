"""Score scans against their annotations: a `tally` of each recording, and the figures of one or of many."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from afscreen.analysis.result import Scan
from afscreen.datasets.reference import UNSURE, Reference, Says
from afscreen.evaluation.af_scores import AfComparison, total_s
from afscreen.evaluation.beat_scores import NO_BEAT, SCORED_TYPES, BeatPairs
from afscreen.evaluation.detection import resampling_weights
from afscreen.evaluation.metrics import interval, share, subject_units
from afscreen.stretches import overlaps_s

BEAT_KINDS = ("qrs", *SCORED_TYPES.lower())
_MEASURES = ("sensitivity", "precision", "f1")

RATIOS = (
    *("burden_error", "burden_error_with_af", "burden_bias", "burden_marked", "burden_found"),
    *("episode_sensitivity", "episode_precision"),
    *(f"{kind}_{measure}" for kind in ("duration", *BEAT_KINDS) for measure in _MEASURES),
)
SUMS = (
    *("duration_s", "unreadable_s", "scored_s", "unscored_s", "flutter_s", "flutter_in_episodes_s"),
    *("af_s", "short_af_s", "missed_af_s", "false_af_s"),
    *("episodes_marked", "episodes_detected", "episodes_found", "episodes_false", "episodes_paired"),
    *(f"{kind}_{outcome}" for kind in BEAT_KINDS for outcome in ("marked", "missed", "false")),
)
_OF_MANY = ("burden_error_with_af", "burden_bias")
_SHORTEST_LISTED_S = 0.001


@dataclass(frozen=True, eq=False)
class Tally:
    """The few numbers that are kept of one recording. What could not be scored is absent.

    Attributes
    ----------
    ratios
        The numerator and the denominator of each of `RATIOS`. Both add up over recordings, as `SUMS` do.
    edge_errors_s
        A row for each pair of episodes: the error in its onset and in its end.
    """

    sums: dict[str, float]
    ratios: dict[str, tuple[float, float]]
    edge_errors_s: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))


def _rates(kind: str, right: float, missed: float, false: float) -> dict[str, tuple[float, float]]:
    return {
        f"{kind}_sensitivity": (right, right + missed),
        f"{kind}_precision": (right, right + false),
        f"{kind}_f1": (2 * right, 2 * right + missed + false),
    }


def _af_tally(reference: Reference, scan: Scan) -> Tally:
    af, flutter_s = AfComparison(reference, scan), reference.stretches_s(Says.FLUTTER)
    sums = {
        "scored_s": af.scored_s,
        "unscored_s": total_s(reference.stretches_s(*UNSURE)),
        "flutter_s": total_s(flutter_s),
        "flutter_in_episodes_s": float(overlaps_s(flutter_s, af.episodes_s).sum()),
    }
    if af.scored_s < _SHORTEST_LISTED_S:
        return Tally(sums, {})
    (right_s, missed_s, false_s), (marked, found) = af.seconds, af.burdens
    detected, confirmed, edge_errors_s = af.detected, af.confirmed, af.edge_errors_s
    sums |= {
        "af_s": right_s + missed_s,
        "short_af_s": total_s(af.marked_s) - total_s(af.long_s),
        "missed_af_s": missed_s,
        "false_af_s": false_s,
        "episodes_marked": len(detected),
        "episodes_detected": int(detected.sum()),
        "episodes_found": len(confirmed),
        "episodes_false": int((~confirmed).sum()),
        "episodes_paired": len(edge_errors_s),
    }
    ratios: dict[str, tuple[float, float]] = {
        "burden_error": (abs(found - marked), 1),
        "burden_error_with_af": (abs(found - marked), 1) if marked else (0, 0),
        "burden_bias": (found - marked, 1),
        "burden_marked": (marked, 1),
        "burden_found": (found, 1),
        "episode_sensitivity": (int(detected.sum()), len(detected)),
        "episode_precision": (int(confirmed.sum()), len(confirmed)),
    }
    return Tally(sums, ratios | _rates("duration", right_s, missed_s, false_s), edge_errors_s)


def tally(reference: Reference, scan: Scan) -> Tally:
    """Compare a scan with the marks of the same recording: its AF if rhythms are marked, and its beats if they are."""
    tallied = _af_tally(reference, scan) if reference.rhythms else Tally({}, {})
    tallied.sums.update(duration_s=scan.duration_s, unreadable_s=scan.unreadable * scan.duration_s)
    if len(reference.beats_s):
        for kind, (right, missed, false) in BeatPairs.of(reference, scan.beats_s, scan.beat_types).outcomes().items():
            tallied.sums.update({f"{kind}_marked": right + missed, f"{kind}_missed": missed, f"{kind}_false": false})
            tallied.ratios.update(_rates(kind, right, missed, false))
    return tallied


def _rounded(name: str, value: float) -> float | None:
    if isinstance(value, int):
        return value
    return round(float(value), 2 if name.endswith("_s") else 4) + 0.0 if np.isfinite(value) else None


def _totals(tallies: Sequence[Tally]) -> dict[str, float]:
    totals = {}
    for name in SUMS:
        known = [each.sums[name] for each in tallies if name in each.sums]
        totals[name] = sum(known) if known else np.nan
    errors_s = np.vstack([each.edge_errors_s for each in tallies])
    for edge, own_s in zip(("onset", "end"), errors_s.T, strict=True):
        totals[f"{edge}_error_median_s"] = np.median(own_s) if len(own_s) else np.nan
        totals[f"{edge}_error_max_s"] = own_s.max() if len(own_s) else np.nan
    return totals


def recording_figures(tallied: Tally) -> dict[str, Any]:
    """Flat, and always with the same names; None where undefined. ``burden_error`` is the found less the marked."""
    pairs = {name: tallied.ratios.get(name, (0, 0)) for name in RATIOS}
    pairs["burden_error"] = pairs["burden_bias"]
    ratios = {name: top / bottom if bottom else np.nan for name, (top, bottom) in pairs.items() if name not in _OF_MANY}
    return {name: _rounded(name, value) for name, value in (ratios | _totals([tallied])).items()}


def overall_figures(tallies: Sequence[Tally], subjects: Sequence[Hashable]) -> dict[str, Any]:
    """As `recording_figures`, with ``_low`` and ``_high`` for a 95% interval that resamples subjects.

    The burdens are means over recordings, ``burden_error`` of the absolute errors. The other figures pool all the time,
    episodes or beats. A figure that rests on one subject has no interval. An empty subject is a person of their own.
    """
    units = subject_units(subjects)
    weights = resampling_weights(units)
    has_af = np.array([each.sums.get("af_s", 0) > 0 for each in tallies])
    figures: dict[str, float] = {
        "recordings": len(tallies),
        "subjects": len(set(units)),
        "af_subjects": len(set(units[has_af])),
    }
    for name in RATIOS:
        tops, bottoms = np.array([each.ratios.get(name, (0, 0)) for each in tallies], dtype=np.float64).T
        values = share(weights @ tops, weights @ bottoms)
        low, high = interval(values[1:]) if len(set(units[bottoms > 0])) > 1 else (np.nan, np.nan)
        figures |= {name: values[0], f"{name}_low": low, f"{name}_high": high}
    errors = [each.ratios["burden_error"][0] for each in tallies if "burden_error" in each.ratios]
    figures["burden_error_max"] = max(errors, default=np.nan)
    return {name: _rounded(name, value) for name, value in (figures | _totals(tallies)).items()}


class Disagreement(NamedTuple):
    """``kind`` is missed_af, false_af, missed_beat, false_beat or wrong_type."""

    start_s: float
    end_s: float
    kind: str
    marked: str
    found: str


def disagreements(reference: Reference, scan: Scan) -> list[Disagreement]:
    """All that `tally` counts against the scan, in order of time."""
    stretches = AfComparison(reference, scan).disagreements() if reference.rhythms else ()
    listed = [x for x in map(Disagreement._make, stretches) if x.end_s - x.start_s >= _SHORTEST_LISTED_S]
    if len(reference.beats_s):
        pairs = BeatPairs.of(reference, scan.beats_s, scan.beat_types)
        is_wrong = pairs.is_wrong
        for time_s, marked, found in zip(*(column[is_wrong].tolist() for column in pairs[:3]), strict=True):
            kind = "false_beat" if marked == NO_BEAT else "missed_beat" if found == NO_BEAT else "wrong_type"
            listed.append(Disagreement(time_s, time_s, kind, marked.strip(NO_BEAT), found.strip(NO_BEAT)))
    return sorted(listed)
