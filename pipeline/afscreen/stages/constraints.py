"""What well-typed parameters must also satisfy: ranges, and names that refer to each other."""

import re
from collections.abc import Collection, Iterable
from typing import Any

from afscreen.analysis.rules import RULE_FAMILIES
from afscreen.beats.detection import DETECTORS
from afscreen.beats.ecg import TEMPLATE_BANDS
from afscreen.datasets.sources import SOURCES
from afscreen.dsp.network_inputs import SIGNAL_INPUTS
from afscreen.errors import ConfigError
from afscreen.features.per_beat import BEATS_INPUT
from afscreen.features.registry import available_families
from afscreen.features.selection import chosen
from afscreen.parallel import BACKENDS
from afscreen.plugins import NETWORKS, module_names
from afscreen.recording import RHYTHMS
from afscreen.training.classifiers.base import NONE

_RESERVED = (NONE, "ensemble", "detector")
_POSITIVE = (
    "epochs",
    "batch_size",
    "learning_rate",
    "rounds",
    "trees",
    "neurons",
    "best_features",
    "min_leaf",
    "max_depth",
)
_SHARES = ("dropout", "label_smoothing", "subsample", "colsample_bytree", "other_share")


def _require(holds: Any, message: str) -> None:
    if not holds:
        raise ValueError(message)


def _among(values: Iterable[str], allowed: Collection[str], key: str) -> None:
    for value in values:
        _require(value in allowed, f"{key} has '{value}'. Choose from: {', '.join(allowed)}.")


def _check_learner(name: str, settings: Any, key: str) -> None:
    _require(re.fullmatch(r"[a-z][a-z0-9_]*", name) and name not in _RESERVED, f"{key}: choose another name.")
    _among(settings.ignore_classes, RHYTHMS, f"{key}.ignore_classes")
    for field in _POSITIVE:
        _require(getattr(settings, field, 1) > 0, f"{key}.{field} must be above 0.")
    for field in _SHARES:
        _require(0 <= getattr(settings, field, 0) <= 1, f"{key}.{field} must be from 0 to 1.")
    tunable = [field for field, value in vars(settings).items() if type(value) in (int, float)]
    _among(getattr(settings, "grid", ()), tunable, f"{key}.grid")


def check_features(params: Any) -> None:
    """Raises ConfigError. This runs the families, which is worth its time once and not in every stage."""
    measured = {feature.family for feature in chosen(params.features).features}
    for name, classifier in params.classifier.items():
        if classifier.families and measured.isdisjoint(classifier.families):
            raise ConfigError(
                f"classifier.{name}.families has only features that features.omit leaves out. "
                "Add features=all, or shorten features.omit."
            )


def check_constraints(params: Any) -> None:
    """Raises ValueError at the first that does not hold."""
    families = params.features.families
    _among([params.detector.name], DETECTORS, "detector.name")
    _among([params.templates.band], TEMPLATE_BANDS, "templates.band")
    _among([params.parallel.backend], BACKENDS, "parallel.backend")
    _among(families, available_families(), "features.families")
    _require(len(set(families)) == len(families), "features.families names a family twice.")
    _require(
        set(RULE_FAMILIES) <= set(families),
        f"features.families must keep {', '.join(RULE_FAMILIES)}, which the rules read. "
        "To hide them from a classifier, set its own families.",
    )
    _require(params.folds.count >= 2, "folds.count must be at least 2.")
    left_out = [source for sources in params.folds.leave_out for source in sources]
    _among(left_out, {**SOURCES, **params.data.sources}, "folds.leave_out")
    _require(len(set(left_out)) == len(left_out), "folds.leave_out names a source twice.")
    _require(0 <= params.seed < 2**20 and params.folds.seed >= 0, "A seed must be from 0 to 1,048,575.")
    _require(not set(params.network) & set(params.classifier), "A network and a classifier share a name.")

    for name, network in params.network.items():
        _check_learner(name, network, f"network.{name}")
        _require(
            network.kind in module_names(NETWORKS),
            f"network.{name}.kind is {network.kind!r}, which is neither afscreen's nor a file in plugins/networks/.",
        )
        _among([network.input], [*SIGNAL_INPUTS, BEATS_INPUT], f"network.{name}.input")
        _require(len(network.channels) >= 2, f"network.{name}.channels needs at least two widths.")
    for name, classifier in params.classifier.items():
        key = f"classifier.{name}"
        _check_learner(name, classifier, key)
        _among(classifier.families, families, f"{key}.families")
        _among([classifier.network], [NONE, *params.network], f"{key}.network")
        _among(
            [classifier.after],
            [NONE, *(other for other in params.classifier if other != name)],
            f"{key}.after",
        )
        _require(classifier.families or {classifier.network, classifier.after} != {NONE}, f"{key} has no input.")
    _among(params.ensemble.networks, params.network, "ensemble.networks")
    _among(params.ensemble.classifiers, params.classifier, "ensemble.classifiers")
    _require(params.ensemble.members, "The ensemble has no member: name a network or a classifier.")
    _among([params.rules.normal_rule_network], [NONE, *params.network], "rules.normal_rule_network")
