"""Train the final weights and the fold models, and save them as a part."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
import torch

from afscreen.errors import ConfigError, DatasetError
from afscreen.files import whole_file
from afscreen.findings.rhythms import RHYTHM_FILE
from afscreen.parts import FINAL, FOLDS, Part, write_patients, write_scores
from afscreen.progress import say
from afscreen.training.rhythm.annotated import Annotated, Strip, strips_of
from afscreen.training.rhythm.corpus import assign_folds, composed_strips, materials, public_strips, simulated_strips
from afscreen.training.rhythm.fit import fit
from afscreen.training.rhythm.model import to_onnx
from afscreen.training.rhythm.noise import rhythm_noise
from afscreen.training.rhythm.scores import CODE, out_of_fold_scores
from afscreen.training.rhythm.settings import EXTRA, RhythmSettings

Curves = list[tuple[str, float, int]]
"""The name, value and step of each training loss."""


def _train_model(
    model: str, strips: Sequence[Strip], banks: dict[str, np.ndarray], settings: RhythmSettings, start: Part | None
) -> tuple[bytes, Curves]:
    curves: Curves = []

    def report(step: int, loss: float) -> None:
        curves.append((f"curves/{model}_loss", loss, step))
        say(f"rhythm: {model}, step {step} of {settings.steps}: loss {loss:.4f}")

    network = fit(strips, banks, settings, start.files(model)[RHYTHM_FILE] if start else None, report)
    return to_onnx(network), curves


def rescore(settings: RhythmSettings, part: Part) -> None:
    """Score a part that was trained with these settings again, after a change to the code that runs it."""
    if not settings.sources:
        raise ConfigError("rhythm.sources lists no databases to score on. See conf/rhythm/default.yaml.")
    strips = [strip for strip in public_strips(settings.sources) if strip.subject in part.patients]
    strips += composed_strips(materials(strips, part.patients), settings)
    write_scores(part.folder, out_of_fold_scores(strips, part), CODE)


def train_part(
    settings: RhythmSettings,
    folder: Path,
    extra: Iterable[Annotated] = (),
    start: Part | None = None,
    folds: Mapping[str, str] | None = None,
) -> Curves:
    """Write the five models, the patients that each fold never saw and the out-of-fold scores into ``folder``.

    Parameters
    ----------
    extra
        More recordings. Without ``settings.sources`` they are the only ones, and no database is read.
    start
        A part whose five models are trained further, gently. Its patients keep their folds.
    folds
        The fold of any subject for which the choice is not left to this function.
    """
    strips = [strip for annotated in extra for strip in strips_of(annotated, EXTRA)]
    strips += public_strips(settings.sources) if settings.sources else []
    fixed = {**(folds or {}), **(start.patients if start else {})}
    fold_by_subject = {**fixed, **assign_folds(strips, fixed)}
    if len({fold_by_subject[strip.subject] for strip in strips if settings.shares[strip.source]}) < 2:
        raise DatasetError(
            "The rhythm network needs annotated, readable recordings of subjects in at least two folds. "
            "Add recordings of more subjects, or check rhythm.shares."
        )
    if settings.sources:
        strips += composed_strips(materials(strips, fold_by_subject), settings)
    simulated = simulated_strips(settings) if settings.sources else []
    banks = rhythm_noise(np.random.default_rng(settings.seed), recorded=settings.sources is not None)
    torch.set_num_threads(1)
    curves: Curves = []
    for model in (FINAL, *FOLDS):
        seen = [strip for strip in strips if fold_by_subject[strip.subject] != model]
        serialised, losses = _train_model(model, seen + simulated, banks, settings, start)
        with whole_file(folder / model / RHYTHM_FILE) as partial:
            partial.write_bytes(serialised)
        curves += losses
    write_patients(folder, {fold: [name for name, own in fold_by_subject.items() if own == fold] for fold in FOLDS})
    write_scores(folder, out_of_fold_scores(strips, Part(folder)), CODE)
    return curves
