"""Which measurements drove a verdict: swap them for typical values and run the classifiers again.

Hundreds of features say much the same thing, so swapping one changes little. They are swapped a topic at a time,
in every combination, and the change in the verdict's log-odds is shared out by Shapley's rule.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import comb

import numpy as np

from afscreen.analysis.model import Examination, Model
from afscreen.features.registry import Feature
from afscreen.recording import RHYTHMS, Rhythm
from afscreen.report.topics import topic_of

_FEATURES_A_TOPIC = 2
_MIN_FEATURE_EFFECT = 0.01  # in log-odds
_FLOOR = 1e-9

Evidence = Callable[[np.ndarray], np.ndarray]
"""Takes rows that say which features keep the recording's value, and gives the verdict's log-odds for each."""


@dataclass(frozen=True)
class Measurement:
    """A feature's value, and its 5th and 95th percentiles in the Normal training recordings."""

    feature: Feature
    value: float
    normal_low: float
    normal_high: float


@dataclass(frozen=True)
class Driver:
    """A topic, what it adds to the verdict's log-odds, and the features that push hardest the same way."""

    topic: str
    log_odds: float
    measurements: list[Measurement]


def contrast_classes(model: Model, label: Rhythm) -> list[Rhythm]:
    """What a verdict is explained against: Normal, or for Normal itself every other class that the model knows."""
    known = [Rhythm(name) for name in model.reference.get("medians", {})]
    if label is Rhythm.NORMAL:
        return [rhythm for rhythm in known if rhythm is not label]
    return [Rhythm.NORMAL]


def _typical(model: Model, rhythm: Rhythm) -> np.ndarray:
    medians = model.reference["normal"]["median"] if rhythm is Rhythm.NORMAL else model.reference["medians"][rhythm]
    return np.array(medians, dtype=np.float32)


def _evidence(model: Model, values: np.ndarray, label: Rhythm, contrasts: list[np.ndarray]) -> Evidence:
    def log_odds(kept: np.ndarray, contrast: np.ndarray) -> np.ndarray:
        rows = np.tile(values, (len(kept), 1))
        rows[:, : len(contrast)] = np.where(kept, values[: len(contrast)], contrast)
        probabilities = model.run_classifiers(rows).astype(np.float64) + _FLOOR
        others = [rhythm.column for rhythm in RHYTHMS if rhythm is not label]
        return np.log(probabilities[:, label.column] / probabilities[:, others].sum(axis=1))

    return lambda kept: np.mean([log_odds(kept, contrast) for contrast in contrasts], axis=0)


def shapley_values(evidence: Evidence, topics: np.ndarray) -> np.ndarray:
    """Each topic's exact share of the difference between keeping all and none. ``topics`` numbers each feature's."""
    n = int(topics.max()) + 1
    coalitions = np.arange(2**n)
    members = (coalitions[:, None] >> np.arange(n) & 1).astype(bool)
    worth = evidence(members[:, topics])
    shares = np.zeros(n)
    for topic in range(n):
        without = coalitions[~members[:, topic]]
        weights = [1 / (n * comb(n - 1, size)) for size in members[without].sum(axis=1).tolist()]
        shares[topic] = (worth[without | 1 << topic] - worth[without]) @ weights
    return shares


def _feature_effects(evidence: Evidence, n_features: int) -> np.ndarray:
    """The mean of what is lost by swapping a feature alone, and of what is gained by keeping it alone."""
    alone = np.eye(n_features + 1, n_features, dtype=bool)  # the last row picks none
    kept, swapped = evidence(alone), evidence(~alone)
    return (kept[:-1] - kept[-1] + swapped[-1] - swapped[:-1]) / 2


def find_drivers(model: Model, examination: Examination) -> list[Driver]:
    """Every topic, from the one that most supports the verdict. The networks' outputs are held as they are."""
    label, values = examination.prediction.label, examination.values
    contrasts = [_typical(model, rhythm) for rhythm in contrast_classes(model, label)]
    if not contrasts:
        return []
    evidence = _evidence(model, values, label, contrasts)
    features = model.read_features
    names, topics = np.unique([topic_of(feature.name) for feature in features], return_inverse=True)
    effects = _feature_effects(evidence, len(features))
    low, high = (np.array(model.reference["normal"][key], dtype=np.float64) for key in ("p5", "p95"))
    drivers = []
    for topic, log_odds in enumerate(shapley_values(evidence, topics).tolist()):
        push = np.where(topics == topic, effects * np.sign(log_odds), 0)
        strongest = [n for n in np.argsort(-push)[:_FEATURES_A_TOPIC] if push[n] >= _MIN_FEATURE_EFFECT]
        measurements = [Measurement(features[n], float(values[n]), float(low[n]), float(high[n])) for n in strongest]
        drivers.append(Driver(str(names[topic]), log_odds, measurements))
    return sorted(drivers, key=lambda driver: -driver.log_odds)
