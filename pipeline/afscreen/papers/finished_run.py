"""Read back what the main stages left in a project."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from afscreen.analysis.rules import apply_rules
from afscreen.bundle.settings import RuleSettings
from afscreen.errors import ConfigError
from afscreen.files import read_json
from afscreen.training.feature_table import FeatureTable, read_features
from afscreen.training.folds import FINAL, Folds
from afscreen.training.results import LearnerResult

LOCK = Path("dvc.lock")
FOLDS = Path("data/processed/folds.csv")
FEATURES = Path("data/processed/features")
NETWORKS = Path("models/networks")
CLASSIFIERS = Path("models/classifiers")
LEARNER_METRICS = Path("reports/learners.json")

NO_RULING = -1


@dataclass(frozen=True, eq=False)
class FinishedRun:
    """Every array has a row for each training recording of the main source: the holdout is left out."""

    project: Path

    @cached_property
    def params(self) -> dict[str, Any]:
        """Those of the last exported model. ``params.yaml`` may since have moved on to another experiment."""
        lock = self.project / LOCK
        stages = yaml.safe_load(lock.read_text(encoding="utf-8"))["stages"] if lock.is_file() else {}
        return dict(stages["export"]["params"]["params.yaml"]) if "export" in stages else {}

    def require(self, experiment: str, classifiers: Collection[str], networks: Collection[str]) -> None:
        """Refuse unless the last run had just these learners and got as far as its scores."""
        scored = self.project / LEARNER_METRICS
        if not (
            set(self.params.get("classifier", ())) == set(classifiers)
            and set(self.params["network"]) == set(networks)
            and (self.project / FOLDS).is_file()
            and scored.is_file()
            and set(read_json(scored)) == {"simulated", *classifiers, *networks}
        ):
            raise ConfigError(
                f"{self.project.absolute()} holds no finished run of this paper. "
                f"In the project's root, first run `afscreen train experiment={experiment}`."
            )

    @property
    def source(self) -> dict[str, Any]:
        data = self.params["data"]
        labels = {"labels": data["labels"]} if data["kind"] == "challenge" else {}
        detector = self.params["detector"]["name"]
        return {"data": data["name"], "simulated": data["kind"] == "simulated", **labels, "detector": detector}

    @cached_property
    def _all(self) -> Folds:
        return Folds.load(self.project / FOLDS)

    @cached_property
    def _rows(self) -> np.ndarray:
        return np.flatnonzero((self._all.folds != FINAL) & self._all.main)

    @property
    def truth(self) -> np.ndarray:
        return self._all.labels[self._rows]

    @property
    def folds(self) -> np.ndarray:
        return self._all.folds[self._rows]

    @cached_property
    def features(self) -> FeatureTable:
        table = read_features(self.project / FEATURES)
        return FeatureTable(table.names, table.families, table.values[self._rows])

    def learner(self, name: str) -> LearnerResult:
        return LearnerResult.load(self.project / (NETWORKS if name in self.params["network"] else CLASSIFIERS) / name)

    @property
    def rules(self) -> RuleSettings:
        return RuleSettings(**self.params["rules"])

    def rulings(self, rules: RuleSettings) -> np.ndarray:
        """The class that these rules give, or `NO_RULING`."""
        columns = dict(zip(self.features.names, self.features.values.T, strict=True))
        for result in map(self.learner, self.params["network"]):
            columns |= zip(result.outputs, result.values[self._rows].T, strict=True)

        def ruling(row: int) -> int:
            found = apply_rules(lambda name: float(columns[name][row]), rules)
            return found.label.column if found else NO_RULING

        return np.array([ruling(row) for row in range(len(self._rows))])

    def predicted(self, learner: str, rulings: np.ndarray) -> np.ndarray:
        """The learner's out-of-fold class, where no rule has given one."""
        own = self.learner(learner).probabilities[self._rows].argmax(axis=1)
        return np.where(rulings == NO_RULING, own, rulings)
