"""Train the fold models and the shipped weights. Needs mitdb, ludb and nstdb in ``AFSCREEN_DATA``."""

import argparse
import logging
import sys
from pathlib import Path

import torch

from afscreen.beats.detectors import neural
from afscreen.errors import AfscreenError
from afscreen.files import whole_file, write_json
from afscreen.training.detector.corpus import N_FOLDS, Patient, assign_folds, load_patients
from afscreen.training.detector.fit import fit
from afscreen.training.detector.model import to_onnx

STEPS = 8000


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m afscreen.training.detector", description=__doc__)
    parser.add_argument("--steps", type=int, default=STEPS, help="batches for each model")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", choices=["shipped", "folds"], help="default: both")
    parser.add_argument("--weights", type=Path, default=Path(neural.__file__).with_suffix(".onnx"))
    parser.add_argument("--folds", type=Path, default=Path("benchmarks/detector_folds"))
    return parser.parse_args()


def _train(patients: list[Patient], steps: int, seed: int, path: Path) -> None:
    logging.info("%s: training on %d records", path.name, len(patients))
    serialised = to_onnx(fit(patients, steps, seed))
    with whole_file(path) as partial:
        partial.write_bytes(serialised)


def main() -> None:
    arguments = _arguments()
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s", datefmt="%X")
    torch.set_num_threads(1)
    patients = load_patients()
    if arguments.only != "folds":
        _train(patients, arguments.steps, arguments.seed, arguments.weights)
    if arguments.only == "shipped":
        return
    fold_of = assign_folds(patients)
    held_out: dict[str, dict[str, list[str]]] = {}
    for fold in range(N_FOLDS):
        name = f"fold-{fold}.onnx"
        seen = [patient for patient in patients if fold_of[patient.subject] != fold]
        _train(seen, arguments.steps, arguments.seed, arguments.folds / name)
        held_out[name] = {
            database: [each.record for each in patients if each.database == database and each not in seen]
            for database in ("mitdb", "ludb")
        }
    write_json(arguments.folds / "folds.json", held_out)


if __name__ == "__main__":
    try:
        main()
    except AfscreenError as error:
        sys.exit(str(error))
