"""Everything that the training stages left, read back for validation, export and evaluation."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from afscreen.analysis.rules import decide
from afscreen.evaluation.metrics import probability_scores
from afscreen.files import read_json
from afscreen.stages import paths
from afscreen.stages.params import ENSEMBLE, Params
from afscreen.training.feature_table import FeatureTable, read_features
from afscreen.training.folds import FINAL, PARTIAL, Folds
from afscreen.training.results import LearnerResult
from afscreen.training.shards import read_shards


@dataclass(frozen=True, eq=False)
class Trained:
    params: Params

    @cached_property
    def index(self) -> list[dict[str, Any]]:
        index: list[dict[str, Any]] = read_json(paths.INDEX)
        return index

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
        """The recordings that the headline score is of: the main source's training recordings with a full label."""
        return np.flatnonzero(self.folds.main & (self.folds.folds != FINAL) & (self.folds.labels != PARTIAL))

    @cached_property
    def holdout(self) -> np.ndarray:
        return np.flatnonzero(self.folds.main & (self.folds.folds == FINAL) & (self.folds.labels != PARTIAL))

    @cached_property
    def _columns(self) -> dict[str, np.ndarray]:
        """All that a rule may read, by name, with a value for each row of `Folds`."""
        rows = self.folds.rows
        columns = dict(zip(self.features.names, self.features.values[rows].T, strict=True))
        findings = list(read_shards(paths.RULE_VALUES))
        columns |= {key: np.array([found[key] for found in findings])[rows] for key in findings[0]}
        for result in self.learners.values():
            columns |= zip(result.outputs, result.values.T, strict=True)
        return columns

    def verdicts(self, learner: str, rows: np.ndarray | None = None) -> np.ndarray:
        """The learner's probabilities after the rules, as prediction gives them: for some rows of `Folds`, or all."""
        learned = self.learners[learner].probabilities

        def decided(row: int) -> np.ndarray:
            return decide(learned[row], lambda name: float(self._columns[name][row]), self.params.rules).probabilities

        return np.reshape([decided(row) for row in (range(len(learned)) if rows is None else rows)], (-1, 4))

    def scores(self, rows: np.ndarray, probabilities: np.ndarray) -> dict[str, Any]:
        return probability_scores(self.folds.labels[rows], probabilities, self.folds.units[rows])
