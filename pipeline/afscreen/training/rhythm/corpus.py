"""All the strips to train on, and each subject's fold."""

import hashlib
from collections.abc import Mapping, Sequence

import numpy as np

from afscreen.beats.detectors.neural import NeuralDetector, shipped_weights
from afscreen.datasets.physionet import load_records
from afscreen.parts import FOLDS, fold_of
from afscreen.progress import say
from afscreen.training.rhythm.annotated import Strip, strips_of
from afscreen.training.rhythm.composed import KIND_SHARES, Material, compose
from afscreen.training.rhythm.public import public_recordings
from afscreen.training.rhythm.settings import RhythmSettings, Sources
from afscreen.training.rhythm.simulated import simulated
from afscreen.training.rhythm.timing import af_intervals_s

_COMPOSED_TO_SIMULATED = 8
_DEALT = (
    ("vfdb/422", "vfdb/420", "vfdb/614", "mitdb/201", "mitdb/102", "mitdb/205"),
    ("vfdb/430", "vfdb/607", "vfdb/425", "mitdb/203", "mitdb/104", "mitdb/209"),
    ("vfdb/418", "vfdb/427", "vfdb/602", "vfdb/609", "mitdb/217", "mitdb/223"),
    ("vfdb/429", "vfdb/423", "vfdb/611", "mitdb/207", "mitdb/107"),
)
"""The few patients with VF, VT, AF or a pacemaker, dealt so that the folds share them."""


def assign_folds(strips: Sequence[Strip], fixed: Mapping[str, str]) -> dict[str, str]:
    """Each subject's fold, which is ``fixed`` for some. Other subjects that share a strip are twins, and go to one."""
    first_with: dict[bytes, str] = {}
    twin_of = {strip.subject: strip.subject for strip in strips}

    def eldest(subject: str) -> str:
        while twin_of[subject] != subject:
            subject = twin_of[subject]
        return subject

    for strip in strips:
        first = first_with.setdefault(hashlib.sha256(strip.samples.tobytes()).digest(), strip.subject)
        twin_of[eldest(strip.subject)] = eldest(first)
    dealt = {subject: fold for fold, subjects in zip(FOLDS, _DEALT, strict=True) for subject in subjects}
    chosen = {subject: fold for subject, fold in {**dealt, **fixed}.items() if subject in twin_of}
    of_twins = {eldest(subject): fold for subject, fold in chosen.items()}
    return {subject: of_twins.get(eldest(subject), fold_of(eldest(subject))) for subject in twin_of} | chosen


def public_strips(sources: Sources) -> list[Strip]:
    strips: list[Strip] = []
    for source, recordings in public_recordings(sources).items():
        say(f"rhythm: reading {source}")
        strips += [strip for annotated in recordings for strip in strips_of(annotated, source)]
    return strips


def materials(strips: Sequence[Strip], folds: dict[str, str]) -> dict[str, Material]:
    """What each fold's patients give to compose with, so that a composed strip belongs to one fold."""
    by_fold = {fold: Material() for fold in FOLDS}
    detect = NeuralDetector(shipped_weights())
    for fold, material in by_fold.items():
        material.add((strip for strip in strips if folds[strip.subject] == fold), detect)
    for record in load_records("afdb"):
        if bouts := af_intervals_s(record):
            by_fold[fold_of(record.subject)].af_bouts.append(bouts)
    return by_fold


def composed_strips(by_fold: dict[str, Material], settings: RhythmSettings) -> list[Strip]:
    rng, kinds = np.random.default_rng(settings.seed), list(KIND_SHARES)
    drawn = rng.choice(len(kinds), settings.composed_strips, p=list(KIND_SHARES.values()))
    recordings = (compose(rng, by_fold[FOLDS[number % len(FOLDS)]], kinds[kind]) for number, kind in enumerate(drawn))
    return [strip for annotated in recordings for strip in strips_of(annotated, "composed")]


def simulated_strips(settings: RhythmSettings) -> list[Strip]:
    """Every fold may train on these, as they are of nobody."""
    rng = np.random.default_rng(settings.seed)
    recordings = (simulated(rng) for _ in range(settings.composed_strips // _COMPOSED_TO_SIMULATED))
    return [strip for annotated in recordings for strip in strips_of(annotated, "simulated")]
