"""The ECG on its grid. It is drawn in tiles of 2.5 s, which wrap to the width of the screen or the paper."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import time
from typing import NamedTuple

import numpy as np

from afscreen.beats.detectors.marks import NO_WAVE
from afscreen.beats.ecg import Ecg
from afscreen.beats.templates import QRS, cut
from afscreen.dsp.signal import SignalSettings
from afscreen.dsp.spectrum import FS_HZ
from afscreen.findings.codes import EVENTS, Code, Finding
from afscreen.report.marks import LAST_GROUP, TYPE_NAMES, legend, path_data, symbol
from afscreen.report.markup import Content, Markup, joined, tag
from afscreen.report.quantities import capitalised, moment, time_of_day
from afscreen.stretches import Timed

MM = 12
"""SVG units in a millimetre of ECG paper. At 25 mm/s, a sample is then one unit wide."""

_LARGE = 5 * MM
_TILE, _TILES_A_ROW = round(2.5 * FS_HZ), 4
_HEADER, _FOOTER, _MARKS_ROW = 8 * MM, 5 * MM, 8 * MM
_QRS_HEIGHTS_MM = (15, 10)
_MAX_SWING_MM = 35
_MAX_REACH = 25 * MM  # from the baseline, either way
_ROOMY_RR_S = 0.36  # a shorter interval has no room for its label
_BRACKETED = {Code.PAUSE: "Pause", Code.VENTRICULAR_RUN: "Ventricular run"}
_SHORT_NAMES = {Code.VENTRICULAR_FIBRILLATION: "VF or ventricular flutter"}
_LETTER = 2 * MM  # the width of one, about
_RUN_MARGIN_S = 0.1  # so that a run's band holds its first and last complexes


class Bar(NamedTuple):
    """A rhythm that is named along a stretch."""

    name: str
    start_s: float
    end_s: float


class Marks(NamedTuple):
    """What annotators marked: each beat's time and WFDB symbol, and the rhythms."""

    beats: Sequence[tuple[float, str]]
    rhythms: Sequence[Bar]


class Notes(NamedTuple):
    """What is written on a strip, on the ECG's own clock. ``types`` has one for each of the ECG's beats.

    ``origin_s`` is where the ECG starts within a long recording, and ``start_time`` when that recording does.
    """

    types: np.ndarray
    findings: Sequence[Finding] = ()
    af: Sequence[Timed] = ()
    marks: Marks | None = None
    origin_s: float | None = None
    start_time: time | None = None

    def time_label(self, time_s: float, is_whole: bool) -> str:
        if self.origin_s is not None:
            return moment(self.origin_s + time_s, self.start_time) if is_whole else ""
        by_clock = time_of_day(time_s, self.start_time) if is_whole else ""
        return f"{time_s:g} s" + f" ({by_clock})" * bool(by_clock)


@dataclass(frozen=True)
class _Paper:
    """The scale and the height of the grid, in SVG units."""

    qrs_height: int
    above: int
    below: int

    @property
    def height(self) -> int:
        return self.above + self.below

    def y(self, values: np.ndarray) -> np.ndarray:
        return np.clip(self.above - values * self.qrs_height, 0, self.height)


def _paper(ecg: Ecg, shown: np.ndarray) -> _Paper:
    """The largest scale at which the shown beats fit. What is taller than the smallest allows is clipped."""
    high, low = 1.0, 0.3
    if shown.any():
        complexes = ecg.spans[shown, QRS]
        high = max(high, float(np.quantile(complexes.max(axis=1), 0.97)))
        low = max(low, float(np.quantile(-complexes.min(axis=1), 0.97)))
    mm = next((mm for mm in _QRS_HEIGHTS_MM if (high + low) * mm <= _MAX_SWING_MM), _QRS_HEIGHTS_MM[-1])
    above, below = (min(math.ceil(reach * mm / 5) * _LARGE, _MAX_REACH) for reach in (high, low))
    return _Paper(mm * MM, above, below)


def _grid(kind: str, pitch: int, start: int, stop: int, height: int) -> Markup:
    upright = "".join(f"M{x} 0v{height}" for x in range(-start % pitch, stop - start + 1, pitch))
    level = "".join(f"M0 {y}h{stop - start}" for y in range(0, height + 1, pitch))
    return tag(f"path.{kind}", d=upright + level)


