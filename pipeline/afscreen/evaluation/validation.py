"""How well AF is found in each database, lead and length, and in the groups where it is hardest."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from afscreen.analysis.consensus import mean_of_leads
from afscreen.datasets.example import Group, allowed_classes
from afscreen.evaluation.detection import detection_scores, share_called, threshold_table
from afscreen.recording import Rhythm

EACH_LEAD = "each"
"""Every lead as a recording of its own, pooled."""

ALL_LEADS = "all"
"""One verdict from all the leads, as ``--lead all`` gives it."""

WHOLE = "whole"
SHORT_S = 15.0
SLOW_BPM = 60.0

_HARD = (Group.VENTRICULAR_BEATS, Group.BUNDLE_BRANCH_BLOCK)


@dataclass(frozen=True, eq=False)
class Verdicts:
    """Recordings with the probabilities that they were given. ``facts`` are their entries in the index."""

    facts: np.ndarray
    probabilities: np.ndarray
    units: np.ndarray
    rate_bpm: np.ndarray

    def __getitem__(self, rows: np.ndarray) -> "Verdicts":
        return Verdicts(*(getattr(self, field.name)[rows] for field in fields(self)))

    def __len__(self) -> int:
        return len(self.units)

    def column(self, key: str) -> np.ndarray:
        return np.array([facts[key] for facts in self.facts])

    def in_group(self, group: Group) -> np.ndarray:
        return np.array([group in facts["groups"] for facts in self.facts], dtype=bool)

    @property
    def is_af(self) -> np.ndarray:
        return np.array([facts["label"] == Rhythm.AF for facts in self.facts], dtype=bool)

    @property
    def called_af(self) -> np.ndarray:
        return self.probabilities.argmax(axis=1) == Rhythm.AF.column

    @property
    def p_af(self) -> np.ndarray:
        return self.probabilities[:, Rhythm.AF.column]

    def scored(self) -> "Verdicts":
        """Those that are surely AF or surely not. Flutter is neither, and is reported apart."""
        not_af = np.array([Rhythm.AF not in allowed_classes(facts["label"]) for facts in self.facts], dtype=bool)
        return self[self.is_af | not_af]


def _leads_joined(verdicts: Verdicts) -> Verdicts:
    rows_of: dict[tuple[str, float], list[int]] = defaultdict(list)
    for row, facts in enumerate(verdicts.facts):
        rows_of[facts["parent"], facts["start_s"]].append(row)
    first_leads = verdicts[np.array([rows[0] for rows in rows_of.values()])]
    means = [mean_of_leads(verdicts.probabilities[rows]) for rows in rows_of.values()]
    return replace(first_leads, probabilities=np.array(means))


def _subsets(verdicts: Verdicts) -> Iterator[tuple[str, str, Verdicts]]:
    """The lead, the length and the recordings of each row of a database's table."""
    cuts_s = verdicts.column("cut_s")
    whole = verdicts[cuts_s == 0]
    leads = whole.column("lead")
    if whole.column("parent").astype(bool).all() and len(set(leads)) > 1:
        yield from ((str(lead), WHOLE, whole[leads == lead]) for lead in dict.fromkeys(leads))
        yield ALL_LEADS, WHOLE, _leads_joined(whole)
    yield EACH_LEAD, WHOLE, whole
    short = whole.column("duration_s") < SHORT_S
    if short.any() and not short.all():
        yield EACH_LEAD, f"under_{SHORT_S:g}s", whole[short]
    for length_s in dict.fromkeys(cuts_s[cuts_s > 0]):
        yield EACH_LEAD, f"cut_{length_s:g}s", verdicts[cuts_s == length_s]


def _groups(whole: Verdicts) -> dict[str, dict[str, Any]]:
    """The share called AF: of the AF in each hard group, which is its sensitivity, and of what is reported apart."""
    scored = whole.scored()
    af = scored[scored.is_af]
    groups = {f"af_with_{group}": af[af.in_group(group)] for group in _HARD}
    groups[f"af_under_{SLOW_BPM:g}_bpm"] = af[af.rate_bpm < SLOW_BPM]
    groups[Group.FLUTTER.value] = whole[whole.in_group(Group.FLUTTER)]
    groups[Group.NO_RHYTHM_STATED.value] = scored[scored.in_group(Group.NO_RHYTHM_STATED)]
    return {name: share_called(group.called_af, group.units) for name, group in groups.items() if len(group)}


def _database(verdicts: Verdicts) -> dict[str, Any]:
    leads: dict[str, dict[str, Any]] = defaultdict(dict)
    scored = verdicts.scored()
    for lead, length, subset in _subsets(scored) if len(scored) else ():
        leads[lead][length] = detection_scores(subset.is_af, subset.called_af, subset.p_af, subset.units)
    return {"leads": dict(leads), "groups": _groups(verdicts[verdicts.column("cut_s") == 0])}


def by_database(verdicts: Verdicts) -> dict[str, dict[str, Any]]:
    """For each database, ``leads`` (scores by lead and then by length) and ``groups``."""
    databases = verdicts.column("database")
    return {str(name): _database(verdicts[databases == name]) for name in dict.fromkeys(databases)}


def thresholds(verdicts: Verdicts) -> list[dict[str, float]]:
    """The threshold table of the whole recordings; empty unless they hold both AF and something else."""
    scored = verdicts[verdicts.column("cut_s") == 0].scored()
    return threshold_table(scored.is_af, scored.p_af) if 0 < scored.is_af.sum() < len(scored) else []


def table_rows(validation: Mapping[str, Any], schemes: Sequence[str]) -> Iterator[dict[str, Any]]:
    """The scores of `by_database`, under each scheme, as flat rows."""
    for scheme in schemes:
        for database, results in validation[scheme].items():
            for lead, lengths in results["leads"].items():
                for length, scores in lengths.items():
                    yield {"scheme": scheme, "database": database, "lead": lead, "length": length} | scores
