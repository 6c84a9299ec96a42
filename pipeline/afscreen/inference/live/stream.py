"""Watch ECG as it arrives: the five-beat alert at once, and the model's verdict as each window completes."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from afscreen.analysis.assembly import Gathered
from afscreen.analysis.consensus import join_leads
from afscreen.analysis.model import Model
from afscreen.analysis.policy import apply_policy
from afscreen.analysis.reading import WINDOW_S, Reading, reading_of
from afscreen.analysis.result import rounded
from afscreen.analysis.seams import Seams
from afscreen.analysis.summary import verdict_of
from afscreen.bundle.settings import Sign
from afscreen.errors import ConfigError
from afscreen.findings.codes import EVENTS, Finding
from afscreen.inference.live.alert import FiveBeatAlert
from afscreen.recording import MIN_DURATION_S, Recording, check_limits

Event = dict[str, Any]
"""``event`` says which kind; ``time_s`` is the stream's clock at the last sample that it rests on."""

TICK_S = 0.2
"""Samples are taken in steps of this length, whatever the chunks in which they come."""

_KEPT_S = 2 * WINDOW_S + 1  # as far back as a second look reaches
_ENOUGH_OVERLAP_S = 10.0  # verdicts that share this much see each other's edges


def _event(kind: str, time_s: float, details: dict[str, Any]) -> Event:
    return rounded({"event": kind, "time_s": time_s} | details)


class Monitor:
    """Causal, in constant memory, and with the same events however the samples are chunked.

    Parameters
    ----------
    every_s
        Time from one verdict to the next. Each is on the last 30 s.
    name
        What errors call the stream.
    af_threshold
        A verdict is AF if its probability of AF is at least this. The alert does not depend on it.
    """

    def __init__(
        self,
        model: Model,
        fs_hz: float,
        every_s: float = WINDOW_S,
        name: str = "stream",
        af_threshold: float | None = None,
    ) -> None:
        check_limits(name, round(WINDOW_S * fs_hz) if math.isfinite(WINDOW_S * fs_hz) else 0, fs_hz)
        if not 1 <= every_s <= WINDOW_S:
            raise ConfigError(f"A verdict every {every_s:g} s is impossible. Give --every 1 to {WINDOW_S:g}.")
        self._model, self._fs_hz, self._every_s, self._name = model, fs_hz, every_s, name
        self._af_threshold = model.threshold(af_threshold)
        self._alert, self._seams = FiveBeatAlert(model, fs_hz), Seams(self._look)
        self._tick, self._window = round(TICK_S * fs_hz), round(WINDOW_S * fs_hz)
        self._kept = round(_KEPT_S * fs_hz)
        self._held = np.empty((self._kept + self._window, 1))
        self._n_held = self._n_samples = self._n_taken = self._n_judged = self._n_verdicts = 0

    @property
    def _verdict_due(self) -> int:
        return round((WINDOW_S + self._n_verdicts * self._every_s) * self._fs_hz)

    def _hold(self, samples: np.ndarray) -> None:
        if not self._n_samples:
            self._held = np.empty((len(self._held), samples.shape[1]))
        if self._n_held + len(samples) > len(self._held):
            self._held[: self._kept] = self._held[self._n_held - self._kept : self._n_held]
            self._n_held = self._kept
        self._held[self._n_held : self._n_held + len(samples)] = samples
        self._n_held += len(samples)
        self._n_samples += len(samples)

    def _take(self) -> list[Event]:
        held, n_new = self._held[: self._n_held, 0], self._n_samples - self._n_taken
        self._n_taken = self._n_samples
        changes = self._alert.advance(held, n_new)
        return [_event(kind, self._n_samples / self._fs_hz, details) for kind, details in changes]

    def _look(self, start_s: float, end_s: float) -> Reading:
        n_dropped, stretch_s = self._n_samples - self._n_held, (start_s, end_s)
        start, stop = (round(time_s * self._fs_hz) - n_dropped for time_s in stretch_s)
        seen = self._model.observe([Recording(x, self._fs_hz) for x in np.ascontiguousarray(self._held[start:stop].T)])
        opinions = zip(seen, self._model.judge(seen), strict=True)
        return join_leads([reading_of(own, opinion.decision, stretch_s, stretch_s) for own, opinion in opinions])

    def _across_start(self, start_s: float) -> list[Finding]:
        """The events that a verdict's start cuts in two, by a look at the 30 s around it."""
        if not self._n_verdicts or self._n_judged / self._fs_hz - start_s >= _ENOUGH_OVERLAP_S:
            return []
        around = self._look(max(start_s - WINDOW_S / 2, 0), start_s + WINDOW_S / 2)
        events = Gathered([around], self._model.method).timeline().events
        return [x for x in events if x.code in EVENTS and x.start_s < start_s < x.end_s]

    def _judge(self) -> Event:
        start_s, end_s = max(self._n_samples - self._window, 0) / self._fs_hz, self._n_samples / self._fs_hz
        reading = self._look(start_s, end_s)
        if carried := (*self._seams.findings(reading), *self._across_start(start_s)):  # so this is a heart, not noise
            rules = self._model.method.rules
            probabilities = apply_policy(np.array(reading.window.probabilities), [Sign.CLEAN_EVENT], rules)
            reading = replace(reading, window=reading.window.with_probabilities(probabilities), carried=carried)
        timeline = Gathered([reading], self._model.method).timeline(af_threshold=self._af_threshold)
        verdict = verdict_of(timeline).as_row()
        del verdict["duration_s"]
        for event in (event for event in timeline.events if event.start_s < start_s and event.code in EVENTS):
            times = f"from {event.start_s:.1f} s to {event.end_s:.1f} s"
            verdict["reason"] += f" The {event.code.caption} lasts {times} of the stream."
        self._n_judged, self._n_verdicts = self._n_samples, self._n_verdicts + 1
        return _event("verdict", end_s, {"start_s": start_s, "end_s": end_s} | verdict)

    def push(self, samples: np.ndarray) -> list[Event]:
        """Take the next samples, NaN where missing; return the events that they bring about.

        Several leads come as (sample, lead). They share each verdict, and the alert watches the first.
        """
        samples = samples[:, None] if samples.ndim == 1 else samples
        events = []
        while len(samples):
            room = min(self._n_taken + self._tick, self._verdict_due) - self._n_samples
            self._hold(samples[:room])
            samples = samples[room:]
            if self._n_samples == self._n_taken + self._tick:
                events += self._take()
            if self._n_samples == self._verdict_due:
                events.append(self._judge())
        return events

    def finish(self) -> list[Event]:
        """End the input. If 8 s or more have had no verdict, the last 30 s get one."""
        if not self._n_verdicts:
            check_limits(self._name, self._n_samples, self._fs_hz)
        events = self._take() if self._n_samples > self._n_taken else []
        if round((self._n_samples - self._n_judged) / self._fs_hz, 2) >= MIN_DURATION_S:
            events.append(self._judge())
        return events
