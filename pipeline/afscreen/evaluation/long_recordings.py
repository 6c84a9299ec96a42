"""How well `scan` finds the AF of Holter records, from the verdicts on their consecutive windows.

Time in atrial flutter counts neither for nor against, and is reported apart. AF in unreadable time counts as missed.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from afscreen.analysis.result import Scan
from afscreen.analysis.scan import MIN_EPISODE_S
from afscreen.recording import MAX_WHOLE_S, Rhythm
from afscreen.stretches import lengths_s, merged, overlaps_s, rows_of, without

Facts = Mapping[str, Any]
"""A row of the index that the fetch stage writes."""

_TOUCHING_S = 0.02


def long_records(index: Sequence[Facts]) -> list[list[int]]:
    """For each lead of each record that is long enough to be scanned, the rows of its windows in order."""
    by_lead = defaultdict(list)
    for number, facts in enumerate(index):
        if facts["parent"] and not facts["cut_from"] and not facts["holdout"]:
            by_lead[facts["database"], facts["parent"], facts["lead"]].append(number)

    def is_long(rows: list[int]) -> bool:
        _, end_s = window_s(index[rows[-1]])
        return len(rows) > 1 and end_s > MAX_WHOLE_S

    return list(filter(is_long, by_lead.values()))


def window_s(facts: Facts) -> tuple[float, float]:
    return facts["start_s"], facts["start_s"] + facts["duration_s"]


def _marked_s(windows: Sequence[Facts], key: str) -> np.ndarray:
    """The stretches that are marked within the windows, on the record's clock."""
    stretches_s = [np.add(facts["start_s"], stretch_s) for facts in windows for stretch_s in facts[key]]
    return merged(np.reshape(stretches_s, (-1, 2)), _TOUCHING_S)


@dataclass(frozen=True, eq=False)
class Case:
    """One lead of one record: what its annotators marked and what the scan found, as rows of start and end."""

    database: str
    lead: str
    patient: int
    duration_s: float
    af_s: np.ndarray
    flutter_s: np.ndarray
    found_s: np.ndarray
    af_windows_s: np.ndarray
    unreadable_s: float

    @classmethod
    def of(cls, windows: Sequence[Facts], patient: int, scan: Scan) -> "Case":
        return cls(
            database=windows[0]["database"],
            lead=windows[0]["lead"],
            patient=patient,
            duration_s=scan.duration_s,
            af_s=_marked_s(windows, "af_s"),
            flutter_s=_marked_s(windows, "flutter_s"),
            found_s=rows_of(scan.episodes),
            af_windows_s=merged(rows_of(window for window in scan.windows if window.label is Rhythm.AF)),
            unreadable_s=scan.unreadable * scan.duration_s,
        )

    @property
    def scored_s(self) -> float:
        return self.duration_s - _total_s(self.flutter_s)

    def seconds(self, called_s: np.ndarray) -> np.ndarray:
        """The time that is rightly called AF, wrongly called AF, and missed."""
        right_s = float(overlaps_s(self.af_s, called_s).sum())
        wrong_s = _total_s(without(called_s, self.flutter_s)) - right_s
        return np.array([right_s, wrong_s, _total_s(self.af_s) - right_s])

    @property
    def burden_error(self) -> float:
        """The share of the scored time that lies in episodes, less the share that is AF."""
        _, wrong_s, missed_s = self.seconds(self.found_s).tolist()
        return (wrong_s - missed_s) / self.scored_s


def _total_s(stretches_s: np.ndarray) -> float:
    return float(lengths_s(stretches_s).sum())


def matched_pairs(true_s: np.ndarray, found_s: np.ndarray) -> list[tuple[int, int]]:
    """Episodes paired one to one, the greatest overlap first. One that covers many is paired with one of them."""
    shared_s = np.minimum.outer(true_s[:, 1], found_s[:, 1]) - np.maximum.outer(true_s[:, 0], found_s[:, 0])
    pairs = []
    while shared_s.max(initial=0) > 0:
        true, found = divmod(int(shared_s.argmax()), len(found_s))
        pairs.append((true, found))
        shared_s[true, :] = shared_s[:, found] = 0
    return sorted(pairs)


