"""The Challenge score of XGBoost against the amount of training data: would more recordings help?"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from hashlib import sha256
from math import ceil
from typing import Any

import numpy as np

from afscreen.analysis.model import load_model
from afscreen.datasets.example import Example, PartialLabel
from afscreen.evaluation.metrics import label_scores
from afscreen.features.registry import extract
from afscreen.features.subject import Subject
from afscreen.papers.outcome import Outcome
from afscreen.progress import tracked
from afscreen.recording import RHYTHMS
from afscreen.training.classifiers import xgboost
from afscreen.training.classifiers.cross_fit import ClassifierJob
from afscreen.training.folds import PARTIAL, Folds, FoldSettings
from afscreen.training.splitting import assign_folds

_COLUMNS = ("score", "score_low", "score_high", *(f"f1_{rhythm}" for rhythm in RHYTHMS))


@dataclass(frozen=True)
class Settings:
    """``shares`` are of the subjects that a fold's model may train on. Every share is scored on all recordings."""

    kind: str
    shares: list[float]
    folds: int
    classifier: xgboost.Settings

    def __post_init__(self) -> None:
        if self.folds < 2 or not self.shares or not all(0 < share <= 1 for share in self.shares):
            raise ValueError("learning_curve: needs at least 2 folds, and shares that are above 0 and at most 1.")


def _measured(settings: Settings, examples: Iterable[Example], seed: int) -> tuple[np.ndarray, Folds]:
    """The features of each labelled recording, from the shipped model's beats, and folds that split no subject."""
    model, rows, index = load_model(), [], []
    labelled = (example for example in examples if example.label is not PartialLabel.UNKNOWN)
    for number, example in enumerate(labelled):
        samples, fs_hz = example.recording.samples, example.recording.fs_hz
        subject = Subject(model.find_beats(samples, fs_hz), model.reference_shapes)
        rows.append(extract(subject, settings.classifier.families))
        facts = {"record": str(number), "label": str(example.label), "subject": example.subject}
        alike = {"database": "", "cut_from": "", "holdout": False, "trained": True}
        index.append(facts | alike | {"sha256": sha256(samples.tobytes()).hexdigest()})
    return np.array(rows, dtype=np.float32), assign_folds(index, FoldSettings(settings.folds, seed))


def thinned(folds: Folds, share: float, seed: int) -> Folds:
    """Train on this share of the subjects of each label in each fold. A larger share holds the smaller ones."""
    rng, labels = np.random.default_rng(seed), np.array(folds.label_names)
    kept: list[int] = []
    for fold in range(folds.count):
        for label in np.unique(labels):
            units = rng.permutation(np.unique(folds.units[(folds.folds == fold) & (labels == label)]))
            kept.extend(units[: ceil(share * len(units))])
    return replace(folds, trained=np.isin(folds.units, kept))


def _point(settings: Settings, features: np.ndarray, folds: Folds, seed: int) -> dict[str, Any]:
    fit, ignored = partial(xgboost.fit, settings=settings.classifier), tuple(settings.classifier.ignore_classes)
    names = [str(column) for column in range(features.shape[1])]
    job = ClassifierJob("xgboost", fit, names, features, folds, seed, ignore_classes=ignored)
    predicted = np.empty(len(features), dtype=int)
    for fold in range(folds.count):
        predicted[folds.predicted_rows(fold)] = job(fold).values.argmax(axis=1)
    scored = folds.labels != PARTIAL
    scores = label_scores(folds.labels[scored], predicted[scored], folds.units[scored])
    trained_on = round(np.mean([len(folds.training_rows(fold, ignored)) for fold in range(folds.count)]))
    return {"trained_on": trained_on} | {key: scores.get(key) for key in _COLUMNS}


def run(settings: Settings, source: str, examples: Iterable[Example], seed: int) -> Outcome:
    from afscreen.papers.plots import learning_curve_figure

    features, folds = _measured(settings, examples, seed)
    shares = sorted(set(settings.shares))
    table = [
        {"share": share} | _point(settings, features, thinned(folds, share, seed), seed)
        for share in tracked(shares, "learning curve, shares", len(shares), bar=False)
    ]
    return Outcome(
        {"recordings": len(features), "score": {f"{100 * row['share']:g}_percent": row["score"] for row in table}},
        {"curve": table},
        {"curve": learning_curve_figure(table, "simulated" if source == "cohort" else source)},
        [f"trained on {row['trained_on']:6,} recordings: score {row['score']:.3f}" for row in table],
    )
