"""Scan a long recording: AF episodes, AF burden, unreadable time and the heart rate's trend."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from afscreen.inference.model import Model
from afscreen.inference.prediction import Prediction
from afscreen.inference.windows import Window, read_windows
from afscreen.readers.source import Source
from afscreen.recording import RHYTHMS, Rhythm

MIN_EPISODE_S = 30.0


@dataclass(frozen=True, slots=True)
class Episode:
    start_s: float
    end_s: float
    label: Rhythm
    heart_rate_bpm: float | None

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


@dataclass(frozen=True, slots=True)
class Rate:
    """The mean heart rate over a stretch; None where none of it is readable."""

    start_s: float
    end_s: float
    heart_rate_bpm: float | None


@dataclass(frozen=True)
class Scan:
    duration_s: float
    af_burden: float
    unreadable: float
    longest_episode_s: float
    episodes: tuple[Episode, ...]
    windows: tuple[Window, ...]
    heart_rate_trend: tuple[Rate, ...]
    summary: Prediction

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)


def _rate(windows: list[Window]) -> float | None:
    rates = [w.heart_rate_bpm for w in windows if w.heart_rate_bpm]
    return float(np.mean(rates)) if rates else None


def scan_source(model: Model, source: Source, min_episode_s: float = MIN_EPISODE_S, jobs: int = 1) -> Scan:
    from itertools import groupby

    windows = [reading.window for reading in read_windows(model, source, jobs)]
    runs = [list(run) for label, run in groupby(windows, lambda w: w.label) if label is Rhythm.AF]
    episodes = [Episode(r[0].start_s, r[-1].end_s, Rhythm.AF, _rate(r)) for r in runs]
    episodes = [e for e in episodes if e.duration_s >= min_episode_s]
    readable_s = sum(w.end_s - w.start_s for w in windows if w.label is not Rhythm.NOISY)
    mean = np.mean([w.probabilities for w in windows], axis=0)
    summary = Prediction(
        RHYTHMS[mean.argmax()],
        {r.value: p for r, p in zip(RHYTHMS, mean.tolist(), strict=True)},
        source.duration_s,
        _rate(windows),
        f"{len(episodes)} AF episodes; `afscreen scan` lists them.",
    )
    return Scan(
        source.duration_s,
        sum(e.duration_s for e in episodes) / (readable_s or 1),
        1 - readable_s / source.duration_s,
        max((e.duration_s for e in episodes), default=0.0),
        tuple(episodes),
        tuple(windows),
        tuple(
            Rate(windows[i].start_s, windows[i : i + 2][-1].end_s, _rate(windows[i : i + 2]))
            for i in range(0, len(windows), 2)
        ),
        summary,
    )
