"""Everything that the training stages left, read back for export and evaluation."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from afscreen.files import read_json
from afscreen.inference.rules import apply_rules
from afscreen.recording import RHYTHMS
from afscreen.stages import paths
from afscreen.stages.params import ENSEMBLE, Params
from afscreen.training.feature_table import FeatureTable, read_features
from afscreen.training.folds import FINAL, Folds
from afscreen.training.results import LearnerResult


@dataclass(frozen=True, eq=False)
class Trained:
    params: Params

    @cached_property
    def folds(self) -> Folds:
        return Folds.load(paths.FOLDS)

    @cached_property
    def features(self) -> FeatureTable:
        return read_features(paths.FEATURES)

    @cached_property
    def learners(self) -> dict[str, LearnerResult]:
        folders = {name: paths.NETWORKS / name for name in self.params.network}
        folders |= {name: paths.CLASSIFIERS / name for name in self.params.classifier}
        if self.params.final_learner == ENSEMBLE:
            folders[ENSEMBLE] = paths.ENSEMBLE
        return {name: LearnerResult.load(folder) for name, folder in folders.items()}

    @cached_property
    def out_of_fold(self) -> np.ndarray:
        """The training recordings, as rows of `Folds`."""
        return np.flatnonzero(self.folds.folds != FINAL)

    @cached_property
    def _rulings(self) -> dict[int, int]:
        columns = dict(zip(self.features.names, self.features.values[self.folds.rows].T, strict=True))
        for result in self.learners.values():
            columns |= zip(result.outputs, result.values.T, strict=True)
        rulings = {}
        for row in range(len(self.folds.rows)):
            if ruling := apply_rules(lambda name, row=row: float(columns[name][row]), self.params.rules):  # type: ignore[misc]
                rulings[row] = ruling.label.column
        return rulings

    def verdicts(self, learner: str) -> np.ndarray:
        """The learner's probabilities for each row of `Folds`, after the rules, as prediction gives them."""
        probabilities = self.learners[learner].probabilities.copy()
        probabilities[list(self._rulings)] = np.eye(len(RHYTHMS))[list(self._rulings.values())]
        return probabilities

    @cached_property
    def data_facts(self) -> dict[str, Any]:
        """What the bundle and the reports say of the training data."""
        index, data = read_json(paths.INDEX), self.params.data
        content = "".join(index[row]["sha256"] + index[row]["label"] for row in self.out_of_fold)
        counts = np.bincount(self.folds.labels[self.out_of_fold], minlength=len(RHYTHMS)).tolist()
        return {
            "name": data.name,
            "simulated": data.simulated,
            "credit": data.credit,
            "sha256": hashlib.sha256(content.encode()).hexdigest(),
            "recordings": {rhythm.value: count for rhythm, count in zip(RHYTHMS, counts, strict=True)},
            "folds": len(self.folds.models) - 1,
        }
