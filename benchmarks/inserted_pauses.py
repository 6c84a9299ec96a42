"""What becomes of Normal recordings of the Challenge when a pause is put in, and when the signal drops out.

    AFSCREEN_DATA=DIR python benchmarks/inserted_pauses.py [--count 300]

It takes the first recordings of 30 s that both the label and the model call Normal. A pause lasts 3 to 8 s from one
QRS complex to the next, or to an end, and is filled with the recording's own baseline from between its beats:
``quiet`` takes the quieter half of those stretches, and ``any`` takes all, with their artefacts and any beat that the
detector missed. A dropout lasts 0.5 to 2 s, and holds zeros or the last value. The shipped learners were trained on
the unchanged recordings, which may flatter the share that stays Normal.
"""

import argparse
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from challenge_data import challenge_examples
from unseen_mitdb import run

from afscreen.analysis.model import Model
from afscreen.beats.landmarks import above_chord
from afscreen.findings.codes import Code
from afscreen.recording import Rhythm

FS_HZ = 300
LENGTH = 30 * FS_HZ
PAUSE_S, DROPOUT_S = (3.02, 8.0), (0.5, 2.0)
PLACES, FILLERS = ("start", "inside", "end"), ("zeros", "held")

_T_END, _P_ONSET = round(0.42 * FS_HZ), round(0.24 * FS_HZ)  # after and before a QRS complex
_SHORTEST_REST = round(0.06 * FS_HZ)


def normal_recordings(model: Model) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The samples and the beats of each."""
    for example in challenge_examples():
        samples = example.recording.samples
        if example.label is Rhythm.NORMAL and len(samples) == LENGTH:
            seen = model.examine(samples, FS_HZ)
            if seen.prediction.label is Rhythm.NORMAL:
                yield samples, seen.ecg.peaks


def rests_of(samples: np.ndarray, peaks: np.ndarray) -> dict[str, list[np.ndarray]]:
    """The stretches from a T wave's end to the next P wave: the quieter half, and all."""
    stops = peaks[1:] - _P_ONSET
    starts = np.minimum(peaks[:-1] + _T_END, stops - _SHORTEST_REST)
    rests = [above_chord(samples[start:stop]) for start, stop in zip(starts, stops, strict=True) if start >= 0]
    return {"quiet": sorted(rests, key=np.ptp)[: len(rests) // 2], "any": rests}


def baseline(rests: list[np.ndarray], length: int, rng: np.random.Generator) -> np.ndarray:
    """Rests end to end, in random order and direction."""
    drawn = rng.integers(len(rests), size=length // _SHORTEST_REST + 1)
    return np.concatenate([rests[number][:: rng.choice([-1, 1])] for number in drawn])[:length]


def with_pause(
    samples: np.ndarray, peaks: np.ndarray, rests: list[np.ndarray], place: str, rng: np.random.Generator
) -> np.ndarray:
    length = round(rng.uniform(*PAUSE_S) * FS_HZ)
    number = int(rng.integers(len(peaks) // 3, len(peaks) // 2))
    if place == "start":
        cut = peaks[number] - _P_ONSET
        return np.append(samples[cut] + baseline(rests, length - _P_ONSET, rng), samples[cut:])
    if place == "end":
        cut = peaks[-number] - _P_ONSET
        left = length - (cut - peaks[-number - 1])
        return np.append(samples[:cut], samples[cut] + baseline(rests, left, rng))
    cut = peaks[number + 1] - _P_ONSET
    added = length - (peaks[number + 1] - peaks[number])
    return np.insert(samples, cut, samples[cut] + baseline(rests, added, rng))[:LENGTH]


def with_dropout(samples: np.ndarray, filler: str, rng: np.random.Generator) -> np.ndarray:
    length = round(rng.uniform(*DROPOUT_S) * FS_HZ)
    start = int(rng.integers(1, len(samples) - length))
    spoilt = samples.copy()
    spoilt[start : start + length] = 0 if filler == "zeros" else samples[start - 1]
    return spoilt


def measure(model: Model, arguments: argparse.Namespace) -> dict[str, Any]:
    rng = np.random.default_rng(0)
    tallies: dict[str, Counter[str]] = defaultdict(Counter)
    for samples, peaks in islice(normal_recordings(model), arguments.count):
        changed = {
            f"pause_{kind}_{place}": with_pause(samples, peaks, rests, place, rng)
            for kind, rests in rests_of(samples, peaks).items()
            for place in PLACES
        }
        changed |= {f"dropout_{filler}": with_dropout(samples, filler, rng) for filler in FILLERS}
        for kind, own in changed.items():
            verdict = model.examine(own, FS_HZ).prediction
            tallies[kind].update({verdict.label.value: 1, "pause_named": int(Code.PAUSE in verdict.findings)})
    return {"recordings": arguments.count, **tallies}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Pauses and dropouts put into Normal recordings.")
    parser.add_argument("--count", type=int, default=300)
    run("inserted_pauses", parser, measure)
