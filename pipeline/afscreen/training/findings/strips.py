"""What the beat typer is trained on: each strip's inputs, with a type for each beat or a diagnosis for the whole."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from afscreen.findings.beat_inputs import beat_inputs
from afscreen.findings.codes import BEAT_TYPES, Code
from afscreen.training.findings.composed import composed_runs
from afscreen.training.findings.corpus import (
    NO_BEAT,
    NOISY,
    AnnotatedLead,
    Detectors,
    HolterWindow,
    HospitalLead,
    NoiseAdder,
    holter_windows,
)
from afscreen.training.findings.replayed import replayed

IGNORED = -100

_TARGETS = {kind: number for number, kind in enumerate(BEAT_TYPES)} | {NO_BEAT: BEAT_TYPES.index("Q")}
_UNSPECIFIC = {"BIGU", "TRIGU", "PRC(S)"}  # premature beats of unknown origin
_MAY_BE_S = {"426761007", "713422000", "SVTAC", "PSVT", "SVARR"}
_SINUS = {"426177001", "426783006", "SR", "SBRAD", "SARRH"}
_PACED = "PACE"
_REPLAYED_WINDOWS, _REPLAYED_LEADS = 0.15, 0.55  # shares


@dataclass(frozen=True, eq=False)
class Strip:
    """``inputs`` are (beat, input). A hospital's strip has ``diagnoses``: whether some beat is S, V or Q."""

    patient: str
    view: str
    inputs: np.ndarray
    targets: np.ndarray
    diagnoses: np.ndarray | None = None


def _marked_strips(windows: Iterable[HolterWindow | None]) -> Iterator[Strip]:
    for window in windows:
        if window and len(window.truth):
            targets = np.array([_TARGETS.get(kind, IGNORED) for kind in window.truth.tolist()])
            yield Strip(window.patient, window.view, beat_inputs(window.ecg).T.copy(), targets)


def holter_strips(
    lead: AnnotatedLead, detectors: Detectors, add_noise: NoiseAdder | None, rng: np.random.Generator
) -> Iterator[Strip]:
    """The lead's windows, and strips composed from them. Noisy copies and replays need ``add_noise``."""
    detect = detectors(lead.subject)
    windows = list(holter_windows(lead, detect, add_noise, rng))
    yield from _marked_strips([*windows, *composed_runs(windows, detect, rng)])
    if add_noise:
        sources = [x for x in windows if x.view != NOISY and rng.random() < _REPLAYED_WINDOWS]
        yield from _marked_strips(replayed(x.patient, x.ecg, x.truth == "N", detect, add_noise, rng) for x in sources)


def hospital_strips(
    lead: HospitalLead, detectors: Detectors, add_noise: NoiseAdder, rng: np.random.Generator
) -> Iterator[Strip]:
    """The lead itself, whose beats are all N if no diagnosis says otherwise, and perhaps a replay of it."""
    n_beats, codes = len(lead.ecg.peaks), lead.diagnoses
    if not n_beats:
        return
    absent = IGNORED if _UNSPECIFIC & codes else 0
    has_s = 1 if lead.has(Code.PREMATURE_ATRIAL) else IGNORED if _MAY_BE_S & codes else absent
    has_v = 1 if lead.has(Code.PREMATURE_VENTRICULAR) else absent
    targets = np.full(n_beats, IGNORED if has_s or has_v or _PACED in codes else _TARGETS["N"])
    diagnoses = np.array([has_s, has_v, 1 if _PACED in codes else IGNORED])
    yield Strip(lead.patient, lead.view, beat_inputs(lead.ecg).T.copy(), targets, diagnoses)
    if lead.view != NOISY and _SINUS & codes and _PACED not in codes and rng.random() < _REPLAYED_LEADS:
        every = np.ones(n_beats, dtype=bool)
        yield from _marked_strips([replayed(lead.patient, lead.ecg, every, detectors(lead.patient), add_noise, rng)])
