"""Find the pauses that fill so much of a window that it is scaled to its noise.

Where a quiet signal suggests one, the model takes a second look at the 30 s that lead into it. So a pause here has
passed the same tests as one within a window.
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

_QUIET = 0.3  # of the QRS height: above a P wave
_T_WAVE_S = 0.75  # from a beat to the first quiet block, at most
_ONSET_SHOWN_S = 6.0  # of a quiet stretch, in the second look: the beats before it must set the scale
_MIN_CONTEXT_S = 10.0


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

    def _look_at_onset(self, still: _Stillness, now_s: float) -> None:
        """Stillness is a pause only if it follows readable beats."""
        end_s = min(still.start_s + _ONSET_SHOWN_S, now_s)
        start_s = max(end_s - WINDOW_S, 0)
        still.is_settled = still.start_s + _ONSET_SHOWN_S <= now_s
        if end_s >= _MIN_CONTEXT_S:
            seen = self._look(start_s, end_s)
            pauses = (x for x in seen.findings if x.code is Code.PAUSE and seen.is_readable)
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
        """The pauses that reach into this reading from before it, or lie in it unseen. They may overlap its own."""
        previous, self._previous = self._previous, reading
        if np.isnan(self._qrs_height):
            self._qrs_height = reading.qrs_height
        found = self._long_pauses(reading, previous.window.end_s if previous else reading.window.start_s)
        if np.isfinite(reading.qrs_height) and not found:
            self._qrs_height = reading.qrs_height
        return found