def _gaps(ecg: Ecg, paper: _Paper, start: int, stop: int) -> Iterator[Markup]:
    for first, last in (np.clip(ecg.signal.gaps, start, stop) - start).tolist():
        if last > first:
            yield tag("rect.gap", x=first, width=last - first, height=paper.height)
        if last - first > FS_HZ:
            yield tag("text.centre", "no signal", x=(first + last) / 2, y=paper.height / 2)


def _bands(findings: Sequence[Finding], paper: _Paper, start: int, stop: int) -> Iterator[Markup]:
    """The pauses and runs that lie in one tile."""
    for finding in findings:
        margin_s = _RUN_MARGIN_S if finding.code is Code.VENTRICULAR_RUN else 0
        edges = np.array([finding.start_s - margin_s, finding.end_s + margin_s]) * FS_HZ
        first, last = (np.clip(edges, start, stop) - start).tolist()
        if finding.code in _BRACKETED and last > first:
            yield tag(f"rect.{finding.code}", x=first, width=last - first, height=paper.height)


def _bars(kind: str, bars: Sequence[Bar], y: int, start: int, stop: int, opens_row: bool) -> Iterator[Markup]:
    """The parts that lie in one tile. Each is named where it starts, and again where a row may."""
    for bar in bars:
        first, last = (np.clip(np.array(bar[1:]) * FS_HZ, start, stop) - start).tolist()
        if last > first:
            yield tag(f"rect.rhythm.{kind}", x=first, y=y, width=last - first, height=0.7 * MM)
        if last > first and (first > 0 or opens_row):
            x = max(min(first + 4, _TILE - _LETTER * len(bar.name)), 0)  # or the next tile would cover it
            yield tag(f"text.rhythm.{kind}", bar.name, x=x, y=y + 3.7 * MM)


def _rhythms(notes: Notes, paper: _Paper, start: int, stop: int, opens_row: bool) -> Iterator[Content]:
    """Ours along the top of the grid, and the annotators' marks under it."""
    events = [x for x in notes.findings if x.code in EVENTS and x.code not in _BRACKETED]
    yield _bars("af", [Bar("AF", x.start_s, x.end_s) for x in notes.af], 0, start, stop, opens_row)
    named = [Bar(_SHORT_NAMES.get(x.code) or capitalised(x.code.caption), x.start_s, x.end_s) for x in events]
    yield _bars("named", named, 5 * MM * bool(notes.af), start, stop, opens_row)
    if notes.marks:
        yield _bars("marked", notes.marks.rhythms, paper.height + 4 * MM, start, stop, opens_row)
        for time_s, kind in notes.marks.beats:
            if start <= time_s * FS_HZ < stop:
                yield tag("text.marked.centre", kind, x=time_s * FS_HZ - start, y=paper.height + 3.1 * MM)


def _beats(ecg: Ecg, types: np.ndarray, paper: _Paper, start: int, stop: int) -> Iterator[Markup]:
    """Types, symbols, RR intervals and P waves that lie in one tile."""
    p_peaks = ecg.p_peaks
    for beat, (peak, rr_s) in enumerate(zip(ecg.peaks.tolist(), ecg.rr_s.tolist(), strict=True)):
        if start <= peak < stop:
            yield symbol(int(ecg.beats.groups[beat]), peak - start, -2.3 * MM, MM)
            yield tag(f"text.type.{types[beat]}.centre", str(types[beat]), x=peak - start, y=-4.4 * MM)
        if rr_s >= _ROOMY_RR_S and start <= (middle := peak - rr_s * FS_HZ / 2) < stop:
            yield tag("text.rr.centre", f"{1000 * rr_s:.0f}", x=middle - start, y=-1.4 * MM)
        if p_peaks[beat] != NO_WAVE and start <= p_peaks[beat] < stop:
            y = float(paper.y(cut(ecg.signal.wide, p_peaks[[beat]], MM, 2 * MM)).min())
            yield tag("text.p.centre", "P", x=int(p_peaks[beat] - start), y=max(y - 1.5 * MM, 3 * MM))


