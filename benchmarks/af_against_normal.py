"""The default model on the two-class task of Firoozabadi and Allami, from its out-of-fold predictions.

    AFSCREEN_DATA=DIR python benchmarks/af_against_normal.py

Other and Noisy recordings are left out, and AF is called where it is likelier than Normal.
"""

import csv
import json
from pathlib import Path

import numpy as np
from challenge_data import challenge_examples

from afscreen.files import write_json
from afscreen.papers.scores import decision_scores
from afscreen.recording import Rhythm
from afscreen.stages.paths import PREDICTIONS

ROOT = Path(__file__).parents[1]
RESULT = ROOT / "reports" / "benchmarks" / "af_against_normal.json"


def main() -> None:
    with (ROOT / PREDICTIONS).open(encoding="utf-8") as file:
        called = {row["record"]: float(row["p_af"]) > float(row["p_normal"]) for row in csv.DictReader(file)}
    kept = (example for example in challenge_examples() if example.label in (Rhythm.AF, Rhythm.NORMAL))
    truth, calls = np.array([(example.label is Rhythm.AF, called[example.recording.name]) for example in kept]).T
    figures = {"recordings": len(truth)} | {key: round(x, 4) for key, x in decision_scores(truth, calls).items()}
    print(json.dumps(figures, indent=2))
    write_json(RESULT, figures)


if __name__ == "__main__":
    main()
