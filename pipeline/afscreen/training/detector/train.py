"""Train the final weights and the fold models, and save them."""

from collections.abc import Sequence
from pathlib import Path

import torch

from afscreen.beats.detection import DETECTOR_FILE
from afscreen.files import whole_file
from afscreen.parts import FOLDS, write_patients
from afscreen.progress import say
from afscreen.training.detector.corpus import N_FOLDS, Patient, assign_folds
from afscreen.training.detector.fit import fit
from afscreen.training.detector.model import to_onnx
from afscreen.training.detector.settings import DetectorSettings

Curves = list[tuple[str, float, int]]
"""The name, value and step of each training loss."""


def train_model(patients: Sequence[Patient], settings: DetectorSettings, path: Path) -> Curves:
    """Train one network on these patients and save it as ONNX."""
    curves: Curves = []

    def report(step: int, losses: dict[str, float]) -> None:
        curves.extend((f"curves/{path.parent.name}_{head}_loss", loss, step) for head, loss in losses.items())
        shown = ", ".join(f"{head} {loss:.4f}" for head, loss in losses.items())
        say(f"detector: {path.parent.name}, step {step} of {settings.steps}: {shown}")

    say(f"detector: {path.parent.name}, training on {len(patients)} records")
    torch.set_num_threads(1)
    network = fit(patients, settings.steps, settings.seed, settings.recipe, report)
    with whole_file(path) as partial:
        partial.write_bytes(to_onnx(network))
    return curves


def train_folds(patients: Sequence[Patient], settings: DetectorSettings, folder: Path) -> Curves:
    """Train a network without each fold's patients, and list the records that each never saw."""
    fold_of = assign_folds(patients)
    curves: Curves = []
    held_out: dict[str, list[str]] = {}
    for fold in range(N_FOLDS):
        seen = [patient for patient in patients if fold_of[patient.subject] != fold]
        unseen = [patient for patient in patients if fold_of[patient.subject] == fold]
        curves += train_model(seen, settings, folder / FOLDS[fold] / DETECTOR_FILE)
        held_out[FOLDS[fold]] = [patient.subject for patient in unseen]
    write_patients(folder, held_out)
    return curves
