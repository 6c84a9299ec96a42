"""The learned parts of the findings."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

from afscreen.parts import FINDINGS, Part, shipped
from afscreen.runtime import OnnxModel

BEAT_TYPER_FILE, DELINEATOR_FILE, CRITERIA_FILE = FILES = ("beat_types.onnx", "delineator.onnx", "criteria.json")


@dataclass(frozen=True)
class Criteria:
    """Where a measurement becomes a finding."""

    wide_qrs_ms: float
    long_pr_ms: float


@dataclass(frozen=True, eq=False)
class FindingModels:
    beat_typer: OnnxModel
    delineator: OnnxModel
    criteria: Criteria


ModelsByPatient = Callable[[str], FindingModels]


def models_in(files: Mapping[str, bytes]) -> FindingModels:
    stored = json.loads(files[CRITERIA_FILE])  # those of format 1 hold more
    criteria = Criteria(stored["wide_qrs_ms"], stored["long_pr_ms"])
    return FindingModels(OnnxModel(files[BEAT_TYPER_FILE]), OnnxModel(files[DELINEATOR_FILE]), criteria)


def models_by_patient(part: Part) -> ModelsByPatient:
    """A function from a patient to the models that never saw them."""
    load = cache(lambda model: models_in(part.files(model)))
    return lambda patient: load(part.model_for(patient))


def models_of_bundle(files: Mapping[str, bytes]) -> FindingModels:
    """A bundle of format 1 has its own only if its run trained them."""
    return models_in(files if CRITERIA_FILE in files else shipped(FINDINGS).files())
