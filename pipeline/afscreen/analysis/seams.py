"""Find the pauses and ventricular runs that windows cut in two, and the pauses that fill whole windows.

Where the beats beside an edge or a quiet signal suggest one, the model takes a second look at 30 s around the
place. So a finding here has passed the same tests as one within a window.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from afscreen.analysis.reading import BLOCK_S, WINDOW_S, Reading
from afscreen.dsp.gaps import runs
from afscreen.findings.codes import Code, Finding
from afscreen.findings.pauses import MIN_PAUSE_S

Look = Callable[[float, float], Reading]
"""Judges the stretch between two times."""

_ENOUGH_OVERLAP_S = 10.0  # windows that share this much see each other's edges
_RUN_REACH_S = 1.2  # two intervals at 100 bpm, as the beat on the edge may be lost
_QUIET = 0.3  # of the QRS height: above a P wave
_T_WAVE_S = 0.75  # from a beat to the first quiet block, at most
_ONSET_SHOWN_S = 6.0  # of a quiet stretch, in the second look: the beats before it must set the scale
_MIN_CONTEXT_S = 10.0


def _may_hide_finding(before: Reading, after: Reading) -> bool:
    """Whether the beats beside an edge are far apart, or two in a row are ventricular and close."""
    edge_s = before.window.end_s
    is_new = after.beats_s >= edge_s
    beatless_s = after.beats_s[is_new].min(initial=np.inf) - before.beats_s.max(initial=-np.inf)
    if before.is_readable and after.is_readable and beatless_s >= MIN_PAUSE_S:
        return True
    beats_s = np.append(before.beats_s[-2:], after.beats_s[is_new][:2])
    is_ventricular = np.append(before.types[-2:], after.types[is_new][:2]) == "V"
    is_pair = is_ventricular[:-1] & is_ventricular[1:] & (np.diff(beats_s) < _RUN_REACH_S)
    return bool(is_pair.any())


@dataclass
class _Stillness:
    """A stretch in which nothing is as tall as a beat, and the pause that a second look found at its start."""

    start_s: float
    end_s: float
    pause: Finding | None = None
    goes_on: bool = False  # the pause outlasted the second look
    is_settled: bool = False


class Seams:
    """Give it each reading in order. A look reaches at most 60 s back from that reading's end, and never past it."""

    def __init__(self, look: Look) -> None:
        self._look = look
        self._previous: Reading | None = None
        self._qrs_height = np.nan
        self._still = _Stillness(-np.inf, -np.inf)  # the latest

    def _across_edge(self, before: Reading, after: Reading) -> list[Finding]:
        edge_s = before.window.end_s
        if edge_s - after.window.start_s >= _ENOUGH_OVERLAP_S or not _may_hide_finding(before, after):
            return []
        seen = self._look(max(edge_s - WINDOW_S / 2, 0), min(edge_s + WINDOW_S / 2, after.window.end_s))
        nearby = [x for x in seen.findings if x.start_s - _RUN_REACH_S < edge_s < x.end_s + _RUN_REACH_S]
        return [x for x in nearby if x.code in (Code.PAUSE, Code.VENTRICULAR_RUN)]

    def _look_at_onset(self, still: _Stillness, now_s: float) -> None:
        """Stillness is a pause only if it follows readable beats."""
        end_s = min(still.start_s + _ONSET_SHOWN_S, now_s)
        start_s = max(end_s - WINDOW_S, 0)
        still.is_settled = still.start_s + _ONSET_SHOWN_S <= now_s
        if end_s >= _MIN_CONTEXT_S:
            pauses = (x for x in self._look(start_s, end_s).findings if x.code is Code.PAUSE)
            still.pause = next((x for x in pauses if start_s < x.start_s < still.start_s + _T_WAVE_S < x.end_s), None)
            still.goes_on = still.pause is not None and still.pause.end_s == end_s

    def _quiet_stretches_s(self, reading: Reading, since_s: float) -> np.ndarray:
        window, blocks = reading.window, runs(reading.swings < _QUIET * self._qrs_height)
        quiet_s = np.where(blocks < len(reading.swings), window.start_s + blocks * BLOCK_S, window.end_s)
        return np.maximum(quiet_s[quiet_s[:, 1] > since_s], since_s)

    def _long_pauses(self, reading: Reading, since_s: float) -> list[Finding]:
        """A window that is mostly still is scaled to its noise or its P waves. Earlier beats give the true scale."""
        has_true_scale = reading.qrs_height >= _QUIET * self._qrs_height
        pauses = []
        for start_s, end_s in self._quiet_stretches_s(reading, since_s).tolist():
            is_carried = start_s == self._still.end_s
            still = self._still = self._still if is_carried else _Stillness(start_s, end_s)
            still.end_s = end_s
            is_long = end_s - still.start_s >= MIN_PAUSE_S - _T_WAVE_S
            if is_long and not still.is_settled and (is_carried or not has_true_scale):
                self._look_at_onset(still, reading.window.end_s)
            if still.pause and still.goes_on:
                pauses.append(replace(still.pause, end_s=max(still.pause.end_s, end_s)))
            elif still.pause and still.pause.end_s > since_s:
                pauses.append(still.pause)
        return pauses

    def findings(self, reading: Reading) -> list[Finding]:
        """What reaches into this reading from before it, or lies in it unseen. They may overlap its own findings."""
        previous, self._previous = self._previous, reading
        if np.isnan(self._qrs_height):
            self._qrs_height = reading.qrs_height
        found = self._across_edge(previous, reading) if previous else []
        found += self._long_pauses(reading, previous.window.end_s if previous else reading.window.start_s)
        if np.isfinite(reading.qrs_height) and not any(finding.code is Code.PAUSE for finding in found):
            self._qrs_height = reading.qrs_height
        return found
