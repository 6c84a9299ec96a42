"""Segments of the averaged raw, LF and MF beat (Plesinger 2017, section 2.2).

Averaging keeps what is locked to the QRS complex, so a P wave survives noise and f-waves cancel.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from afscreen.features.subject import Subject
from afscreen.features.summary import Measure, ratio

_EDGES_MS = np.array([-300, -200, -80, -40, 40, 100, 160, 400])
_SEGMENTS = ("early", "p", "pq", "qrs", "j", "st", "t")
_WHERE = [f"{start} to {stop} ms" for start, stop in pairwise(_EDGES_MS)]


def measure(subject: Subject) -> Iterator[Measure]:
    typical = subject.ecg.beats.typical
    low, middle = subject.envelope_spans
    for band, what, spans in (("raw", "beat", subject.ecg.spans), ("lf", "LF beat", low), ("mf", "MF beat", middle)):
        beat = spans[typical].sum(axis=0, dtype=np.float64) / np.count_nonzero(typical)
        edges = (_EDGES_MS + 400) * len(beat) // 900
        sizes = edges[1:] - edges[:-1]
        means = np.add.reduceat(beat, edges)[:-1] / sizes
        deviations = np.sqrt(np.abs(np.add.reduceat(beat * beat, edges)[:-1] / sizes - means**2))
        sd = dict(zip(_SEGMENTS, deviations.tolist(), strict=True))
        name = f"averaged_{band}"
        for segment, where, level in zip(_SEGMENTS, _WHERE, means.tolist(), strict=True):
            yield f"{name}_{segment}_mean", level, "QRS", f"Averaged {what}, {where}: mean"
            yield f"{name}_{segment}_sd", sd[segment], "QRS", f"Averaged {what}, {where}: standard deviation"
        for top, bottom in (("p", "early"), ("p", "qrs"), ("p", "t"), ("t", "qrs"), ("j", "qrs")):
            meaning = f"Averaged {what}: standard deviation of segment {top} over that of {bottom}"
            yield f"{name}_{top}_to_{bottom}", ratio(sd[top], sd[bottom]), "", meaning
