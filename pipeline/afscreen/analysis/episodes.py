"""Split a sequence of beats into AF and the rest."""

import math
from collections.abc import Sequence
from statistics import fmean

import numpy as np

from afscreen.analysis.beats import BeatSeries
from afscreen.analysis.reading import Reading, Window
from afscreen.analysis.weights import POOLED_BEATS, ScanWeights
from afscreen.findings.codes import Code
from afscreen.recording import Rhythm
from afscreen.stretches import without

SWITCH_COST = 3.0
"""Log-odds that a change of rhythm costs."""

MAX_BRIDGED_S = 5.0
"""An episode goes on across an unreadable stretch or a ventricular run that is shorter."""

_MAX_WINDOW_LOG_ODDS = 4.0
_OPINIONS = 2  # the beats' clues and the window's verdict
_BEATS_AT_ONCE = 1000
_TINY = 1e-9


def _log_odds(window: Window, other_as_af: float) -> float:
    normal, af, other, _ = window.probabilities
    for_af, against_af = af + other_as_af * other, normal + (1 - other_as_af) * other
    log_odds = math.log((for_af + _TINY) / (against_af + _TINY))
    return max(-_MAX_WINDOW_LOG_ODDS, min(log_odds, _MAX_WINDOW_LOG_ODDS))


def _in_context(window: Window, neighbours: Sequence[Window], weights: ScanWeights) -> float:
    """Next to a window of AF a verdict counts nothing against AF: an episode's edge may lie inside."""
    log_odds = _log_odds(window, weights.other_as_af)
    beside = [_log_odds(each, weights.other_as_af) for each in neighbours if each.label is not Rhythm.NOISY]
    if beside:
        log_odds += weights.neighbour_share * (fmean(beside) - log_odds)
    return max(log_odds, 0) if any(each.label is Rhythm.AF for each in neighbours) else log_odds


def joint_evidence(reading: Reading, neighbours: Sequence[Window], weights: ScanWeights) -> np.ndarray:
    """Each beat's own evidence, with its share of its window's verdict."""
    window = reading.window
    if Code.FLUTTER in window.findings and window.label is not Rhythm.AF:  # its beats have the clues of AF
        return np.full(len(reading.evidence), -_MAX_WINDOW_LOG_ODDS / POOLED_BEATS)
    return reading.evidence + _in_context(window, neighbours, weights) / POOLED_BEATS


def af_probability(mean_evidence: float) -> float:
    return 1 / (1 + math.exp(-mean_evidence * POOLED_BEATS / _OPINIONS))


def _evidence_needed(af_threshold: float | None) -> float:
    """The inverse of `af_probability`."""
    threshold = 0.5 if af_threshold is None else af_threshold
    return math.log((threshold + _TINY) / (1 - threshold + _TINY)) * _OPINIONS / POOLED_BEATS


class RunFinder:
    """The Viterbi path of two states, which needs no table.

    Only the lead of the best AF path over the best other path matters, and it cannot exceed the cost of a
    switch. Whenever it reaches that bound, every beat since it last reached either bound is decided.
    """

    def __init__(self) -> None:
        self._lead = -SWITCH_COST / 2  # before any beat, AF is the less likely
        self._in_af = False
        self._last_s = 0.0
        self._undecided_s: float | None = 0.0  # where the undecided beats start, if there are any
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


def find_episodes(
    beats: BeatSeries, breaks_s: np.ndarray, duration_s: float, min_episode_s: float, af_threshold: float | None
) -> np.ndarray:
    """The runs of AF outside the breaks, as rows. The `af_probability` of each is above the threshold, or a half."""
    finder, needed = RunFinder(), _evidence_needed(af_threshold)
    for first in range(0, len(beats.times_s), _BEATS_AT_ONCE):
        some = slice(first, first + _BEATS_AT_ONCE)
        finder.add(beats.times_s[some], beats.evidence[some] - needed)
    episodes = [
        (start_s, end_s)
        for start_s, end_s in without(finder.finish(duration_s), breaks_s).tolist()
        if round(end_s - start_s, 2) >= min_episode_s and beats.mean_evidence(start_s, end_s) > needed
    ]
    return np.reshape(episodes, (-1, 2))
