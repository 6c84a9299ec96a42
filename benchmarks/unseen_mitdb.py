"""What the scan and stream benchmarks share: ``mitdb`` with parts that never saw it, and splices of it."""

import argparse
import hashlib
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from results import print_and_save, result_path

from afscreen.analysis.model import Model, load_model
from afscreen.datasets import physionet
from afscreen.datasets.physionet import AF_RHYTHM, AnnotatedRecord
from afscreen.errors import AfscreenError, BundleError
from afscreen.parts import DETECTOR, FINDINGS, RHYTHM, shipped
from afscreen.recording import Recording

FLUTTER_RHYTHM = "AFL"

_NOT_AF_S, _AF_S = (40.0, 120.0), (35.0, 150.0)
_PIECES = 7
_CUT_BEFORE_BEAT_S = 0.3  # ahead of the P wave


@dataclass(frozen=True, eq=False)
class Case:
    """A recording with its truth, as rows of start and end, and a model whose parts never saw its patient."""

    recording: Recording
    af_s: np.ndarray
    flutter_s: np.ndarray
    model: Model


def spans_s(record: AnnotatedRecord, wanted: Callable[[str], bool]) -> np.ndarray:
    return np.reshape([(x.start, x.stop) for x in record.rhythms if wanted(x.name)], (-1, 2)) / record.fs_hz


def unseen_records(model: Model) -> list[tuple[AnnotatedRecord, Model]]:
    """The shipped parts were trained on ``mitdb``, so each record gets those of a fold that was not."""
    pairs = []
    for record in physionet.load_records("mitdb"):
        parts = [shipped(name).files_for(record.subject) for name in (DETECTOR, FINDINGS, RHYTHM)]
        pairs.append((record, model.with_parts({name: data for files in parts for name, data in files.items()})))
    return pairs


def whole_cases(records: list[tuple[AnnotatedRecord, Model]], lead: int = 0) -> Iterator[Case]:
    for record, model in records:
        af_s, flutter_s = (spans_s(record, name.__eq__) for name in (AF_RHYTHM, FLUTTER_RHYTHM))
        yield Case(record.recording(lead), af_s, flutter_s, model)


def _piece(rng: np.random.Generator, record: AnnotatedRecord, af: bool) -> np.ndarray | None:
    """Whole beats of AF, or of any rhythms but AF and flutter, at a height of 1 and with both ends at 0."""
    length_s = rng.uniform(*(_AF_S if af else _NOT_AF_S))
    atrial_s = spans_s(record, lambda name: name in (AF_RHYTHM, FLUTTER_RHYTHM))
    between_s = np.concatenate([[1], atrial_s.ravel(), [record.beats[-1] / record.fs_hz]]).reshape(-1, 2)
    places_s = spans_s(record, AF_RHYTHM.__eq__) if af else between_s
    room_s = np.maximum(np.diff(places_s).ravel() - length_s - 4, 0)
    if not room_s.any():
        return None
    place = rng.choice(len(room_s), p=room_s / room_s.sum())
    start_s = places_s[place, 0] + 1 + rng.uniform(0, room_s[place])
    beats = record.beats[np.searchsorted(record.beats, np.array([start_s, start_s + length_s]) * record.fs_hz)]
    samples = record.signals[0, slice(*(beats - round(_CUT_BEFORE_BEAT_S * record.fs_hz)))]
    height = np.median([np.ptp(part) for part in np.array_split(samples, int(length_s / 2))])
    return (samples - np.linspace(samples[0], samples[-1], len(samples))) / height


def spliced_cases(records: list[tuple[AnnotatedRecord, Model]], rounds: int = 2, seed: int = 0) -> Iterator[Case]:
    """Each record's other rhythms, with three pieces of real AF put in at times that fall on no window's edge.

    The AF is from a patient whom the same fold's detector has not seen. A fold without a long episode is left out.
    """
    rng, fold_of = np.random.default_rng(seed), shipped(DETECTOR).model_for
    for record, model in records * rounds:
        peers = [x for x, _ in records if fold_of(x.subject) == fold_of(record.subject)]
        donors = [x for x in peers if (np.diff(spans_s(x, AF_RHYTHM.__eq__)) > _AF_S[1]).any()]
        pieces: list[np.ndarray] = []
        for _ in range(50 * bool(donors)):
            af = len(pieces) % 2 == 1
            if (piece := _piece(rng, donors[rng.integers(len(donors))] if af else record, af)) is not None:
                pieces.append(piece)
            if len(pieces) == _PIECES:
                af_s = np.cumsum([len(piece) for piece in pieces[:-1]]).reshape(-1, 2) / record.fs_hz
                yield Case(Recording(np.concatenate(pieces), record.fs_hz, record.name), af_s, np.empty((0, 2)), model)
                break


def spread(values: list[float]) -> dict[str, float | None]:
    """The median and the 90th percentile."""
    levels = {"median": 50, "p90": 90}
    return {name: round(float(np.percentile(values, level)), 1) if values else None for name, level in levels.items()}


def run(name: str, parser: argparse.ArgumentParser, measure: Callable[[Model, Any], dict[str, Any]]) -> None:
    """Measure a bundle, print the figures and save them with the bundle's identity."""
    parser.add_argument("--model", type=Path, help="a bundle; default: the shipped one")
    parser.add_argument("-o", "--output", type=Path, default=result_path(name))
    arguments = parser.parse_args()
    try:
        model = load_model(arguments.model)
        if model.manifest.data.get("simulated"):
            raise BundleError("The model was trained on simulated data. Name a real one with --model.")
        figures = measure(model, arguments)
    except AfscreenError as error:
        sys.exit(str(error))
    learners = b"".join(model.bundle.files[learner.file] for learner in model.manifest.learners)
    figures["model"] = {
        "learners": [learner.name for learner in model.manifest.learners],
        "learners_sha256": hashlib.sha256(learners).hexdigest(),
    }
    print_and_save(arguments.output, figures)
