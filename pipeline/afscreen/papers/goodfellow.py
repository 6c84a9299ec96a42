"""Goodfellow 2017: the scores of each 25% split, and each family's share of the top 20 features."""

from collections.abc import Mapping

import numpy as np

from afscreen.evaluation.metrics import label_scores
from afscreen.papers.finished_run import FinishedRun
from afscreen.papers.outcome import Outcome, Table
from afscreen.recording import RHYTHMS
from afscreen.training.results import LearnerResult

LEARNER = "xgboost"

# Goodfellow 2017, sections 4 and 9
TOP = 20
GROUPS = {
    "waveform": "full_waveform",
    "wavelet": "full_waveform",
    "templates": "template",
    "picks": "template",
    "rri": "rri",
    "rr": "rri",  # these two are read by studies that keep an older config of the experiment
    "dynamics": "rri",
}


def top_features(importance: Mapping[str, float], families: Mapping[str, str]) -> Table:
    """The most important features, each with the paper's group of its family."""
    return [
        {"feature": name, "group": GROUPS.get(families[name], families[name]), "share": importance[name]}
        for name in sorted(importance, key=lambda name: -importance[name])[:TOP]
    ]


def split_shares(learner: LearnerResult) -> dict[str, float]:
    """Each feature's share of the trees' splits, which is what XGBoost called importance in 2017."""
    import onnx

    nodes = onnx.load_from_string(learner.onnx).graph.node
    trees = {attribute.name: attribute for node in nodes for attribute in node.attribute}
    columns = np.array(trees["nodes_featureids"].ints)[np.array(trees["nodes_modes"].strings) != b"LEAF"]
    shares = np.bincount(columns, minlength=len(learner.inputs)) / max(len(columns), 1)
    return dict(zip(learner.inputs, shares.tolist(), strict=True))


def _group_shares(top: Table) -> dict[str, float]:
    groups = [row["group"] for row in top]
    return {group: groups.count(group) / len(top) for group in dict.fromkeys([*GROUPS.values(), *groups])}


def condense(run: FinishedRun) -> Outcome:
    from afscreen.papers.plots import importance_figure

    run.require("goodfellow", [LEARNER], [])
    truth, predicted = run.truth, run.predicted(LEARNER, run.rulings(run.rules))
    splits: Table = []
    for fold in np.unique(run.folds):
        of = label_scores(truth[run.folds == fold], predicted[run.folds == fold])
        splits.append({"fold": fold} | {k: of.get(k) for k in ("recordings", "score", *(f"f1_{r}" for r in RHYTHMS))})
    learner, scores = run.learner(LEARNER), label_scores(truth, predicted)
    families = dict(zip(run.features.names, run.features.families, strict=True))
    tops = {"splits": top_features(split_shares(learner), families), "gain": top_features(learner.importance, families)}
    shares = {by: _group_shares(top) for by, top in tops.items()}
    metrics = run.source | {
        "features": len(learner.inputs),
        "out_of_fold": scores,
        "split_score_sd": np.std([split["score"] for split in splits], ddof=1),
        "top_20_share": shares,
    }
    figure = importance_figure(
        {f"By {by}": [(row["feature"], row["group"], row["share"]) for row in top] for by, top in tops.items()}
    )
    summary = [f"score {scores['score']:.3f}; by split " + ", ".join(f"{split['score']:.3f}" for split in splits)]
    summary += [f"top {TOP} by {by}: " + ", ".join(f"{g} {x:.0%}" for g, x in of.items()) for by, of in shares.items()]
    ranked = [{"by": by} | row for by, top in tops.items() for row in top]
    return Outcome(metrics, {"splits": splits, "top_features": ranked}, {"top_features": figure}, summary)
