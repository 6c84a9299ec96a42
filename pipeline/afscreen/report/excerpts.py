"""Draw any moment of a scanned recording as a strip."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from afscreen.analysis.model import Model
from afscreen.analysis.result import Scan, Stretch
from afscreen.datasets.reference import Reference
from afscreen.dsp.spectrum import FS_HZ
from afscreen.findings.codes import EVENTS, Finding
from afscreen.readers.source import Source
from afscreen.report.markup import Markup, tag
from afscreen.report.polarity import as_recorded
from afscreen.report.strip import Bar, Marks, Notes, strip
from afscreen.stretches import Timed

STRIP_S = 10
_MARGIN_S = 2  # shown on each side of an event
_BEFORE_S, _AFTER_S = 25, 10  # read around a strip, so that beats set its scale even if most of it is a pause


class Sample(NamedTuple):
    middle_s: float
    title: str
    length_s: int = STRIP_S


def whole(event: Timed, title: str) -> Sample:
    """One or two rows that hold all of an event, or else its start."""
    for length_s in (STRIP_S, 2 * STRIP_S):
        if event.end_s - event.start_s + _MARGIN_S <= length_s:
            return Sample((event.start_s + event.end_s) / 2, title, length_s)
    return Sample(event.start_s + STRIP_S - 2 * _MARGIN_S, f"{title}: its start", 2 * STRIP_S)


def _marks(reference: Reference, start_s: float, end_s: float, origin_s: float) -> Marks:
    shown = slice(*np.searchsorted(reference.beats_s, [start_s, end_s]))
    beats = zip((reference.beats_s[shown] - origin_s).tolist(), reference.beat_symbols[shown].tolist(), strict=True)
    rhythms = [x for x in reference.rhythms if x.code and x.start_s < end_s and x.end_s > start_s]
    return Marks(list(beats), [Bar(x.code[:30], x.start_s - origin_s, x.end_s - origin_s) for x in rhythms])


@dataclass(frozen=True)
class Excerpts:
    """The types of beat and the findings on each strip are the scan's. A beat that it did not count is Q."""

    model: Model
    source: Source
    scan: Scan
    reference: Reference | None = None

    @cached_property
    def _events(self) -> list[Finding]:
        return [finding for finding in self.scan.findings if finding.code in EVENTS]

    def drawn(self, middle_s: float, length_s: int, with_key: bool = True) -> Markup:
        """``with_key`` false gives the bare strip, without the rhythms, for a page that draws its own."""
        source, scan = self.source, self.scan
        start_s = max(min(round(middle_s - length_s / 2), math.ceil(source.duration_s) - length_s), 0)
        end_s, origin_s = start_s + length_s, max(start_s - _BEFORE_S, 0)
        first, last = (round(time_s * source.fs_hz) for time_s in (origin_s, end_s + _AFTER_S))
        ecg = as_recorded(self.model.find_beats(source.read(first, last), source.fs_hz))
        types = scan.timeline.beats.types_at(origin_s + ecg.peaks / FS_HZ)
        notes = Notes(types, origin_s=origin_s, start_time=scan.start_time)
        if with_key:
            events = [x for x in self._events if x.start_s < end_s and x.end_s > start_s]
            af = [x for x in scan.timeline.counted_af if x.start_s < end_s and x.end_s > start_s]
            notes = notes._replace(
                findings=[replace(x, start_s=x.start_s - origin_s, end_s=x.end_s - origin_s) for x in events],
                af=[Stretch(x.start_s - origin_s, x.end_s - origin_s) for x in af],
                marks=_marks(self.reference, start_s, end_s, origin_s) if self.reference else None,
            )
        return strip(ecg, notes, start_s - origin_s, end_s - origin_s, with_key)

    def article(self, sample: Sample, with_key: bool = True) -> Markup:
        return tag("article", tag("h3", sample.title), self.drawn(sample.middle_s, sample.length_s, with_key))
