"""Sort the beats of a whole recording into families, so that one decision can cover thousands."""

from dataclasses import dataclass

import numpy as np

from afscreen.analysis.timeline import Timeline
from afscreen.beats.templates import cut, standardised
from afscreen.dsp.preprocess import preprocess
from afscreen.dsp.signal import SignalSettings
from afscreen.dsp.spectrum import FS_HZ
from afscreen.findings.rhythms import Kind
from afscreen.readers.source import Source
from afscreen.stretches import is_inside, rows_of

SHAPE_FS_HZ, SHAPE_BEFORE, SHAPE_SAMPLES = 150, 36, 96
"""A shape runs from 240 ms before its beat to 400 ms after."""

UNITS_A_QRS = 40
"""Shapes are bytes, so that a day's take 10 MB."""

MIXED = 0
"""In place of a shape's number, for the beats that have none of the common ones."""

_COMPARED = slice(SHAPE_BEFORE - 15, SHAPE_BEFORE + 30)  # the QRS complex and the start of the T wave
_SHIFTS = (0, -1, 1, -2, 2, -4, 4)  # a mark may lie on the R wave or on the S wave
_ALIKE = 0.9  # the correlation at which Plesinger 2017 joins a group
_MAX_SHAPES, _MIN_BEATS, _CANDIDATES = 60, 3, 300
_PIECE_S, _MARGIN_S = 120.0, 2.0
_EARLY, _NEIGHBOURS = 0.85, 9  # of the median of so many intervals


@dataclass(frozen=True, eq=False)
class Family:
    """Beats of one shape and one type. ``beats`` are places in the timeline, the most typical first."""

    shape: int
    kind: str
    is_early: bool
    beats: np.ndarray


def shapes_of(source: Source, times_s: np.ndarray, settings: SignalSettings) -> np.ndarray:
    """A row for each beat, the same way up as in the file."""
    shapes, step = np.zeros((len(times_s), SHAPE_SAMPLES), dtype=np.int8), FS_HZ // SHAPE_FS_HZ
    for start_s in np.arange(0, source.duration_s, _PIECE_S).tolist():
        own = slice(*np.searchsorted(times_s, [start_s, start_s + _PIECE_S]))
        if own.start == own.stop:
            continue
        last = min(round((start_s + _PIECE_S + _MARGIN_S) * source.fs_hz), source.n_samples)
        first = max(last - round((_PIECE_S + 2 * _MARGIN_S) * source.fs_hz), 0)
        signal = preprocess(source.read(first, last), source.fs_hz, settings)
        peaks = np.rint((times_s[own] - first / source.fs_hz) * FS_HZ).astype(np.int64)
        spans = cut(signal.wide, peaks, step * SHAPE_BEFORE, step * SHAPE_SAMPLES)[:, ::step]
        spans = (spans - np.median(spans, axis=1, keepdims=True)) * np.sign(signal.gain)
        shapes[own] = np.clip(np.rint(UNITS_A_QRS * spans), -127, 127)
    return shapes


def _compared(shapes: np.ndarray, shift: int = 0) -> np.ndarray:
    return standardised(shapes[..., _COMPARED.start + shift : _COMPARED.stop + shift].astype(np.float32))


def _likeness(compared: np.ndarray, mean_shape: np.ndarray) -> np.ndarray:
    shifted = np.array([_compared(mean_shape, shift) for shift in _SHIFTS])
    return np.asarray((compared @ shifted.T).max(axis=1))


def group_shapes(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each beat's shape, numbered from 1 for the first found, and its correlation with that shape.

    The commonest shape among the beats that have none yet is found, again and again. A beat has the likest.
    """
    compared = _compared(shapes)
    numbers, likeness = np.full(len(shapes), MIXED), np.zeros(len(shapes), dtype=np.float32)
    for number in range(1, _MAX_SHAPES + 1):
        left = np.flatnonzero(likeness <= _ALIKE)
        some = left[:: len(left) // _CANDIDATES + 1]
        alike = compared[some] @ compared[some].T > _ALIKE
        if not len(some) or alike.sum(axis=1).max() < _MIN_BEATS:
            break
        own = _likeness(compared, shapes[some[alike[alike.sum(axis=1).argmax()]]].mean(axis=0))
        numbers[own > np.maximum(likeness, _ALIKE)] = number
        likeness = np.maximum(likeness, own)
    return numbers, likeness


def _is_early(timeline: Timeline) -> np.ndarray:
    """A premature atrial beat has the usual shape, so only its timing sets it apart. In AF no beat is early."""
    beats = timeline.beats
    around = np.pad(np.nan_to_num(beats.rr_s), _NEIGHBOURS // 2, "edge")
    usual_s = np.median(np.lib.stride_tricks.sliding_window_view(around, _NEIGHBOURS), axis=1)
    return np.asarray((beats.rr_s < _EARLY * usual_s) & ~is_inside(beats.times_s, rows_of(timeline.spans_of(Kind.AF))))


def find_families(timeline: Timeline, shapes: np.ndarray) -> list[Family]:
    """The largest first. Every beat is in one."""
    if not len(shapes):
        return []
    (numbers, likeness), types = group_shapes(shapes), timeline.beats.types
    is_early = _is_early(timeline) & (types == b"N") & (numbers != MIXED)
    keys, owners = np.unique(np.column_stack([numbers, types.view(np.uint8), is_early]), axis=0, return_inverse=True)
    by_likeness = np.argsort(-likeness, kind="stable")
    owners = owners.ravel()[by_likeness]
    families = [
        Family(shape, chr(kind), bool(early), by_likeness[owners == owner])
        for owner, (shape, kind, early) in enumerate(keys.tolist())
    ]
    return sorted(families, key=lambda family: -len(family.beats))
