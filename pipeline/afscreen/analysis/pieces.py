"""Beats and features of a recording of any length, a piece at a time, on the recording's own clock."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from afscreen.analysis.model import Model
from afscreen.beats.detectors.marks import NO_WAVE
from afscreen.beats.ecg import Ecg
from afscreen.beats.templates import R_AT
from afscreen.beats.waves import WAVES
from afscreen.dsp.spectrum import FS_HZ
from afscreen.readers.source import Source
from afscreen.recording import MAX_WHOLE_S

BEAT_COLUMNS = (
    "time_s",
    "group",
    "p_peak_s",
    "q_peak_s",
    "s_peak_s",
    "t_peak_s",
    "rr_s",
    "similarity",
    "confidence",
    "ventricular",
    "type",
)

_FEATURE_PIECE_S = 30.0
_BEAT_PIECE_S = 60.0
_CONTEXT_S = 4.0  # read beyond each end of a piece, so that no beat is judged at an edge
_REFRACTORY_S = 0.15


def _pieces(source: Source, piece_s: float) -> list[tuple[int, int]]:
    """The whole recording if it is short; otherwise pieces, of which the last takes the remainder."""
    n_pieces = int(source.duration_s // piece_s) if source.duration_s > MAX_WHOLE_S else 1
    return list(pairwise([*(round(n * piece_s * source.fs_hz) for n in range(n_pieces)), source.n_samples]))


def feature_rows(model: Model, source: Source) -> Iterator[tuple[float, np.ndarray]]:
    """Start time and features: once for a short recording, and for each 30 s of a long one."""
    for start, stop in _pieces(source, _FEATURE_PIECE_S):
        yield start / source.fs_hz, model.features(source.read(start, stop), source.fs_hz)


def _beat_table(ecg: Ecg, origin_s: float) -> np.ndarray:
    beats, marks = ecg.beats, ecg.beats.marks
    waves = ecg.peaks[:, None] + beats.waves - R_AT
    waves[:, WAVES.index("p")] = ecg.p_peaks
    waves[waves >= len(ecg.signal.samples)] = NO_WAVE
    waves_s = np.where(waves < 0, np.nan, origin_s + waves / FS_HZ)[:, [WAVES.index(wave) for wave in "pqst"]]
    opinions = [np.full(len(waves), np.nan) if x is None else x for x in (marks.confidence, marks.ventricular)]
    return np.column_stack([origin_s + ecg.peaks / FS_HZ, beats.groups, waves_s, ecg.rr_s, beats.similarity, *opinions])


def beat_rows(model: Model, source: Source) -> Iterator[dict[str, Any]]:
    """A row of `BEAT_COLUMNS` a beat, None where undefined. A long recording is grouped anew each minute."""
    context, last_s = round(_CONTEXT_S * source.fs_hz), -np.inf
    for start, stop in _pieces(source, _BEAT_PIECE_S):
        first = max(start - context, 0)
        seen = model.examine(source.read(first, stop + context), source.fs_hz)
        table = _beat_table(seen.ecg, first / source.fs_hz).round(4).tolist()
        earliest_s = max(start / source.fs_hz - _REFRACTORY_S, last_s + _REFRACTORY_S)
        for values, kind in zip(table, seen.types.tolist(), strict=True):
            if earliest_s <= values[0] < stop / source.fs_hz:
                last_s = values[0]
                cells = [None if np.isnan(value) else value for value in values]
                yield dict(zip(BEAT_COLUMNS, [*cells, kind], strict=True)) | {"group": int(values[1])}
