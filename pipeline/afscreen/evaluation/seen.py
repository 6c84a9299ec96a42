"""Tell whether a model was trained on a recording, from the hashes that its bundle keeps."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from afscreen.bundle.store import Bundle
from afscreen.datasets.annotations import some
from afscreen.datasets.physionet import subject_of
from afscreen.datasets.records import is_blank, window_bounds
from afscreen.parts import DETECTOR, FINDINGS, RHYTHM, shipped
from afscreen.readers import Source
from afscreen.recording import MAX_WHOLE_S

FINGERPRINTS_FILE = "trained_on.txt"
"""In a bundle: the start of each training recording's hash. It tells a known recording, and nothing about it."""

UNKNOWN_TRAINING_SET = "the model does not list its training recordings. If it saw these, its scores are too good."

_FINGERPRINT_LENGTH = 10


def fingerprints_of(hashes: Iterable[str]) -> bytes:
    """The content of `FINGERPRINTS_FILE`, from the hashes in the fetch stage's index."""
    return "".join(sorted({sha256[:_FINGERPRINT_LENGTH] + "\n" for sha256 in hashes})).encode()


class TrainingSet:
    """The recordings that a bundle was trained on. A copy that was cut, scaled or resampled is not told."""

    def __init__(self, bundle: Bundle) -> None:
        self._bundle = bundle
        self.is_known = FINGERPRINTS_FILE in bundle.files
        self._fingerprints = set(bundle.files.get(FINGERPRINTS_FILE, b"").decode().split())

    def has_hash(self, sha256: str) -> bool:
        return sha256[:_FINGERPRINT_LENGTH] in self._fingerprints

    def _has_samples(self, samples: np.ndarray, fs_hz: float) -> bool:
        content = np.asarray(samples, dtype=np.float64).tobytes() + repr(float(fs_hz)).encode()
        return self.has_hash(hashlib.sha256(content).hexdigest()) and not is_blank(samples)

    def has(self, source: Source) -> bool:
        """Whether it holds the whole lead, or any of its windows."""
        pieces = window_bounds(source)
        if len(pieces) > 1 and source.duration_s <= MAX_WHOLE_S + 1:
            pieces.insert(0, (0, source.n_samples))
        return any(self._has_samples(source.read(*piece), source.fs_hz) for piece in pieces)

    def has_patient(self, file: Path) -> bool:
        """Whether a shipped part of the model, such as the beat types, learned from this record of a public database.

        The parts keep no hashes, so it is known by its name and its folder's, as in ``svdb/801``.
        """
        patient, files = subject_of(file.absolute().parent.name, file.stem), self._bundle.files
        parts = [part for part in map(shipped, (DETECTOR, FINDINGS, RHYTHM)) if patient in part.patients]
        return any(all(files.get(name, weights) == weights for name, weights in x.files().items()) for x in parts)

    def warning(self, seen: list[str], n_recordings: int) -> str | None:
        """What a user must know before trusting a score on these recordings."""
        if not self.is_known:
            return UNKNOWN_TRAINING_SET
        if not seen:
            return None
        return (
            f"the model was trained on {len(seen):,} of these {n_recordings:,} recordings, so the scores are too good: "
            f"{some(seen, 20)}. Leave them out, or use the out-of-fold scores of its training."
        )
