"""Split a sequence of beats into AF and the rest."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from afscreen.analysis.beats import BeatSeries
from afscreen.analysis.reading import Window
from afscreen.analysis.timeline import Span
from afscreen.analysis.weights import POOLED_BEATS, ScanWeights
from afscreen.findings.pauses import MIN_PAUSE_S
from afscreen.findings.rhythms import FRAME_S, KINDS, Kind
from afscreen.recording import Rhythm
from afscreen.stretches import lengths_s, overlaps_s, without

SWITCH_COST = 3.0
"""Log-odds that a change of rhythm costs."""

MAX_BRIDGED_S = 5.0
"""A shorter unreadable stretch or ventricular run is no break in a rhythm."""

MIN_SHORT_AF_S = 8.0
"""Over less, AF cannot be told from a burst of premature beats."""

_MAX_LOG_ODDS = 4.0
_OPINIONS = 3  # the beats' clues, the rhythm network and the window's verdict
_BEATS_AT_ONCE = 1000
_TINY = 1e-9


def _log_odds(probability: np.ndarray) -> np.ndarray:
    return np.log((probability + _TINY) / (1 - probability + _TINY)).clip(-_MAX_LOG_ODDS, _MAX_LOG_ODDS)


def network_evidence(times_s: np.ndarray, frames: np.ndarray, origin_s: float) -> np.ndarray:
    """Each beat's share of the rhythm network's log-odds for AF against the other rhythms."""
    at_beats = frames[:, ((times_s - origin_s) / FRAME_S).astype(int).clip(0, frames.shape[1] - 1)].astype(np.float32)
    af, noise = at_beats[KINDS.index(Kind.AF)], at_beats[KINDS.index(Kind.NOISE)]
    return _log_odds((af + noise / 2).clip(0, 1)) / POOLED_BEATS


def window_evidence(times_s: np.ndarray, windows: Sequence[Window], weights: ScanWeights) -> np.ndarray:
    """Each beat's share of its window's verdict. Beside AF that counts nothing against it: an edge may lie inside."""
    normal, af, other, _ = np.array([window.probabilities for window in windows]).T
    log_odds = _log_odds((af + weights.other_as_af * other) / (normal + af + other + _TINY))

    def of_neighbours(values: np.ndarray) -> np.ndarray:
        padded = np.concatenate([[0], values, [0]])
        return np.asarray(padded[:-2] + padded[2:])

    is_readable = np.array([window.label is not Rhythm.NOISY for window in windows])
    n_beside = of_neighbours(is_readable)
    beside = np.where(n_beside, of_neighbours(log_odds * is_readable) / np.maximum(n_beside, 1), log_odds)
    log_odds += weights.neighbour_share * (beside - log_odds)
    is_beside_af = of_neighbours(np.array([window.label is Rhythm.AF for window in windows])) > 0
    log_odds = np.where(is_beside_af, np.maximum(log_odds, 0), log_odds)
    return np.asarray(log_odds[np.searchsorted([window.end_s for window in windows[:-1]], times_s)] / POOLED_BEATS)


def af_probability(mean_evidence: float, opinions: int = _OPINIONS) -> float:
    return 1 / (1 + math.exp(min(-mean_evidence * POOLED_BEATS / opinions, 50)))


def _evidence_needed(af_threshold: float) -> float:
    """The inverse of `af_probability`."""
    return math.log((af_threshold + _TINY) / (1 - af_threshold + _TINY)) * _OPINIONS / POOLED_BEATS


class RunFinder:
    """The Viterbi path of two states, which needs no table.

    Only the lead of the best AF path over the best other path matters, and it cannot exceed the cost of a
    switch. Whenever it reaches that bound, every beat since it last reached either bound is decided.
    """

    def __init__(self, start_s: float = 0.0) -> None:
        self._lead = -SWITCH_COST / 2  # before any beat, AF is the less likely
        self._in_af = False
        self._last_s = start_s
        self._undecided_s: float | None = start_s  # where the undecided beats start, if there are any
        self._changes_s: list[float] = []

    def _decide(self, af: bool) -> None:
        if af != self._in_af and self._undecided_s is not None:
            self._changes_s.append(self._undecided_s)
            self._in_af = af
        self._undecided_s = None

    def add(self, beats_s: np.ndarray, evidence: np.ndarray) -> None:
        """Take the next beats. A change is put on a beat, or halfway through a long wait for it."""
        for beat_s, log_odds in zip(beats_s.tolist(), evidence.tolist(), strict=True):
            if self._undecided_s is None:
                self._undecided_s = beat_s if beat_s - self._last_s < MAX_BRIDGED_S else (self._last_s + beat_s) / 2
            self._last_s = beat_s
            self._lead += log_odds
            if abs(self._lead) >= SWITCH_COST:
                self._lead = SWITCH_COST if self._lead > 0 else -SWITCH_COST
                self._decide(self._lead > 0)

    def finish(self, end_s: float) -> np.ndarray:
        """Start and end of every run of AF, as rows."""
        self._decide(self._lead > 0)
        return np.array(self._changes_s + [end_s] * self._in_af).reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class AfFinder:
    """``breaks_s`` are the rhythms that end AF, and ``lost_s`` the time that says nothing of it, both as rows."""

    beats: BeatSeries
    recording_s: tuple[float, float]
    breaks_s: np.ndarray
    lost_s: np.ndarray
    max_dropout_s: float
    opinions: int = _OPINIONS

    def _across_dropouts(self, runs_s: np.ndarray) -> list[list[float]]:
        """A run neither starts nor ends in lost time, and goes on across it if there is AF on the other side."""
        dropouts_s = self.lost_s[lengths_s(self.lost_s) >= MAX_BRIDGED_S]
        pieces_s = without(without(runs_s, self.breaks_s), dropouts_s)
        between_s = pieces_s.ravel()[1:-1].reshape(-1, 2)
        dropped_s = overlaps_s(between_s, dropouts_s)
        is_bridged = (dropped_s > 0) & (dropped_s <= self.max_dropout_s) & (overlaps_s(between_s, self.breaks_s) == 0)
        is_bridged &= lengths_s(between_s) - dropped_s < MAX_BRIDGED_S
        joined: list[list[float]] = pieces_s[:1].tolist()
        for piece_s, goes_on in zip(pieces_s[1:].tolist(), is_bridged.tolist(), strict=True):
            if goes_on:
                joined[-1][1] = piece_s[1]
            else:
                joined.append(piece_s)
        return joined

    def span(self, start_s: float, end_s: float) -> Span:
        return Span(Kind.AF, start_s, end_s, af_probability(self.beats.mean_evidence(start_s, end_s), self.opinions))

    def runs(self, af_threshold: float = 0.5) -> list[Span]:
        """Of any length. The confidence of each reaches the threshold."""
        finder, beats, needed = RunFinder(self.recording_s[0]), self.beats, _evidence_needed(af_threshold)
        for first in range(0, len(beats.times_s), _BEATS_AT_ONCE):
            some = slice(first, first + _BEATS_AT_ONCE)
            finder.add(beats.times_s[some], beats.evidence[some] - needed)
        runs_s = finder.finish(self.recording_s[1])
        spans = [self.span(*row) for row in self._across_dropouts(runs_s)] if len(runs_s) else []
        return [span for span in spans if span.confidence >= af_threshold]

    def likeliest(self, length_s: float) -> Span | None:
        """The stretch most like AF among those with so much readable time, or with nearly all if there is less."""
        beats = self.beats.outside(self.breaks_s)
        if len(beats.times_s) < 2:
            return None
        steps_s = np.diff(beats.times_s)
        readable_s = np.append(0, np.cumsum(np.where(steps_s < MIN_PAUSE_S, steps_s, 0)))
        lasts = np.searchsorted(readable_s, readable_s + min(max(length_s, MIN_SHORT_AF_S), readable_s[-1]))
        firsts = np.flatnonzero((lasts < len(readable_s)) & (lasts > np.arange(len(lasts))))
        if not len(firsts):
            return None
        sums = np.append(0, np.cumsum(beats.evidence, dtype=np.float64))
        first = firsts[((sums[lasts[firsts]] - sums[firsts]) / (lasts[firsts] - firsts)).argmax()]
        return self.span(float(beats.times_s[first]), float(beats.times_s[lasts[first]]))
