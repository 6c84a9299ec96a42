"""Judge a long recording in windows of 30 s, the length that the model was trained on."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from afscreen.dsp.spectrum import FS_HZ
from afscreen.inference.model import Model
from afscreen.readers.source import Source
from afscreen.recording import RHYTHMS, Rhythm

WINDOW_S = 30.0


@dataclass(frozen=True, slots=True)
class Window:
    """The model's verdict on one stretch. ``probabilities`` are in the order of `Rhythm`."""

    start_s: float
    end_s: float
    label: Rhythm
    probabilities: tuple[float, ...]
    heart_rate_bpm: float | None


@dataclass(frozen=True, eq=False)
class Reading:
    window: Window
    gaps_s: np.ndarray
    time_s: np.ndarray
    rr_s: np.ndarray


def read_window(model: Model, samples: np.ndarray, fs_hz: float, start: int) -> Reading:
    seen = model.examine(samples, fs_hz)
    verdict, ecg = seen.prediction, seen.ecg
    start_s, end_s = start / fs_hz, (start + len(samples)) / fs_hz
    probabilities = tuple(verdict.probabilities[rhythm] for rhythm in RHYTHMS)
    window = Window(start_s, end_s, verdict.label, probabilities, verdict.heart_rate_bpm)
    return Reading(window, np.minimum(start_s + ecg.signal.gaps / FS_HZ, end_s), start_s + ecg.peaks / FS_HZ, ecg.rr_s)


def read_windows(model: Model, source: Source, jobs: int = 1) -> Iterator[Reading]:
    count = max(round(source.duration_s / WINDOW_S), 1)
    for n in range(count):
        start = round(n * WINDOW_S * source.fs_hz)
        stop = source.n_samples if n == count - 1 else round((n + 1) * WINDOW_S * source.fs_hz)
        yield read_window(model, source.read(start, stop), source.fs_hz, start)
