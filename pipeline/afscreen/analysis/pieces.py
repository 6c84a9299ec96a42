"""Beats and features of a recording of any length, a piece at a time, on the recording's own clock."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from afscreen.analysis.beats import SAME_BEAT_S
from afscreen.analysis.model import Model
from afscreen.analysis.reading import WINDOW_S
from afscreen.analysis.scan import timeline_of
from afscreen.analysis.windows import Lead, window_edges_s, with_margins_s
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


def feature_rows(model: Model, source: Source) -> Iterator[tuple[float, np.ndarray]]:
    """Start time and features: once for up to two minutes, or else for each 30 s, of which the last takes the rest."""
    n_pieces = int(source.duration_s // WINDOW_S) if source.duration_s > MAX_WHOLE_S else 1
    for start, stop in pairwise([*(round(n * WINDOW_S * source.fs_hz) for n in range(n_pieces)), source.n_samples]):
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
    """A row of `BEAT_COLUMNS` a beat, None where undefined. The types are a scan's, and each window is grouped anew."""
    beats, last_s = timeline_of(model, [source]).beats, -np.inf
    for start_s, end_s in pairwise(window_edges_s(source)):
        origin_s, stop_s = with_margins_s((start_s, end_s), source.duration_s)
        table = _beat_table(model.find_beats(Lead(source).piece(origin_s, stop_s).samples, source.fs_hz), origin_s)
        table = table[(table[:, 0] >= max(start_s - SAME_BEAT_S / 2, last_s + SAME_BEAT_S)) & (table[:, 0] < end_s)]
        last_s = table[:, 0].max(initial=last_s)
        for values, kind in zip(table.round(4).tolist(), beats.types_at(table[:, 0]).tolist(), strict=True):
            cells = [None if np.isnan(value) else value for value in values]
            yield dict(zip(BEAT_COLUMNS, [*cells, kind], strict=True)) | {"group": int(values[1])}
