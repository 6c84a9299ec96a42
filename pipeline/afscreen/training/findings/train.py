"""Train the models of every fold and the final ones, and score them."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Protocol, TypeVar

from afscreen import parts
from afscreen.files import write_json
from afscreen.findings.models import (
    BEAT_TYPER_FILE,
    CRITERIA_FILE,
    DELINEATOR_FILE,
    models_by_patient,
)
from afscreen.parts import FINAL, FOLDS, Part, fold_of, write_patients
from afscreen.progress import say
from afscreen.runtime import OnnxModel
from afscreen.training.findings.beat_types import holter_strip, hospital_strip, train_beat_typer
from afscreen.training.findings.composed import composed_runs
from afscreen.training.findings.corpus import SCORED, Corpus, Detectors
from afscreen.training.findings.criteria import fit_criteria
from afscreen.training.findings.delineator import train_delineator
from afscreen.training.findings.scores import score
from afscreen.training.findings.settings import FindingSettings


class _OfPatient(Protocol):
    @property
    def patient(self) -> str: ...


_Example = TypeVar("_Example", bound=_OfPatient)


def _outside(fold: str, examples: Sequence[_Example]) -> list[_Example]:
    return [example for example in examples if fold_of(example.patient) != fold]


def train_models(corpus: Corpus, detectors: Detectors, settings: FindingSettings, folder: Path) -> None:
    windows = [*corpus.holter, *composed_runs(corpus.holter, detectors, settings.seed)]
    holter = [holter_strip(window) for window in windows if len(window.ecg.peaks)]
    hospital = [hospital_strip(lead) for lead in corpus.hospital if len(lead.ecg.peaks)]
    limb_leads = [lead for lead in corpus.hospital if lead.view in (SCORED, "I")]
    patients = {example.patient for examples in (corpus.marked, corpus.holter, corpus.hospital) for example in examples}
    write_patients(folder, {fold: [patient for patient in patients if fold_of(patient) == fold] for fold in FOLDS})
    for seed, fold in enumerate((*FOLDS, FINAL), start=settings.seed):
        say(f"findings: training {fold}")
        delineator = train_delineator(_outside(fold, corpus.marked), settings.delineator_steps, seed)
        typer = train_beat_typer(_outside(fold, holter), _outside(fold, hospital), settings.beat_type_steps, seed)
        criteria = fit_criteria(_outside(fold, limb_leads), OnnxModel(delineator))
        write_json(folder / fold / CRITERIA_FILE, asdict(criteria))
        (folder / fold / DELINEATOR_FILE).write_bytes(delineator)
        (folder / fold / BEAT_TYPER_FILE).write_bytes(typer)


def write_scores(corpus: Corpus, folder: Path) -> None:
    """The out-of-fold figures of the models in a folder."""
    parts.write_scores(folder, score(corpus, models_by_patient(Part(folder))), ["afscreen.findings"])
