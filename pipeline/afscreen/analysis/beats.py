"""Every beat of a recording, in 18 bytes each: under 2 MB a day."""

from array import array
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from afscreen.dsp.gaps import runs
from afscreen.findings.codes import BEAT_TYPES, Code, Finding
from afscreen.findings.pauses import MIN_PAUSE_S
from afscreen.findings.series import EXTREME_BPM, SUSTAINED_S
from afscreen.stretches import is_inside, lengths_s, merged

SAME_BEAT_S = 0.2
"""Two windows may place one beat a little differently, and no heart beats again so soon."""

_MAX_UNTIMED_S = 3.0  # within a sustained rate


@dataclass(frozen=True, slots=True)
class Rate:
    """The mean heart rate over a stretch; None where none of it is readable."""

    start_s: float
    end_s: float
    heart_rate_bpm: float | None


@dataclass(frozen=True, eq=False)
class BeatSeries:
    """Arrays with a value for each beat.

    Attributes
    ----------
    rr_s
        The interval before it; NaN if unknown.
    evidence
        Its log-odds for AF.
    types
        N, S, V or Q, as a byte.
    is_clean
        Whether it is clear of noise.
    """

    times_s: np.ndarray
    rr_s: np.ndarray
    evidence: np.ndarray
    types: np.ndarray
    is_clean: np.ndarray

    def only(self, is_kept: np.ndarray) -> "BeatSeries":
        """The interval from a beat that is left out becomes unknown."""
        if is_kept.all():
            return self
        arrays = {field.name: getattr(self, field.name) for field in fields(self)}
        arrays["rr_s"] = np.where(np.append(True, is_kept[:-1]), self.rr_s, np.float32(np.nan))
        return BeatSeries(**{name: values[is_kept] for name, values in arrays.items()})

    def outside(self, stretches_s: np.ndarray) -> "BeatSeries":
        return self.only(~is_inside(self.times_s, stretches_s)) if len(stretches_s) else self

    def between(self, start_s: float, end_s: float) -> slice:
        first, stop = np.searchsorted(self.times_s, [start_s, end_s]).tolist()
        return slice(first, stop)

    def of_run(self, first_s: float, last_s: float) -> slice:
        """The beats from one to another, with both."""
        return self.between(first_s - SAME_BEAT_S / 2, last_s + SAME_BEAT_S / 2)

    def types_at(self, times_s: np.ndarray) -> np.ndarray:
        """As text, the types of other marks on the same signal; Q for one that lies on no beat."""
        nearest = np.searchsorted(self.times_s, times_s - SAME_BEAT_S / 2)
        is_beat = np.searchsorted(self.times_s, times_s + SAME_BEAT_S / 2) > nearest
        types = np.full(len(times_s), "Q")
        types[is_beat] = self.types[nearest[is_beat]]
        return types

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
    def sustained_rates(self) -> np.ndarray:
        """Start, end and rate of each 10 s of intervals between clean beats, as rows; of all, if there are fewer."""
        is_timed = self.is_clean & np.append(True, self.is_clean[:-1]) & (self.rr_s < MIN_PAUSE_S)
        ends_s, rr_s = self.times_s[is_timed], self.rr_s[is_timed].astype(np.float64)
        if not len(rr_s):
            return np.empty((0, 3))
        timed_to_end_s = np.cumsum(rr_s)
        timed_to_start_s = np.append(0, timed_to_end_s[:-1])
        lasts = np.searchsorted(timed_to_end_s, timed_to_start_s + min(SUSTAINED_S, timed_to_end_s[-1]))
        firsts = np.flatnonzero(lasts < len(rr_s))
        lasts = lasts[firsts]
        timed_s = timed_to_end_s[lasts] - timed_to_start_s[firsts]
        starts_s = ends_s[firsts] - rr_s[firsts]
        rows = np.column_stack([starts_s, ends_s[lasts], 60 * (lasts - firsts + 1) / timed_s])
        return rows[ends_s[lasts] - starts_s - timed_s <= _MAX_UNTIMED_S]

    def lowest_and_highest(self, start_s: float, end_s: float) -> tuple[Rate | None, Rate | None]:
        """Of the sustained rates that begin between two times."""
        first, stop = np.searchsorted(self.sustained_rates[:, 0], [start_s, end_s]).tolist()
        rows = self.sustained_rates[first:stop]
        if not len(rows):
            return None, None
        return Rate(*rows[rows[:, 2].argmin()].tolist()), Rate(*rows[rows[:, 2].argmax()].tolist())

    @cached_property
    def extreme_rates(self) -> list[Finding]:
        """In order of time, where a sustained rate is beyond `EXTREME_BPM`."""
        spans_s, rates_bpm = self.sustained_rates[:, :2], self.sustained_rates[:, 2]
        beyond = {Code.SLOW: rates_bpm < EXTREME_BPM[0], Code.FAST: rates_bpm > EXTREME_BPM[1]}
        found = [Finding(code, *row) for code, holds in beyond.items() for row in merged(spans_s[holds]).tolist()]
        return sorted(found, key=lambda finding: finding.start_s)

    def nothing_but_s(self, kind: bytes) -> np.ndarray:
        """Rows of start and end of each 10 s or more of clean beats of one type, at any rate."""
        is_of_kind = (self.types == kind) & self.is_clean
        rows_s = self.times_s[runs(is_of_kind[:-1] & is_of_kind[1:] & (self.rr_s[1:] > 0))]
        return rows_s[lengths_s(rows_s) >= SUSTAINED_S]


class BeatLog:
    """Takes the beats of each window in turn."""

    def __init__(self) -> None:
        self._times_s, self._rr_s, self._evidence = array("d"), array("f"), array("f")
        self._types, self._is_clean = bytearray(), bytearray()

    def add(self, beats: BeatSeries) -> None:
        """A beat on an edge may be found in both windows."""
        new = slice(np.searchsorted(beats.times_s, self._times_s[-1] + SAME_BEAT_S) if self._times_s else 0, None)
        self._times_s.extend(beats.times_s[new].tolist())
        self._rr_s.extend(beats.rr_s[new].tolist())
        self._evidence.extend(beats.evidence[new].tolist())
        self._types.extend(beats.types[new].tobytes())
        self._is_clean.extend(beats.is_clean[new].tobytes())

    def series(self) -> BeatSeries:
        """A view of what was added, after which no more can be."""
        numbers = np.asarray(self._times_s), np.asarray(self._rr_s), np.asarray(self._evidence)
        return BeatSeries(*numbers, np.frombuffer(self._types, dtype="S1"), np.frombuffer(self._is_clean, dtype=bool))
