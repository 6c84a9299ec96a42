"""The findings of a long recording, from those of its windows."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from afscreen.analysis.reading import Reading
from afscreen.findings.codes import Code, Finding
from afscreen.stretches import is_inside, lengths_s, merged

LASTING_S = 60.0
"""A finding about the shape of the beats must hold for two windows: among thousands, single ones are often wrong."""

_OF_SHAPE = (Code.WIDE_QRS, Code.LONG_PR, Code.FLUTTER)
_OF_ONE_BEAT = (Code.PREMATURE_ATRIAL, Code.PREMATURE_VENTRICULAR)
_SAME_RUN_S = 0.6  # an interval at 100 bpm
_SAME_BEAT_S = 0.2


class FindingLog:
    """Takes findings in any order. Those of one code that overlap or touch become one."""

    def __init__(self) -> None:
        self._rows: dict[Code, list[tuple[float, float]]] = defaultdict(list)
        self._edges_s: set[float] = set()

    def add(self, findings: Iterable[Finding]) -> None:
        for finding in findings:
            self._rows[finding.code].append((finding.start_s, finding.end_s))

    def add_reading(self, reading: Reading) -> None:
        self.add(reading.findings)
        self._edges_s.add(reading.window.start_s)

    def _joined_pauses_s(self) -> np.ndarray:
        """Two that meet at a window's edge are one, and two that meet at a beat stay two."""
        joined: list[list[float]] = []
        for start_s, end_s in sorted(self._rows[Code.PAUSE]):
            allowance_s = 0 if start_s in self._edges_s else _SAME_BEAT_S
            if joined and start_s + allowance_s <= joined[-1][1]:
                joined[-1][1] = max(joined[-1][1], end_s)
            else:
                joined.append([start_s, end_s])
        return np.reshape(joined, (-1, 2))

    def stretches_s(self, code: Code) -> np.ndarray:
        rows_s = np.reshape(self._rows[code], (-1, 2))
        if code in _OF_ONE_BEAT:
            return merged(rows_s, _SAME_BEAT_S)[:, [0, 0]]
        if code is Code.PAUSE:
            return self._joined_pauses_s()
        return merged(rows_s, _SAME_RUN_S if code is Code.VENTRICULAR_RUN else 0.0)

    def findings(self, duration_s: float, episodes_s: np.ndarray) -> tuple[Finding, ...]:
        """In order of time. In AF no beat is early or has a PR interval, and within a pause there is no beat."""
        found = []
        inner_pauses_s = self.stretches_s(Code.PAUSE) + np.array([_SAME_BEAT_S, -_SAME_BEAT_S])
        for code in Code:
            rows_s = self.stretches_s(code)
            if code in _OF_SHAPE:
                rows_s = rows_s[lengths_s(rows_s).round() >= min(LASTING_S, duration_s / 2)]
            if code in (Code.PREMATURE_ATRIAL, Code.LONG_PR):
                rows_s = rows_s[~is_inside(rows_s.mean(axis=1), episodes_s)]
            if code not in (Code.PAUSE, Code.SLOW):
                rows_s = rows_s[~is_inside(rows_s.mean(axis=1), inner_pauses_s)]
            found += [Finding(code, start_s, end_s) for start_s, end_s in rows_s.tolist()]
        return tuple(sorted(found, key=lambda finding: finding.start_s))
