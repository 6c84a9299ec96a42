"""Train the weights and the fold models that the package ships, on mitdb, ludb and nstdb."""

import argparse
import sys
from pathlib import Path

from afscreen.beats.detection import DETECTOR_FILE, NEURAL
from afscreen.errors import AfscreenError
from afscreen.parts import DETECTOR, FINAL, shipped
from afscreen.training.detector.corpus import load_patients
from afscreen.training.detector.settings import DetectorSettings
from afscreen.training.detector.train import train_folds, train_model


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m afscreen.training.detector", description=__doc__)
    parser.add_argument("--steps", type=int, default=DetectorSettings.steps, help="batches for each model")
    parser.add_argument("--seed", type=int, default=DetectorSettings.seed)
    parser.add_argument("--only", choices=["shipped", "folds"], help="default: both")
    parser.add_argument("--weights", type=Path, default=shipped(DETECTOR).folder / FINAL / DETECTOR_FILE)
    parser.add_argument("--folds", type=Path, default=shipped(DETECTOR).folder)
    arguments = parser.parse_args()
    try:
        settings = DetectorSettings(NEURAL, train=True, steps=arguments.steps, seed=arguments.seed)
    except ValueError as error:
        parser.error(str(error).replace("detector.", "--"))
    patients = load_patients()
    if arguments.only != "folds":
        train_model(patients, settings, arguments.weights)
    if arguments.only != "shipped":
        train_folds(patients, settings, arguments.folds)


if __name__ == "__main__":
    try:
        main()
    except AfscreenError as error:
        sys.exit(str(error))