def _duration_scores(seconds: np.ndarray) -> dict[str, float]:
    """A score that would be 0 over 0 is left out, and so are all where there is no AF."""
    right_s, wrong_s, missed_s = seconds.tolist()
    scores = {"false_af_s": round(wrong_s, 1)}
    if right_s + missed_s > 0:
        scores["sensitivity"] = round(right_s / (right_s + missed_s), 4)
        scores["f1"] = round(2 * right_s / (2 * right_s + wrong_s + missed_s), 4)
    if right_s > 0:
        scores["precision"] = round(right_s / (right_s + wrong_s), 4)
    return scores


def _episode_scores(cases: Sequence[Case]) -> dict[str, Any]:
    """Of the marked episodes of 30 s or more. A false one shares no time with any AF or flutter."""
    n_true = n_false = 0
    errors_s = []
    for case in cases:
        true_s = case.af_s[lengths_s(case.af_s) >= MIN_EPISODE_S]
        errors_s += [np.abs(case.found_s[found] - true_s[true]) for true, found in matched_pairs(true_s, case.found_s)]
        atrial_s = overlaps_s(case.found_s, case.af_s) + overlaps_s(case.found_s, case.flutter_s)
        n_true, n_false = n_true + len(true_s), n_false + int(np.count_nonzero(atrial_s == 0))
    scores: dict[str, Any] = {
        "annotated": n_true,
        "reported": sum(len(case.found_s) for case in cases),
        "matched": len(errors_s),
        "false": n_false,
    }
    for edge, own_s in zip(("onset", "end"), np.transpose(errors_s), strict=False):  # none without a match
        scores[f"{edge}_error_s"] = {"median": round(float(np.median(own_s)), 1), "max": round(float(own_s.max()), 1)}
    return scores


def _burden_errors(cases: Sequence[Case]) -> dict[str, float]:
    """Absolute, as shares of a record's time. Records without AF flatter the mean, so those with it have their own."""
    errors = [abs(case.burden_error) for case in cases]
    with_af = [error for error, case in zip(errors, cases, strict=True) if len(case.af_s)]
    scores: dict[str, Any] = {"mean": np.mean(errors), "max": max(errors)}
    if with_af:
        scores["mean_with_af"] = np.mean(with_af)
    return {name: round(float(error), 4) for name, error in scores.items()}


def _scores(cases: Sequence[Case]) -> dict[str, Any]:
    duration_s = sum(case.duration_s for case in cases)
    scores = {
        "records": len(cases),
        "patients": len({case.patient for case in cases}),
        "af_patients": len({case.patient for case in cases if len(case.af_s)}),
        "hours": round(duration_s / 3600, 2),
        "af_s": round(sum(_total_s(case.af_s) for case in cases)),
        "unreadable": round(sum(case.unreadable_s for case in cases) / duration_s, 4),
        "burden_error": _burden_errors(cases),
        "duration": _duration_scores(np.sum([case.seconds(case.found_s) for case in cases], axis=0)),
        "plain_windows": _duration_scores(np.sum([case.seconds(case.af_windows_s) for case in cases], axis=0)),
    }
    flutter = {
        "patients": len({case.patient for case in cases if len(case.flutter_s)}),
        "marked_s": round(sum(_total_s(case.flutter_s) for case in cases)),
        "in_episodes_s": round(sum(float(overlaps_s(case.flutter_s, case.found_s).sum()) for case in cases)),
    }
    return scores | {"episodes": _episode_scores(cases), "flutter": flutter}


def by_database_and_lead(cases: Iterable[Case]) -> dict[str, dict[str, dict[str, Any]]]:
    grouped: dict[str, dict[str, list[Case]]] = defaultdict(lambda: defaultdict(list))
    for case in cases:
        grouped[case.database][case.lead].append(case)
    return {name: {lead: _scores(own) for lead, own in leads.items()} for name, leads in grouped.items()}
