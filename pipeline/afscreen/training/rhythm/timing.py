"""When the atria and the ventricles beat in a composed strip. The rhythms follow their textbook definitions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from afscreen.datasets.physionet import AnnotatedRecord
from afscreen.findings.rhythms import Kind
from afscreen.training.detector.composed import log_uniform
from afscreen.training.rhythm.annotated import Stretch

_SHORTEST_RR_S = 0.24
_LONG_RUN_S = 10.0
_SLOWEST_VT_RR_S = 0.5  # up to 120 a minute, it is an accelerated idioventricular rhythm


@dataclass
class Timing:
    """A rhythm written from left to right. Times are of peaks; ``now_s`` is that of the latest beat."""

    rng: np.random.Generator
    rr_s: float
    pr_s: float
    now_s: float = -2.0
    conducted_s: list[float] = field(default_factory=list)
    ventricular_s: list[float] = field(default_factory=list)
    sinus_p_s: list[float] = field(default_factory=list)
    ectopic_p_s: list[float] = field(default_factory=list)
    flutter_hz: float = 5.0
    has_only_waves: bool = False  # in place of the event's beats
    stretches: list[Stretch] = field(default_factory=list)

    def __post_init__(self) -> None:
        rng = self.rng
        self._breathing = log_uniform(rng, 0.004, 0.22), rng.uniform(0.6, 2.2), rng.uniform(0, 7)
        self._drift = rng.normal(0, 0.012) * (rng.random() < 0.35)  # of the logarithm of RR, a second
        self.premature_share = rng.choice([0, 0.08, 0.25, 1], p=[0.55, 0.2, 0.15, 0.1])
        self.ventricular_share = rng.choice([0, 0.5, 1], p=[0.5, 0.1, 0.4])

    def sinus_interval_s(self, at_s: float) -> float:
        """The sinus node drifts and follows the breath, which it does less as it speeds up."""
        rr_s = min(max(self.rr_s * float(np.exp(self._drift * at_s)), min(self.rr_s, 0.36)), 2.0)
        depth, pace, phase = self._breathing
        swing = np.sin(pace * at_s + phase) + 0.3 * self.rng.normal()
        return float(rr_s * np.exp(depth * min(rr_s / 0.85, 1) ** 3 * swing))

    def pr_at(self, rr_s: float) -> float:
        return min(self.pr_s * min(rr_s / 0.8, 1) ** 0.35, 0.48 * rr_s)

    def beat(self, after_s: float, beats_s: list[float]) -> None:
        self.now_s += max(after_s, _SHORTEST_RR_S)
        beats_s.append(self.now_s)


def _sinus(timing: Timing, until_s: float) -> None:
    """With premature beats, alone, in pairs or after every beat, and now and then a pause."""
    rng, pause = timing.rng, 1.0
    coupling = rng.uniform(0.5, 0.8)
    while timing.now_s < until_s:
        rr_s = timing.sinus_interval_s(timing.now_s)
        timing.beat(min(rr_s * pause, 2.6), timing.conducted_s)
        timing.sinus_p_s.append(timing.now_s - timing.pr_at(rr_s))
        pause = rng.uniform(1.5, 2.3) if rng.random() < 0.006 else 1.0
        if rr_s > 0.42 and rng.random() < timing.premature_share:
            is_ventricular = rng.random() < timing.ventricular_share
            early = coupling + rng.normal(0, 0.02 if is_ventricular else 0.06)
            early_s = min(max(early * rr_s, 0.32), 0.75)
            for _ in range(1 + (rng.random() < 0.15)):
                timing.beat(early_s, timing.ventricular_s if is_ventricular else timing.conducted_s)
                if not is_ventricular:
                    timing.ectopic_p_s.append(timing.now_s - timing.pr_at(early_s))
            pause = 2 - early_s / rr_s if is_ventricular else rng.uniform(1, 1.3)


def _second_degree(timing: Timing, until_s: float) -> None:
    """2:1 or 3:1, or every third to fifth P wave blocked, with the PR interval growing (Wenckebach) or not."""
    rng = timing.rng
    n_conducted, n_blocked = [(1, 1), (1, 2), (2, 1), (3, 1), (4, 1)][rng.choice(5, p=[0.5, 0.06, 0.2, 0.14, 0.1])]
    growth_s = rng.uniform(0.06, 0.18) * (rng.random() < 0.65)
    p_s = timing.now_s - timing.pr_s
    while timing.now_s < until_s:
        for place in range(-n_blocked, n_conducted):
            p_s += timing.sinus_interval_s(p_s)
            timing.sinus_p_s.append(p_s)
            if place >= 0:
                timing.beat(p_s + timing.pr_s + growth_s * (1 - 0.5**place) - timing.now_s, timing.conducted_s)


def _steady(timing: Timing, until_s: float, rr_s: float, beats_s: list[float], jitter: float) -> None:
    while timing.now_s < until_s:
        timing.beat(rr_s * timing.rng.lognormal(0, jitter), beats_s)


def _unconducted_p_waves(timing: Timing, start_s: float) -> None:
    p_s = start_s - timing.pr_s
    while (p_s := p_s + timing.sinus_interval_s(p_s)) < timing.now_s:
        timing.sinus_p_s.append(p_s)


def _block(timing: Timing, until_s: float) -> None:
    rng, start_s = timing.rng, timing.now_s
    if rng.random() < 0.6:
        return _second_degree(timing, until_s)
    escape_s = rng.uniform(max(1.1, 1.3 * timing.rr_s), 2.4)
    _steady(timing, until_s, escape_s, timing.conducted_s if rng.random() < 0.6 else timing.ventricular_s, 0.01)
    return _unconducted_p_waves(timing, start_s)


def _escape(timing: Timing, until_s: float) -> None:
    """A junctional or idioventricular rhythm: steady and without P waves, but neither AF, VT nor a block."""
    rng = timing.rng
    if rng.random() < 0.5:
        return _steady(timing, until_s, rng.uniform(0.7, 2.0), timing.conducted_s, log_uniform(rng, 0.005, 0.04))
    rr_s = rng.uniform(_SLOWEST_VT_RR_S, 0.65) if rng.random() < 0.6 else rng.uniform(0.65, 2.0)
    return _steady(timing, until_s, rr_s, timing.ventricular_s, log_uniform(rng, 0.005, 0.04))


def _svt(timing: Timing, until_s: float) -> None:
    """Out of sight of its onset, only a very fast one can be told from sinus tachycardia."""
    rng, n_before = timing.rng, len(timing.conducted_s)
    longest_rr_s = 0.37 if until_s - timing.now_s > _LONG_RUN_S else 0.5
    rr_s = rng.uniform(0.26, min(longest_rr_s, 0.7 * timing.rr_s))
    _steady(timing, until_s, rr_s, timing.conducted_s, log_uniform(rng, 0.003, 0.03))
    if rng.random() < 0.5:
        lag_s = rng.choice([-0.12, 0.08])
        timing.ectopic_p_s += [beat_s + lag_s for beat_s in timing.conducted_s[n_before:]]


def _vt(timing: Timing, until_s: float) -> None:
    rng = timing.rng
    if until_s - timing.now_s > _LONG_RUN_S and rng.random() < 0.35:
        return _waves(timing, until_s)
    return _steady(
        timing, until_s, rng.uniform(0.27, _SLOWEST_VT_RR_S), timing.ventricular_s, log_uniform(rng, 0.005, 0.06)
    )


def _waves(timing: Timing, until_s: float) -> None:
    timing.has_only_waves = True
    timing.beat(until_s - timing.now_s + 0.5, timing.conducted_s)


def _flutter(timing: Timing, until_s: float) -> None:
    """Every second, third or fourth wave is conducted, in a fixed or a changing ratio."""
    rng = timing.rng
    timing.flutter_hz = rng.uniform(3.8, 5.8)
    ratios = [(2,), (2,), (3,), (4,), (2, 2, 2, 4), (2, 4), (2, 3, 4), (3, 4, 5)][rng.integers(8)]
    delay_s, spread_s = 0.0, rng.uniform(0, 0.05) if len(ratios) > 1 else 0.002  # of the way through the AV node
    while timing.now_s < until_s:
        last_delay_s, delay_s = delay_s, rng.normal(0, spread_s)
        timing.beat(rng.choice(ratios) / timing.flutter_hz + delay_s - last_delay_s, timing.conducted_s)


def _asystole(timing: Timing, until_s: float) -> None:
    start_s = timing.now_s
    timing.beat(max(until_s - start_s, 3.8), timing.conducted_s)
    if timing.rng.random() < 0.3:
        _unconducted_p_waves(timing, start_s)


Writer = Callable[[Timing, float], None]
WRITERS: dict[Kind, Writer] = {
    Kind.SINUS: _escape,
    Kind.FLUTTER: _flutter,
    Kind.SVT: _svt,
    Kind.VT: _vt,
    Kind.VF: _waves,
    Kind.AV_BLOCK: _block,
    Kind.ASYSTOLE: _asystole,
}


def af_intervals_s(record: AnnotatedRecord) -> list[np.ndarray]:
    """The RR intervals of each bout of AF in an ``afdb`` record, from its onset."""
    bouts = (
        record.beats[slice(*np.searchsorted(record.beats, [span.start, span.stop]))]
        for span in record.rhythms
        if span.name == "AFIB"
    )
    return [np.diff(beats) / record.fs_hz for beats in bouts if len(beats) > 12]


def af_writer(bouts: Sequence[np.ndarray]) -> Writer:
    """AF to one patient's real intervals: from an onset, or from anywhere if it is under way when the strip starts."""

    def write(timing: Timing, until_s: float) -> None:
        rng, pace = timing.rng, log_uniform(timing.rng, 0.8, 1.6)
        ventricular_share = 0.12 * (rng.random() < 0.2)
        while timing.now_s < until_s:
            bout = bouts[int(rng.integers(len(bouts)))]
            for rr_s in bout[0 if timing.now_s > 0 else rng.integers(len(bout)) :]:
                is_ventricular = rng.random() < ventricular_share
                timing.beat(min(pace * rr_s, 2.8), timing.ventricular_s if is_ventricular else timing.conducted_s)
                if timing.now_s >= until_s:
                    break

    return write


def write_event(timing: Timing, kind: Kind, write: Writer, start_s: float, end_s: float, duration_s: float) -> None:
    """Sinus rhythm, with the event from the first beat after ``start_s`` to the first after ``end_s``."""
    _sinus(timing, start_s)
    timing.stretches.append(Stretch(0, duration_s, (Kind.SINUS,)))
    first_s = timing.now_s
    if first_s < min(end_s, duration_s):
        write(timing, end_s)
        margin_s = 0.3 if kind is Kind.ASYSTOLE or timing.has_only_waves else -0.2
        timing.stretches.append(Stretch(max(first_s + 0.25, 0), min(timing.now_s - margin_s, duration_s), (kind,)))
    _sinus(timing, duration_s + 1)
