"""Plesinger 2017: the five rows of its Table 2, and what each rule catches."""

from dataclasses import replace
from typing import Any

import numpy as np

from afscreen.evaluation.metrics import label_scores
from afscreen.features.summary import share
from afscreen.papers.finished_run import NO_RULING, FinishedRun
from afscreen.papers.outcome import Outcome, Table
from afscreen.recording import RHYTHMS, Rhythm

NETWORK = "envelope"
TABLE_2 = ("nn_cnn_only", "nn_qrs_only", "nn", "trees_only", "bagged_trees")
"""The classifiers of ``conf/experiment/plesinger.yaml`` in the paper's order. The last is its entry."""

_NOISE_RULES = ("min_beats", "max_groups_per_s", "min_coverage", "min_coverage_if_odd")
_COLUMNS = ("score", "score_low", "score_high", *(f"f1_{rhythm}" for rhythm in RHYTHMS))


def _rule_table(run: FinishedRun) -> Table:
    """The recordings that each rule decides, of those that the rules before it leave, by true class."""
    off: dict[str, Any] = dict.fromkeys(_NOISE_RULES, 0)
    rules, undecided = replace(run.rules, **off), np.ones(len(run.truth), dtype=bool)
    table = []
    for key in (*_NOISE_RULES, "normal_rule_network"):
        rules = replace(rules, **{key: getattr(run.rules, key)})
        gives = Rhythm.NOISY if key in _NOISE_RULES else Rhythm.NORMAL
        caught = undecided & (run.rulings(rules) == gives.column)
        undecided &= ~caught
        counts = np.bincount(run.truth[caught], minlength=len(RHYTHMS))
        table.append({"rule": key} | {rhythm.value: counts[rhythm.column] for rhythm in RHYTHMS})
    return table


def condense(run: FinishedRun) -> Outcome:
    run.require("plesinger", TABLE_2, [NETWORK])
    truth, rulings = run.truth, run.rulings(run.rules)
    ruled_noisy, ruled_normal = rulings == Rhythm.NOISY.column, rulings == Rhythm.NORMAL.column
    clean = ~ruled_noisy & (truth != Rhythm.NOISY.column)
    rows = {}
    for name in (*TABLE_2, NETWORK):
        scores = label_scores(truth, run.predicted(name, rulings))
        alone = run.predicted(name, np.full(len(truth), NO_RULING))
        rows[name] = {key: scores.get(key) for key in _COLUMNS} | {
            "score_without_rules": label_scores(truth, alone)["score"],
            "score_without_noise": label_scores(truth[clean], alone[clean])["score"],
        }
    is_normal = truth == Rhythm.NORMAL.column
    metrics = run.source | {
        "recordings": len(truth),
        "features": len(run.learner("nn").inputs),
        "ruled_noisy": ruled_noisy.sum(),
        "normal_rule": {"share_of_normal": share(ruled_normal[is_normal]), "precision": share(is_normal[ruled_normal])},
        "learners": rows,
    }
    tables = {"table_2": [{"learner": name} | rows[name] for name in TABLE_2], "rules": _rule_table(run)}
    return Outcome(metrics, tables, summary=[f"{name:14s} {row['score']:.3f}" for name, row in rows.items()])
