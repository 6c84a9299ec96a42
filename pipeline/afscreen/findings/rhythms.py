"""The rhythm network, which labels every half second, and the sustained rhythms in its output."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from afscreen.dsp.network_inputs import waveform
from afscreen.dsp.signal import NETWORK_FS_HZ, NETWORK_STEP, Signal
from afscreen.runtime import OnnxModel

RHYTHM_FILE = "rhythm.onnx"
FRAME_S = 0.5
FRAME_SAMPLES = round(FRAME_S * NETWORK_FS_HZ)


class Kind(StrEnum):
    """``sinus`` is any readable rhythm without a kind of its own: any rate, premature beats and escape rhythms too.

    ``vf`` includes ventricular flutter, and ``av_block`` is of the second or third degree.
    """

    SINUS = "sinus"
    AF = "af"
    FLUTTER = "flutter"
    SVT = "svt"
    VT = "vt"
    VF = "vf"
    AV_BLOCK = "av_block"
    PACED = "paced"
    ASYSTOLE = "asystole"
    NOISE = "noise"


KINDS = tuple(Kind)
"""The order of the rows of probabilities."""

_CERTAIN_NOISE = np.array([[kind is Kind.NOISE] for kind in KINDS], dtype=np.float32)


class RhythmNetwork:
    """The network in ``serialised``. It reads the waveform alone, about 8 s each way, and needs no beats."""

    def __init__(self, serialised: bytes) -> None:
        self.serialised = serialised
        self._model = OnnxModel(serialised)

    def __call__(self, signal: Signal) -> np.ndarray:
        """Probabilities, kind by frame. The last frame may be a part of one. What lies mostly in a gap is noise."""
        samples = waveform(signal)[0]
        n_frames = math.ceil(len(samples) / FRAME_SAMPLES)
        padded = np.zeros((1, 1, 1, n_frames * FRAME_SAMPLES), dtype=np.float32)
        padded[..., : len(samples)] = samples
        probabilities = self._model(padded)[0]
        if not signal.gain:
            probabilities[:] = _CERTAIN_NOISE
        elif len(signal.gaps):
            starts = np.arange(n_frames) * (FRAME_SAMPLES * NETWORK_STEP)
            lost = np.add.reduceat(signal.in_gap, starts, dtype=np.int64)
            probabilities[:, 2 * lost > np.diff(starts, append=len(signal.samples))] = _CERTAIN_NOISE
        return probabilities


class Span(NamedTuple):
    """``confidence`` is the rhythm's mean probability over the span."""

    kind: Kind
    start_s: float
    end_s: float
    confidence: float


@dataclass(frozen=True)
class Criterion:
    """A rhythm is named where its probability averages ``sure`` over ``least_s``, for as long as it stays likely.

    With ``lasting_s``, it is also named where it is never sure, but likely for that long.
    """

    sure: float
    least_s: float
    lasting_s: float | None = None


CRITERIA = {
    Kind.AF: Criterion(0.8, 6.0),
    Kind.FLUTTER: Criterion(0.9, 8.0),
    Kind.SVT: Criterion(0.9, 5.0),
    Kind.VT: Criterion(0.85, 1.5, lasting_s=20.0),
    Kind.VF: Criterion(0.8, 4.0),
    Kind.AV_BLOCK: Criterion(0.9, 8.0),
    Kind.PACED: Criterion(0.9, 8.0),
    Kind.ASYSTOLE: Criterion(0.9, 4.0),
    Kind.NOISE: Criterion(0.7, 2.0),
}
"""Chosen on the fold models' outputs for the patients that they never saw."""

_LIKELY = 0.5
_BRIDGED_FRAMES = 2


def _means(values: np.ndarray, n_frames: int) -> np.ndarray:
    """The mean of the ``n_frames`` that start at each frame, counting frames past the end as 0."""
    return np.convolve(values, np.full(n_frames, 1 / n_frames))[n_frames - 1 :]


def _sustained(probability: np.ndarray, criterion: Criterion) -> list[tuple[int, int]]:
    """First and last-plus-one frame of each likely stretch that meets the criterion."""
    likely = np.flatnonzero(probability >= min(_LIKELY, criterion.sure))
    n_least = round(criterion.least_s / FRAME_S)
    if len(likely) < n_least / 2:
        return []
    breaks = np.flatnonzero(np.diff(likely) > _BRIDGED_FRAMES + 1)
    starts, stops = likely[np.append(0, breaks + 1)], likely[np.append(breaks, -1)] + 1
    sure_starts = np.flatnonzero(_means(probability, n_least) >= criterion.sure)
    holds_sure = np.searchsorted(sure_starts, stops - n_least, "right") > np.searchsorted(sure_starts, starts)
    is_named = holds_sure | ((stops - starts) * FRAME_S >= (criterion.lasting_s or math.inf))
    return list(zip(starts[is_named].tolist(), stops[is_named].tolist(), strict=True))


def find_rhythms(probabilities: np.ndarray, criteria: dict[Kind, Criterion] = CRITERIA) -> list[Span]:
    """The sustained rhythms other than sinus, in order of time, in the frames of a recording of any length.

    VT and VF shade into each other, so their sum finds a ventricular rhythm. It is VF where that alone meets its
    criterion, and VT for the rest.
    """
    rows = dict(zip(KINDS, probabilities, strict=True))
    if not probabilities.shape[1]:
        return []
    ventricular = rows[Kind.VT] + rows[Kind.VF]
    stretches = {kind: [] if kind is Kind.VT else _sustained(rows[kind], own) for kind, own in criteria.items()}
    found_vf, stretches[Kind.VF] = stretches[Kind.VF], []
    n_least = round(criteria[Kind.VT].least_s / FRAME_S)
    for start, stop in _sustained(ventricular, criteria[Kind.VT]):
        vt_start = start
        for vf_start, vf_stop in (stretch for stretch in found_vf if start <= stretch[0] < stop):
            if vf_start - vt_start >= n_least:
                stretches[Kind.VT].append((vt_start, vf_start))
            elif vt_start > start:  # too short for VT, so the VF before it goes on
                vf_start = stretches[Kind.VF].pop()[0]
            else:
                vf_start = start
            vt_start = vf_stop if stop - vf_stop >= n_least else stop
            stretches[Kind.VF].append((vf_start, vt_start))
        if vt_start < stop:
            stretches[Kind.VT].append((vt_start, stop))
    rows[Kind.VT] = rows[Kind.VF] = ventricular
    spans = [
        Span(kind, start * FRAME_S, stop * FRAME_S, min(float(rows[kind][start:stop].mean()), 1.0))
        for kind, found in stretches.items()
        for start, stop in found
    ]
    return sorted(spans, key=lambda span: span.start_s)
