"""The learned parts that every bundle holds: the beat detector, the findings' models and the rhythm network.

A part is a folder. ``final/`` has the weights that saw every patient, and each ``fold-N/`` weights that never saw
some. ``patients.json`` lists those, so that a patient is always judged by weights that did not train on them.
The package ships one of each here, and a run's stage copies it or trains another.
"""

import hashlib
import shutil
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from afscreen.files import read_json, write_json

DETECTOR, FINDINGS, RHYTHM = "detector", "findings", "rhythm"

FINAL = "final"
FOLDS = ("fold-0", "fold-1", "fold-2", "fold-3")

PATIENTS_FILE, SCORES_FILE = "patients.json", "scores.json"

_PACKAGE = Path(__file__).parents[1]


def fold_of(patient: str) -> str:
    """The fold that is to be trained without a patient, such as ``mitdb/201``."""
    return FOLDS[zlib.crc32(patient.encode()) % len(FOLDS)]


@dataclass(frozen=True)
class Part:
    folder: Path

    @cached_property
    def patients(self) -> dict[str, str]:
        """For each patient that the final weights saw, the fold that did not."""
        by_fold = read_json(self.folder / PATIENTS_FILE)
        return {patient: fold for fold, patients in by_fold.items() for patient in patients}

    def model_for(self, patient: str) -> str:
        return self.patients.get(patient, FINAL)

    def files(self, model: str = FINAL) -> dict[str, bytes]:
        """By the names that they have in a bundle; none if the part has nothing to learn."""
        return {path.name: path.read_bytes() for path in sorted((self.folder / model).glob("*.*"))}

    def files_for(self, patient: str) -> dict[str, bytes]:
        return self.files(self.model_for(patient))

    @property
    def scores(self) -> dict[str, Any]:
        """The out-of-fold figures. ``stale`` says that the weights or the code have changed since they were taken."""
        stored = read_json(self.folder / SCORES_FILE)
        source = stored.pop("source")
        return dict(stored, stale=source["sha256"] != _digest(self.folder, source["code"]))

    def copy_to(self, folder: Path) -> None:
        shutil.copytree(self.folder, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)


@cache
def shipped(name: str) -> Part:
    return Part(Path(__file__).with_name(name))


def of_run(name: str) -> Part:
    """The part that a stage of the project in the current folder wrote."""
    return Part((Path("models") / name).absolute())


def _digest(folder: Path, code: Sequence[str]) -> str:
    digest = hashlib.sha256()
    for path in sorted(folder.glob("*/*.*")):
        digest.update(path.read_bytes())
    for module in code:
        place = _PACKAGE.joinpath(*module.split(".")[1:])
        for path in sorted(place.rglob("*.py")) if place.is_dir() else place.parent.glob(f"{place.name}.py"):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def write_patients(folder: Path, patients_by_fold: Mapping[str, Iterable[str]]) -> None:
    """For each fold, the patients that the final weights saw and that it did not."""
    write_json(folder / PATIENTS_FILE, {fold: sorted(set(patients)) for fold, patients in patients_by_fold.items()})


def write_scores(folder: Path, scores: Mapping[str, Any], code: Sequence[str]) -> None:
    """``code`` names the modules and packages that the figures rest on, such as ``afscreen.findings``."""
    write_json(folder / SCORES_FILE, {**scores, "source": {"code": list(code), "sha256": _digest(folder, code)}})
