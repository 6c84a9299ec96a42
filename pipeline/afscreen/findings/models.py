"""The learned parts of the findings."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

from afscreen.parts import Part
from afscreen.runtime import OnnxModel

BEAT_TYPER_FILE, DELINEATOR_FILE, CRITERIA_FILE = FILES = ("beat_types.onnx", "delineator.onnx", "criteria.json")


@dataclass(frozen=True)
class Criteria:
    """Where a measurement becomes a finding. Flutter is named if its weighted clues reach ``flutter_score``."""

    wide_qrs_ms: float
    long_pr_ms: float
    flutter_weights: list[float]
    flutter_score: float


@dataclass(frozen=True, eq=False)
class FindingModels:
    beat_typer: OnnxModel
    delineator: OnnxModel
    criteria: Criteria


ModelsByPatient = Callable[[str], FindingModels]


def models_in(files: Mapping[str, bytes]) -> FindingModels:
    criteria = Criteria(**json.loads(files[CRITERIA_FILE]))
    return FindingModels(OnnxModel(files[BEAT_TYPER_FILE]), OnnxModel(files[DELINEATOR_FILE]), criteria)


def models_by_patient(part: Part) -> ModelsByPatient:
    """A function from a patient to the models that never saw them."""
    load = cache(lambda model: models_in(part.files(model)))
    return lambda patient: load(part.model_for(patient))
