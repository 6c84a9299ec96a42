"""Goodfellow 2017: the scores of each 25% split, and each family's share of the top 20 features."""

from collections.abc import Mapping

import numpy as np

from afscreen.papers.finished_run import FinishedRun
from afscreen.papers.outcome import Outcome, Table
from afscreen.recording import RHYTHMS
from afscreen.training.metrics import label_scores

LEARNER = "xgboost"

# Goodfellow 2017, sections 4 and 9
TOP = 20
GROUPS = {
    "waveform": "full_waveform",
    "wavelet": "full_waveform",
    "templates": "template",
    "rr": "rri",
    "dynamics": "rri",
}


def top_features(importance: Mapping[str, float], families: Mapping[str, str]) -> Table:
    """The most important features, each with the paper's group of its family."""
    return [
        {"feature": name, "group": GROUPS.get(families[name], families[name]), "share": importance[name]}
        for name in sorted(importance, key=lambda name: -importance[name])[:TOP]
    ]


def condense(run: FinishedRun) -> Outcome:
    from afscreen.papers.plots import importance_figure

    run.require("goodfellow", [LEARNER], [])
    truth, predicted = run.truth, run.predicted(LEARNER, run.rulings(run.rules))
    splits: Table = []
    for fold in np.unique(run.folds):
        of = label_scores(truth[run.folds == fold], predicted[run.folds == fold])
        splits.append({"fold": fold} | {k: of.get(k) for k in ("recordings", "score", *(f"f1_{r}" for r in RHYTHMS))})
    importance = run.learner(LEARNER).importance
    top = top_features(importance, dict(zip(run.features.names, run.features.families, strict=True)))
    groups, scores = [row["group"] for row in top], label_scores(truth, predicted)
    shares = {group: groups.count(group) / len(top) for group in dict.fromkeys([*GROUPS.values(), *groups])}
    metrics = run.source | {
        "features": len(importance),
        "out_of_fold": scores,
        "split_score_sd": np.std([split["score"] for split in splits], ddof=1),
        "top_20_share": shares,
    }
    figure = importance_figure({f"The top {TOP}": [(row["feature"], row["group"], row["share"]) for row in top]})
    summary = [
        f"score {scores['score']:.3f}; by split " + ", ".join(f"{split['score']:.3f}" for split in splits),
        f"top {TOP}: " + ", ".join(f"{group} {share:.0%}" for group, share in shares.items()),
    ]
    return Outcome(metrics, {"splits": splits, "top_features": top}, {"top_features": figure}, summary)
