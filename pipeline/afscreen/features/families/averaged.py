"""Segments of the averaged raw, LF and MF beat (Plesinger 2017, section 2.2).

Averaging keeps what is locked to the QRS complex, so a P wave survives noise and f-waves cancel.
"""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise

import numpy as np

from afscreen.features.parts import InParts, Item
from afscreen.features.subject import Subject
from afscreen.features.summary import ratio

_EDGES_MS = np.array([-300, -200, -80, -40, 40, 100, 160, 400])
_SEGMENTS = ("early", "p", "pq", "qrs", "j", "st", "t")
_WHERE = [f"{start} to {stop} ms" for start, stop in pairwise(_EDGES_MS)]
_RATIOS = (("p", "early"), ("p", "qrs"), ("p", "t"), ("t", "qrs"), ("j", "qrs"))


@cache
def _segments(length: int) -> tuple[np.ndarray, np.ndarray]:
    """The edges and the sizes of the segments in a span of ``length`` samples."""
    edges = (_EDGES_MS + 400) * length // 900
    return edges, np.diff(edges)


@cache
def _labels(name: str, what: str) -> list[tuple[str, ...]]:
    """The names, the units and the meanings."""
    labels = [
        (f"{name}_{segment}_{key}", "QRS", f"Averaged {what}, {where}: {statistic}")
        for segment, where in zip(_SEGMENTS, _WHERE, strict=True)
        for key, statistic in (("mean", "mean"), ("sd", "standard deviation"))
    ]
    for top, bottom in _RATIOS:
        meaning = f"Averaged {what}: standard deviation of segment {top} over that of {bottom}"
        labels.append((f"{name}_{top}_to_{bottom}", "", meaning))
    return list(zip(*labels, strict=True))


def _averaged(name: str, what: str, spans: np.ndarray) -> Iterator[Item]:
    beat = spans.astype(np.float64).sum(axis=0) / len(spans)
    edges, sizes = _segments(len(beat))
    means = np.add.reduceat(beat, edges)[:-1] / sizes
    mean_squares = np.add.reduceat(beat * beat, edges)[:-1] / sizes
    deviations = np.sqrt(np.abs(mean_squares - means * means))
    sd = dict(zip(_SEGMENTS, deviations.tolist(), strict=True))
    values = [value for pair in zip(means.tolist(), sd.values(), strict=True) for value in pair]
    values += [ratio(sd[top], sd[bottom]) for top, bottom in _RATIOS]
    names, units, meanings = _labels(name, what)
    return zip(names, values, units, meanings, strict=True)


def _raw(subject: Subject) -> Iterator[Item]:
    return _averaged("averaged_raw", "beat", subject.ecg.spans[subject.ecg.beats.typical])


def _low(subject: Subject) -> Iterator[Item]:
    return _averaged("averaged_lf", "LF beat", subject.envelope_spans[0][subject.ecg.beats.typical])


def _middle(subject: Subject) -> Iterator[Item]:
    return _averaged("averaged_mf", "MF beat", subject.envelope_spans[1][subject.ecg.beats.typical])


measure = InParts(_raw, _low, _middle)
