"""Train the models of every fold and the final ones, and score them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

import numpy as np

from afscreen import parts
from afscreen.beats.detection import NEURAL
from afscreen.datasets.hospital import HospitalEcg
from afscreen.errors import ConfigError, DatasetError
from afscreen.files import read_json, write_json
from afscreen.findings.models import BEAT_TYPER_FILE, CRITERIA_FILE, DELINEATOR_FILE, models_by_patient
from afscreen.parts import DETECTOR, FINAL, FOLDS, SCORES_FILE, Part, fold_of, shipped, write_patients
from afscreen.progress import say
from afscreen.runtime import OnnxModel
from afscreen.training.detector.weights import detectors_by_subject
from afscreen.training.findings.beat_types import train_beat_typer
from afscreen.training.findings.corpus import (
    SCORED,
    AnnotatedLead,
    Detectors,
    HospitalLead,
    MarkedLead,
    NoiseAdder,
    holter_leads,
    hospital_leads,
    marked_leads,
)
from afscreen.training.findings.criteria import fit_criteria
from afscreen.training.findings.delineator import train_delineator
from afscreen.training.findings.scores import holter_scores, score
from afscreen.training.findings.settings import FindingSettings
from afscreen.training.findings.strips import Strip, holter_strips, hospital_strips

_SCORED_CODE = ("afscreen.findings", "afscreen.analysis.events")


@dataclass(frozen=True, eq=False)
class Corpus:
    """What the typer, the criteria and the delineator learn from. That of the databases takes 1.2 GB."""

    strips: list[Strip] = field(default_factory=list)
    limb_leads: list[HospitalLead] = field(default_factory=list)
    marked: list[MarkedLead] = field(default_factory=list)

    @property
    def patients(self) -> set[str]:
        return {each.patient for examples in (self.strips, self.limb_leads, self.marked) for each in examples}


def _detectors() -> Detectors:
    return detectors_by_subject(NEURAL, shipped(DETECTOR))


def load_corpus(hospitals: Iterable[HospitalEcg] | None, extra: Iterable[AnnotatedLead], seed: int) -> Corpus:
    """Without ``hospitals``, no database is read."""
    corpus, detectors, rng = Corpus(), _detectors(), np.random.default_rng(seed)
    add_noise = None
    if hospitals is not None:
        add_noise = NoiseAdder(seed)
        corpus.marked.extend(marked_leads(detectors))
        for lead in hospital_leads(hospitals, detectors, add_noise):
            corpus.strips.extend(hospital_strips(lead, detectors, add_noise, rng))
            if lead.view in (SCORED, "I"):
                corpus.limb_leads.append(lead)
        extra = [*holter_leads(), *extra]
    for annotated in extra:
        corpus.strips.extend(holter_strips(annotated, detectors, add_noise, rng))
    return corpus


def _trained(corpus: Corpus, settings: FindingSettings, seed: int, start: Mapping[str, bytes], folder: Path) -> None:
    """What the corpus cannot teach stays as it is in ``start``, and so does the delineator, which has nothing new."""
    files = dict(start) or {DELINEATOR_FILE: train_delineator(corpus.marked, settings.delineator_steps, seed)}
    if corpus.strips:
        steps = settings.tuning_steps if start else settings.beat_type_steps
        files[BEAT_TYPER_FILE] = train_beat_typer(corpus.strips, steps, seed, start.get(BEAT_TYPER_FILE))
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)
    if corpus.limb_leads:
        write_json(folder / CRITERIA_FILE, asdict(fit_criteria(corpus.limb_leads, OnnxModel(files[DELINEATOR_FILE]))))


def train_models(
    corpus: Corpus, settings: FindingSettings, folder: Path, start: Part | None, folds: Mapping[str, str]
) -> None:
    fold_by_patient = {patient: folds.get(patient) or fold_of(patient) for patient in corpus.patients}
    fold_by_patient |= start.patients if start else {}
    write_patients(folder, {fold: [x for x, own in fold_by_patient.items() if own == fold] for fold in FOLDS})
    for seed, fold in enumerate((*FOLDS, FINAL), start=settings.seed):
        say(f"findings: training {fold}")
        others = Corpus(
            [x for x in corpus.strips if fold_by_patient[x.patient] != fold],
            [x for x in corpus.limb_leads if fold_by_patient[x.patient] != fold],
            [x for x in corpus.marked if fold_by_patient[x.patient] != fold],
        )
        _trained(others, settings, seed, start.files(fold) if start else {}, folder / fold)


def write_scores(hospitals: Iterable[HospitalEcg], folder: Path) -> None:
    """The out-of-fold figures of the models in a folder, on the databases."""
    parts.write_scores(folder, score(hospitals, _detectors(), models_by_patient(Part(folder))), _SCORED_CODE)


def train_part(
    settings: FindingSettings,
    folder: Path,
    hospitals: Sequence[HospitalEcg] | None,
    extra: Sequence[AnnotatedLead] = (),
    start: Part | None = None,
    folds: Mapping[str, str] | None = None,
) -> None:
    """Write a whole part to a folder.

    Parameters
    ----------
    hospitals
        With None, no database is read. The scores on them are then those of ``start``, marked as stale.
    extra
        Further leads to learn beat types from. Their out-of-fold figures are stored as ``own``.
    start
        A part to go on from, such as the shipped one. A patient that it knows keeps their fold.
    folds
        The fold that is not to see a patient, where that is other than `fold_of` says.
    """
    if hospitals is None and not start:
        raise ConfigError("The findings cannot be trained without the databases, unless they start from other weights.")
    corpus = load_corpus(hospitals, extra, settings.seed)
    if not corpus.strips:
        raise DatasetError(
            "No annotated beat lies within a recording, so beat types cannot be learned. Check the times."
        )
    train_models(corpus, settings, folder, start, folds or {})
    if hospitals is not None:
        write_scores(hospitals, folder)
    elif start:
        write_json(folder / SCORES_FILE, read_json(start.folder / SCORES_FILE))
    if extra:
        own = holter_scores(extra, _detectors(), models_by_patient(Part(folder)))
        write_json(folder / SCORES_FILE, read_json(folder / SCORES_FILE) | {"own": own})