def _tile(ecg: Ecg, notes: Notes, paper: _Paper, start: int, stop: int, number: int) -> Markup:
    shown = slice(start, stop + 1)  # one sample more joins the trace to the next tile's
    y = np.where(ecg.signal.in_gap[shown], np.nan, paper.y(ecg.signal.wide[shown]))
    bottom = paper.height + _MARKS_ROW * bool(notes.marks)
    return tag(
        "svg",
        _grid("small", MM, start, stop, paper.height),
        _grid("large", _LARGE, start, stop, paper.height),
        _bands(notes.findings, paper, start, stop),
        _gaps(ecg, paper, start, stop),
        tag("path.trace", d=path_data(np.arange(len(y)), y)),
        _beats(ecg, notes.types, paper, start, stop),
        _rhythms(notes, paper, start, stop, number % _TILES_A_ROW == 0),
        tag("text.time", notes.time_label(start / FS_HZ, number % 2 == 0), x=0, y=bottom + 3.4 * MM),
        viewBox=f"0 {-_HEADER} {_TILE} {_HEADER + bottom + _FOOTER}",
        preserveAspectRatio="none",
    )


def _key(ecg: Ecg, notes: Notes, shown: np.ndarray, has_gap: bool) -> Markup:
    entries = [
        (tag(f"text.type.{kind}", kind, x=12, y=11), f"{capitalised(name)}: {count}")
        for kind, name in TYPE_NAMES.items()
        if (count := np.count_nonzero(notes.types[shown] == kind))
    ]
    groups, counts = np.unique(np.minimum(ecg.beats.groups[shown], LAST_GROUP), return_counts=True)
    for group, n in zip(groups.tolist(), counts.tolist(), strict=True):
        name = "Rarer shapes" if group == LAST_GROUP else f"Shape {group}"
        entries.append((symbol(group, 16, 6, 4.5), f"{name}: {n}"))
    if (ecg.p_peaks[shown] != NO_WAVE).any():
        entries.append((tag("text.p", "P", x=12, y=11), "P wave"))
    codes = {finding.code for finding in notes.findings}
    entries += [(tag(f"rect.{code}", width=24, height=12), name) for code, name in _BRACKETED.items() if code in codes]
    if notes.marks:
        entries.append((tag("rect.marked", y=4, width=24, height=4), "Annotated"))
    if has_gap:
        entries.append((tag("rect.gap", width=24, height=12), "Flat or missing"))
    return legend(entries)


def strip(ecg: Ecg, notes: Notes, start_s: float = 0.0, end_s: float = math.inf, with_key: bool = True) -> Markup:
    """A stretch of the ECG. The grid's ``data-start`` is its first moment in the recording."""
    start, stop = (round(min(time_s, ecg.signal.duration_s) * FS_HZ) for time_s in (start_s, end_s))
    shown = (ecg.peaks >= start) & (ecg.peaks < stop)
    paper = _paper(ecg, shown)
    firsts = range(start, max(stop - MM, start + 1), _TILE)  # less than a small square is not worth a tile
    tiles = (_tile(ecg, notes, paper, first, min(first + _TILE, stop), n) for n, first in enumerate(firsts))
    words, at = "The ECG on its grid, with the beats marked", f"{(notes.origin_s or 0) + start / FS_HZ:.3f}"
    grid = tag("div.strip", tiles, role="img", aria_label=words, data_start=at)
    if not with_key:
        return grid
    scale = f"A typical QRS is drawn {paper.qrs_height // MM} small squares high."
    turned = " The lead was turned over to put the main deflection upwards." if ecg.signal.gain < 0 else ""
    key = _key(ecg, notes, shown, bool(ecg.signal.in_gap[start:stop].any()))
    return joined(grid, tag("div.key", key, tag("span", scale, tag("strong", turned)) if ecg.signal.gain else None))


def strip_conventions(settings: SignalSettings, with_symbols: bool = True) -> str:
    """How to read any strip."""
    symbols = ", and a symbol its QRS shape, commonest first" * with_symbols
    return (
        "A small square is 0.04 s and a large one 0.2 s. Amplitude is relative, not in mV, because a file's unit "
        f"cannot be relied on. Filtered to {settings.wide_low_hz:g}–{settings.wide_high_hz:g} Hz. A letter gives "
        f"each beat's type{symbols}. The numbers are RR intervals in ms."
    )
