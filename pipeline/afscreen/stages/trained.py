"""Everything that the training stages left, read back for validation, export and evaluation."""

import json
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib.metadata import version
from typing import Any

import numpy as np

from afscreen.analysis.model import Model
from afscreen.analysis.policy import apply_policy
from afscreen.analysis.rules import decide
from afscreen.bundle.manifest import REFERENCE_FILE, Learner, Manifest
from afscreen.bundle.settings import Sign
from afscreen.bundle.store import Bundle, plugin_record
from afscreen.evaluation.metrics import probability_scores
from afscreen.files import read_json
from afscreen.parts import DETECTOR, FINDINGS, RHYTHM, Part, of_run
from afscreen.stages import paths, scan_weights
from afscreen.stages.params import ENSEMBLE, Params
from afscreen.training.classifiers.base import NONE
from afscreen.training.feature_table import FeatureTable, read_features
from afscreen.training.folds import FINAL, PARTIAL, Folds
from afscreen.training.results import LearnerResult
from afscreen.training.shards import Row, read_shards


def patient_of(facts: dict[str, Any]) -> str:
    """What the parts call the patient of a row of the index. The Challenge names none, so its recording stands in."""
    is_challenge = facts["database"] == "challenge"
    return f"cinc2017/{facts['cut_from'] or facts['record']}" if is_challenge else str(facts["subject"])


def _needed(params: Params, learner: str) -> list[str]:
    """The learner, after all that feed it."""
    feeding = params.ensemble.members if learner == ENSEMBLE else []
    if learner in params.classifier:
        feeding = [params.classifier[learner].network, params.classifier[learner].after]
    return [] if learner == NONE else [name for other in feeding for name in _needed(params, other)] + [learner]


@dataclass(frozen=True, eq=False)
class Trained:
    params: Params
    _models: dict[tuple[int | str, ...], Model] = field(default_factory=dict)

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
        for result in self.learners.values():
            columns |= zip(result.outputs, result.values.T, strict=True)
        return columns

    @cached_property
    def measured(self) -> list[Row]:
        """What the measure stage found, for each row of `Folds`."""
        stored = list(read_shards(paths.RULE_VALUES))
        recordings, probes = ([row for row in stored if row["is_probe"] == wanted] for wanted in (False, True))
        return recordings + [recordings[number] for number in self.folds.repeated] + probes

    def verdicts(self, learner: str, rows: np.ndarray | None = None) -> np.ndarray:
        """The learner's probabilities after the rules, as prediction gives them: for some rows of `Folds`, or all."""
        learned = self.learners[learner].probabilities

        def decided(row: int) -> np.ndarray:
            def value(name: str) -> float:
                return float(self._columns[name][row])

            found, rules = self.measured[row], self.params.rules
            own, of_events = ([Sign(name) for name in found[key].split()] for key in ("window_signs", "event_signs"))
            window = decide(learned[row], value, own, found["no_ecg"], rules).probabilities
            return apply_policy(window, of_events, rules, found["af_confidence"])

        return np.reshape([decided(row) for row in (range(len(learned)) if rows is None else rows)], (-1, 4))

    def scores(self, rows: np.ndarray, probabilities: np.ndarray) -> dict[str, Any]:
        return probability_scores(self.folds.labels[rows], probabilities, self.folds.units[rows])

    @cached_property
    def _parts(self) -> list[Part]:
        return [of_run(name) for name in (DETECTOR, FINDINGS, RHYTHM)]

    def _parts_for(self, patient: str) -> dict[str, bytes]:
        return {name: content for part in self._parts for name, content in part.files_for(patient).items()}

    def bundle(self, model: int = FINAL) -> Bundle:
        """What prediction needs of one of `Folds.models`, with the parts' final weights."""
        params, final = self.params, self.params.final_learner
        names = dict.fromkeys(_needed(params, params.rules.normal_rule_network) + _needed(params, final))
        results = {name: self.learners[name].of_model(model) for name in [*(n for n in names if n != final), final]}
        learners = [Learner(name, name in params.network, r.inputs, r.outputs) for name, r in results.items()]
        manifest = Manifest(
            afscreen_version=version("afscreen"),
            classes=[rhythm.value for rhythm in self.folds.classes],
            signal=params.signal,
            detector=params.detector.name,
            templates=params.templates,
            families=params.features.families,
            features=self.features.names,
            learners=learners,
            rules=params.rules,
            data={},
            scores={},
        )
        needed = manifest.needed_learners()
        manifest = replace(manifest, learners=[each for each in learners if each.is_network or each in needed])
        files = {learner.file: results[learner.name].onnx for learner in manifest.learners}
        files[REFERENCE_FILE] = json.dumps({"qrs_shapes": np.load(paths.REFERENCE_SHAPES).tolist()}).encode()
        files |= self._parts_for("") | scan_weights.bundle_files(model) | plugin_record(manifest.families)
        return Bundle(manifest, files)

    def model(self, model: int, patient: str) -> Model:
        """One of `Folds.models`, with parts that never saw the patient."""
        key: tuple[int | str, ...] = model, *(part.model_for(patient) for part in self._parts)
        if (model,) not in self._models:
            self._models[model,] = Model(self.bundle(model))
        if key not in self._models:
            self._models[key] = self._models[model,].with_parts(self._parts_for(patient))
        return self._models[key]
