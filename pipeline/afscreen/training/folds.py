"""The one split into folds that every learner uses."""

import csv
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from afscreen.errors import DatasetError
from afscreen.files import whole_file
from afscreen.recording import RHYTHMS, Rhythm

FINAL = -1
"""In place of a fold's number: the model trained on every fold, and the rows that only it predicts."""

_PROBES = 200


@dataclass(frozen=True)
class FoldSettings:
    count: int
    seed: int


@dataclass(frozen=True, eq=False)
class Folds:
    """Name, class number and fold of each recording; the holdout's fold is `FINAL`.

    Learners predict *rows*: every recording, then again a sample of the training recordings, the probes.
    The final model predicts the holdout and the probes, and export checks the bundle against the probes.
    """

    records: list[str]
    labels: np.ndarray
    folds: np.ndarray

    @cached_property
    def probes(self) -> np.ndarray:
        training = np.flatnonzero(self.folds != FINAL)
        return training[:: -(-len(training) // _PROBES)]

    @property
    def rows(self) -> np.ndarray:
        """The recording behind each row."""
        return np.concatenate([np.arange(len(self.records)), self.probes])

    @property
    def models(self) -> list[int]:
        """The models that a learner trains, the largest job first."""
        return [FINAL, *range(int(self.folds.max()) + 1)]

    @property
    def classes(self) -> list[Rhythm]:
        """The classes that the training recordings hold."""
        return [RHYTHMS[number] for number in np.unique(self.labels[self.folds != FINAL])]

    def training_rows(self, model: int, ignore_classes: Sequence[str] = ()) -> np.ndarray:
        ignored = np.isin(self.labels, [Rhythm(name).column for name in ignore_classes])
        return np.flatnonzero((self.folds != FINAL) & (self.folds != model) & ~ignored)

    def predicted_rows(self, model: int) -> np.ndarray:
        return np.flatnonzero(np.concatenate([self.folds, np.full(len(self.probes), FINAL)]) == model)

    def assemble(self, predictions: Sequence[np.ndarray]) -> np.ndarray:
        """Put the predictions of each of `models` into one array of rows."""
        table = np.empty((len(self.rows), predictions[0].shape[1]), dtype=np.float32)
        for model, values in zip(self.models, predictions, strict=True):
            table[self.predicted_rows(model)] = values
        return table

    def save(self, path: Path) -> None:
        with whole_file(path) as partial, partial.open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(["record", "label", "fold"])
            writer.writerows(zip(self.records, (RHYTHMS[n] for n in self.labels), self.folds, strict=True))

    @classmethod
    def load(cls, path: Path) -> "Folds":
        with path.open(newline="", encoding="utf-8") as file:
            records, labels, folds = zip(*list(csv.reader(file))[1:], strict=True)
        return cls(list(records), np.array([Rhythm(name).column for name in labels]), np.array(folds, int))


def _units(subjects: Sequence[str], digests: Sequence[str]) -> np.ndarray:
    """A number for each set of recordings that are linked by a subject or by identical samples."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    n = len(digests)
    first: dict[tuple[str, str], int] = {}
    links = [
        (row, first.setdefault((kind, key), row))
        for kind, keys in (("subject", subjects), ("digest", digests))
        for row, key in enumerate(keys)
        if key
    ]
    graph = coo_array((np.ones(len(links)), tuple(np.array(links).T)), shape=(n, n))
    units: np.ndarray = connected_components(graph, directed=False)[1]
    return units


def _check_sizes(labels: np.ndarray, units: np.ndarray, count: int) -> None:
    sizes = Counter(label for label, _ in set(zip(labels.tolist(), units.tolist(), strict=True)))
    if len(sizes) < 2:
        found = ", ".join(RHYTHMS[label] for label in sizes) or "none"
        raise DatasetError(f"Training needs at least two classes, but the labels hold: {found}. Add another.")
    if small := [f"{RHYTHMS[label]} has {n}" for label, n in sorted(sizes.items()) if n < count]:
        raise DatasetError(
            f"A class is too small for {count} folds: {', '.join(small)}. Each needs at least {count} "
            "different subjects or recordings. Add recordings, leave the class out, or lower folds.count."
        )


def assign_folds(
    labels: np.ndarray,
    subjects: Sequence[str],
    digests: Sequence[str],
    holdout: np.ndarray,
    settings: FoldSettings,
) -> np.ndarray:
    """Stratified, seeded folds that split no subject and no duplicate. What is linked to the holdout joins it."""
    from sklearn.model_selection import StratifiedGroupKFold, StratifiedKFold

    units = _units(subjects, digests)
    training = np.flatnonzero(~np.isin(units, units[holdout]))
    labels, units = labels[training], units[training]
    _check_sizes(labels, units, settings.count)
    grouped = len(np.unique(units)) < len(units)
    splitter = StratifiedGroupKFold if grouped else StratifiedKFold
    splits = splitter(settings.count, shuffle=True, random_state=settings.seed)
    folds = np.full(len(digests), FINAL)
    for fold, (_, held) in enumerate(splits.split(labels, labels, units if grouped else None)):
        folds[training[held]] = fold
    return folds
