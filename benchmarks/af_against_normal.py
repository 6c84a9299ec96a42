"""The default model on the two-class task of Firoozabadi and Allami, from its out-of-fold predictions.

    AFSCREEN_DATA=DIR python benchmarks/af_against_normal.py

Other and Noisy recordings are left out, and AF is called where it is likelier than Normal.
"""

import csv

import numpy as np
from challenge_data import challenge_examples
from results import ROOT, print_and_save, result_path

from afscreen.papers.scores import decision_scores
from afscreen.recording import Rhythm
from afscreen.stages.paths import PREDICTIONS

RESULT = result_path("af_against_normal")


def main() -> None:
    with (ROOT / PREDICTIONS).open(encoding="utf-8") as file:
        called = {row["record"]: float(row["p_af"]) > float(row["p_normal"]) for row in csv.DictReader(file)}
    kept = (example for example in challenge_examples() if example.label in (Rhythm.AF, Rhythm.NORMAL))
    truth, calls = np.array([(example.label is Rhythm.AF, called[example.recording.name]) for example in kept]).T
    figures = {"recordings": len(truth)} | {key: round(x, 4) for key, x in decision_scores(truth, calls).items()}
    print_and_save(RESULT, figures)


if __name__ == "__main__":
    main()
