"""How closely the single ONNX file follows the bundle's ResNet on the Challenge 2017 recordings, and its speed.

    AFSCREEN_DATA=DIR python benchmarks/onnx_file.py [--model DIR] [--every N]

The network was trained on these recordings, so no accuracy is measured here. Its out-of-fold score is in
reports/learners.json. That score includes the rules that count beats, which the file lacks, so the labels are
compared both with and without the rules.
"""

import argparse
import sys
import time
from itertools import islice
from pathlib import Path

import numpy as np
from challenge_data import challenge_recordings
from results import print_and_save, result_path

from afscreen.analysis.model import Model, load_model
from afscreen.analysis.rules import apply_rules
from afscreen.errors import AfscreenError
from afscreen.export.onnx_file import onnx_file, waveform_network
from afscreen.progress import tracked
from afscreen.runtime import OnnxModel

RESULT = result_path("onnx_file")


def bundle_answer(model: Model, network: str, samples: np.ndarray, fs_hz: float) -> tuple[np.ndarray, int]:
    """The network's probabilities inside the bundle, and its class after the rules."""
    seen = model.examine(samples, fs_hz)
    probabilities = seen.windows[network].mean(axis=1)
    ruling = apply_rules(lambda name: float(seen.values[model.columns[name]]), model.manifest.rules)
    return probabilities, ruling.label.column if ruling else int(probabilities.argmax())


def measure(folder: Path | None, every: int) -> dict[str, float]:
    model = load_model(folder)
    network, file = waveform_network(model.bundle).name, OnnxModel(onnx_file(model.bundle))
    differences, same_as_network, same_as_scored, cpu_s, signal_s = [], 0, 0, 0.0, 0.0
    for recording in tracked(islice(challenge_recordings(), 0, None, every), "recordings"):
        expected, scored = bundle_answer(model, network, recording.samples, recording.fs_hz)
        started = time.process_time()
        given = file(recording.samples)
        cpu_s += time.process_time() - started
        signal_s += recording.duration_s
        differences.append(float(np.abs(given - expected).max()))
        same_as_network += int(given.argmax() == expected.argmax())
        same_as_scored += int(given.argmax() == scored)
    return {
        "recordings": len(differences),
        "same_label_as_network": same_as_network,
        "same_label_as_network_with_rules": same_as_scored,
        "probability_difference_median": round(float(np.median(differences)), 5),
        "probability_difference_p99": round(float(np.quantile(differences, 0.99)), 5),
        "probability_difference_max": round(max(differences), 5),
        "cpu_ms_per_30_s": round(30_000 * cpu_s / signal_s, 1),
        "file_kb": round(len(file.serialised) / 1000),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--model", type=Path, help="a bundle; default: the shipped one")
    parser.add_argument("--every", type=int, default=1, help="take every N-th recording")
    arguments = parser.parse_args()
    try:
        figures = measure(arguments.model, arguments.every)
    except AfscreenError as error:
        sys.exit(str(error))
    print_and_save(RESULT, figures)
