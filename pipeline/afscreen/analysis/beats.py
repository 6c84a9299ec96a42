"""Every readable beat of a long recording, in 17 bytes each: under 2 MB a day."""

from array import array
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from afscreen.analysis.reading import Reading
from afscreen.findings.codes import BEAT_TYPES
from afscreen.findings.pauses import MIN_PAUSE_S
from afscreen.findings.series import SUSTAINED_S
from afscreen.stretches import is_inside

_SAME_BEAT_S = 0.2  # a beat on an edge may be found in both windows
_MAX_UNTIMED_S = 3.0  # within a sustained rate; the interval across a window's edge is unknown


@dataclass(frozen=True, slots=True)
class Rate:
    """The mean heart rate over a stretch; None where none of it is readable."""

    start_s: float
    end_s: float
    heart_rate_bpm: float | None


@dataclass(frozen=True, eq=False)
class BeatSeries:
    """For each beat its time, the interval before it (NaN if unknown), its evidence for AF and its type as a byte."""

    times_s: np.ndarray
    rr_s: np.ndarray
    evidence: np.ndarray
    types: np.ndarray

    def outside(self, pauses_s: np.ndarray) -> "BeatSeries":
        """Without what passed for beats within pauses, such as P waves in a window that holds nothing taller."""
        inner_s = pauses_s + np.array([_SAME_BEAT_S, -_SAME_BEAT_S])
        is_false = is_inside(self.times_s, inner_s)
        if not is_false.any():
            return self
        rr_s = np.where(np.roll(is_false, 1), np.float32(np.nan), self.rr_s)
        return BeatSeries(self.times_s[~is_false], rr_s[~is_false], self.evidence[~is_false], self.types[~is_false])

    def between(self, start_s: float, end_s: float) -> slice:
        first, stop = np.searchsorted(self.times_s, [start_s, end_s]).tolist()
        return slice(first, stop)

    def of_run(self, first_s: float, last_s: float) -> slice:
        """The beats from one to another, with both. A second look may have placed them a little differently."""
        return self.between(first_s - _SAME_BEAT_S / 2, last_s + _SAME_BEAT_S / 2)

    def heart_rate_bpm(self, start_s: float, end_s: float) -> float | None:
        """Pauses are left out, as from the sustained rates, unless there is nothing else."""
        rr_s = self.rr_s[self.between(start_s, end_s)]
        is_beating = rr_s < MIN_PAUSE_S
        known_s = rr_s[is_beating if is_beating.any() else rr_s > 0]
        return 60 / float(known_s.mean(dtype=np.float64)) if len(known_s) else None

    def mean_evidence(self, start_s: float, end_s: float) -> float:
        evidence = self.evidence[self.between(start_s, end_s)]
        return float(evidence.mean(dtype=np.float64)) if len(evidence) else -np.inf

    def counts(self, start_s: float, end_s: float) -> dict[str, int]:
        types = self.types[self.between(start_s, end_s)]
        return {kind: int(np.count_nonzero(types == kind.encode())) for kind in BEAT_TYPES}

    @cached_property
    def _is_timed(self) -> np.ndarray:
        """Whether a beat ends a known interval between two beats that are not in noise, and that is no pause."""
        is_clean = self.types != b"Q"
        return is_clean & np.roll(is_clean, 1) & (self.rr_s < MIN_PAUSE_S)

    def sustained_rates(self, start_s: float, end_s: float) -> np.ndarray:
        """Start, end and rate of each 10 s of intervals that begins between the times, as rows."""
        nearby = self.between(start_s, end_s + SUSTAINED_S + MIN_PAUSE_S + _MAX_UNTIMED_S)
        is_timed = self._is_timed[nearby]
        ends_s, rr_s = self.times_s[nearby][is_timed], self.rr_s[nearby][is_timed].astype(np.float64)
        timed_to_end_s = np.cumsum(rr_s)
        timed_to_start_s = timed_to_end_s - rr_s
        lasts = np.searchsorted(timed_to_end_s, timed_to_start_s + SUSTAINED_S)
        firsts = np.flatnonzero((lasts < len(rr_s)) & (ends_s < end_s))
        lasts = lasts[firsts]
        timed_s = timed_to_end_s[lasts] - timed_to_start_s[firsts]
        starts_s = ends_s[firsts] - rr_s[firsts]
        rows = np.column_stack([starts_s, ends_s[lasts], 60 * (lasts - firsts + 1) / timed_s])
        return rows[ends_s[lasts] - starts_s - timed_s <= _MAX_UNTIMED_S]


class BeatLog:
    """Takes the beats of each readable window in turn."""

    def __init__(self) -> None:
        self._times_s, self._rr_s, self._evidence, self._types = array("d"), array("f"), array("f"), bytearray()

    def add(self, reading: Reading, evidence: np.ndarray) -> None:
        is_new = reading.beats_s >= (self._times_s[-1] + _SAME_BEAT_S if self._times_s else 0)
        self._times_s.extend(reading.beats_s[is_new].tolist())
        self._rr_s.extend(reading.rr_s[is_new].tolist())
        self._evidence.extend(evidence[is_new].tolist())
        self._types.extend(reading.types[is_new].astype("S1").tobytes())

    def series(self) -> BeatSeries:
        """A view of what was added, after which no more can be."""
        times_s, rr_s, evidence = np.asarray(self._times_s), np.asarray(self._rr_s), np.asarray(self._evidence)
        return BeatSeries(times_s, rr_s, evidence, np.frombuffer(self._types, dtype="S1"))
