"""Strips in which a real heart's waves beat to a made-up rhythm.

No database marks AV block over time, and few show a rhythm's onset. Sinus rhythm is composed in the same way as the
rest, so that the marks of composing say nothing of the rhythm.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from afscreen.beats.detection import Detector
from afscreen.dsp.spectrum import FS_HZ
from afscreen.findings.rhythms import Kind
from afscreen.recording import Recording
from afscreen.training.detector.composed import atrial_waves, draw_waves, log_uniform
from afscreen.training.detector.shapes import Shape
from afscreen.training.rhythm.annotated import LIKELY, Annotated, Strip, bits
from afscreen.training.rhythm.hearts import Heart, cut_heart
from afscreen.training.rhythm.noise import cadence, oscillation
from afscreen.training.rhythm.timing import WRITERS, Timing, af_writer, write_event

KIND_SHARES = {
    Kind.SINUS: 0.34,
    Kind.AF: 0.12,
    Kind.FLUTTER: 0.09,
    Kind.SVT: 0.07,
    Kind.VT: 0.1,
    Kind.VF: 0.04,
    Kind.AV_BLOCK: 0.21,
    Kind.ASYSTOLE: 0.03,
}
_STRIPS_A_SUBJECT = 2
_CUT_SAMPLES = 20 * FS_HZ
_ESCAPE_SHARE = 0.24
_WIDE_QRS = round(0.17 * FS_HZ)  # with the margins of a cut; so wide and fast a rhythm is taken for VT
_RUNNING_RR_S, _RUNNING_SHARE = 0.6, 0.5
_SHORTEST_EVENT_S = {Kind.VT: 1.2, Kind.SVT: 2.5, Kind.ASYSTOLE: 4.0}


@dataclass(frozen=True, eq=False)
class Material:
    """What some patients give to compose with. ``af_bouts`` holds each ``afdb`` patient's RR intervals."""

    hearts: list[Heart] = field(default_factory=list)
    ectopics: list[Shape] = field(default_factory=list)
    af_bouts: list[Sequence[np.ndarray]] = field(default_factory=list)

    def add(self, strips: Iterable[Strip], detect: Detector) -> None:
        """Cut up those of the strips that are sinus rhythm throughout, a few of each subject."""
        taken = Counter[str]()
        for strip in strips:
            if taken[strip.subject] < _STRIPS_A_SUBJECT and (strip.labels[LIKELY] == bits([Kind.SINUS])).all():
                heart, ectopics = cut_heart(strip.subject, strip.samples[:_CUT_SAMPLES], detect)
                self.hearts.extend([heart] if heart else [])
                self.ectopics.extend(ectopics)
                taken[strip.subject] += bool(heart or ectopics)


def _sinus_rr_s(rng: np.random.Generator, kind: Kind, heart: Heart) -> float:
    if kind is Kind.SINUS:
        return log_uniform(rng, 0.48 if len(heart.qrs.samples) > _WIDE_QRS else 0.33, 1.9)
    if kind is Kind.AV_BLOCK:
        return rng.uniform(0.52, 1.1)
    return heart.rr_s * rng.uniform(0.75, 1.15)


def _event_s(rng: np.random.Generator, kind: Kind, duration_s: float) -> tuple[float, float]:
    if kind is Kind.SINUS and rng.random() > _ESCAPE_SHARE:
        return duration_s, duration_s
    if kind is not Kind.ASYSTOLE and rng.random() < (0.25 if kind in (Kind.SVT, Kind.VT) else 0.45):
        return -2, duration_s + 1
    longest_s = 5 if kind is Kind.VT and rng.random() < 0.5 else duration_s
    length_s = log_uniform(rng, _SHORTEST_EVENT_S.get(kind, 7), longest_s)
    start_s = rng.uniform(-0.2 * length_s, duration_s - 0.8 * length_s)
    return start_s, start_s + length_s


def _flutter_waves(rng: np.random.Generator, rate_hz: float, n_samples: int) -> np.ndarray:
    phase = 2 * np.pi * rate_hz * np.arange(n_samples) / FS_HZ + rng.uniform(0, 7)
    overtones = (rng.uniform(0, 0.9) / order * np.sin(order * phase + rng.normal(0, 0.7)) for order in (2, 3))
    return np.asarray((np.sin(phase) + sum(overtones)) * rng.choice([-1, 1]) * log_uniform(rng, 0.045, 0.28))


def _ventricular_waves(rng: np.random.Generator, kind: Kind, n_samples: int) -> np.ndarray:
    """Steady waves are VT up to 200 a minute and ventricular flutter from 230. In fibrillation they are disordered."""
    if kind is Kind.VT:
        rate_hz, disorder = rng.uniform(2.1, 3.3), rng.uniform(0.02, 0.2)
    elif rng.random() < 0.2:
        rate_hz, disorder = rng.uniform(3.8, 5.5), rng.uniform(0, 0.25)
    else:
        rate_hz, disorder = rng.uniform(3.3, 7), rng.uniform(0.7, 1.6)
    return oscillation(rng, rate_hz, disorder, n_samples, FS_HZ) * log_uniform(rng, 0.15, 0.9)


def _drawn(rng: np.random.Generator, material: Material, heart: Heart, timing: Timing, n_samples: int) -> np.ndarray:
    canvas = np.zeros(n_samples)
    spread, breath_depth, breath_pace = log_uniform(rng, 0.01, 0.08), rng.uniform(0, 0.15), rng.uniform(1, 2.2)

    def draw(shape: Shape, times_s: Sequence[float] | np.ndarray) -> None:
        at_s = np.array(times_s)
        at_s = at_s[at_s > 0]
        draw_waves(canvas, shape, at_s, rng.lognormal(breath_depth * np.sin(breath_pace * at_s), spread))

    def draw_at_pace(shape: Shape, times_s: list[float], usual_rr_s: float, power: float) -> None:
        """Repolarisation shortens with the interval (Fridericia 1920), in steps of 5% here."""
        beats_s = np.sort(timing.conducted_s + timing.ventricular_s)
        rr_s = np.convolve(np.pad(np.diff(beats_s, prepend=beats_s[0] - timing.rr_s), 1, "edge"), [1 / 3] * 3, "valid")
        stretches = (rr_s[np.searchsorted(beats_s, times_s)] / usual_rr_s) ** power
        steps = np.rint(20 * np.clip(stretches, 0.55, 1.2))
        for step in np.unique(steps):
            draw(shape.scaled(1, step / 20), np.array(times_s)[steps == step])

    is_widened = timing.rr_s > 0.5 and rng.random() < 0.15
    draw(heart.qrs.scaled(1, rng.uniform(1.2, 2) if is_widened else 1), timing.conducted_s)
    draw_at_pace(heart.t.scaled(log_uniform(rng, 0.7, 1.5)), timing.conducted_s, heart.rr_s, rng.uniform(0.33, 0.5))
    if rng.random() < 0.15 and timing.rr_s > 0.8:  # a U wave, which must not pass for a blocked P wave
        u_wave = Shape(np.hanning(rng.integers(45, 70)) * rng.uniform(0.01, 0.07), 27)
        draw(u_wave, np.array(timing.conducted_s) + rng.uniform(0.44, 0.56))
    ectopic = material.ectopics[rng.integers(len(material.ectopics))]
    draw_at_pace(ectopic.scaled(rng.choice([-1, 1]) * log_uniform(rng, 0.6, 2.2)), timing.ventricular_s, 0.5, 0.3)
    p_gain = log_uniform(rng, 0.8, 1.7)
    draw(heart.p.scaled(p_gain, rng.uniform(0.85, 1.1)), timing.sinus_p_s)
    other_p = material.hearts[rng.integers(len(material.hearts))].p
    draw(other_p.scaled(rng.choice([-1, 1]) * p_gain), timing.ectopic_p_s)

    event, times_s = timing.stretches[-1], np.arange(n_samples) / FS_HZ
    during = np.clip(np.minimum(times_s - event.start_s, event.end_s - times_s) / 0.1, 0, 1)
    if Kind.AF in event.kinds:
        canvas += during * atrial_waves(rng, False, n_samples)
    elif Kind.FLUTTER in event.kinds and rng.random() < 0.25:  # in some leads the waves stand apart
        draw(
            other_p.scaled(rng.choice([-1, 1]) * rng.uniform(1, 2)),
            np.arange(event.start_s, event.end_s, 1 / timing.flutter_hz),
        )
    elif Kind.FLUTTER in event.kinds:
        canvas += during * _flutter_waves(rng, timing.flutter_hz, n_samples)
    elif timing.has_only_waves:
        canvas += during * _ventricular_waves(rng, next(iter(event.kinds)), n_samples)
    elif Kind.SINUS in event.kinds and timing.rr_s < _RUNNING_RR_S and rng.random() < _RUNNING_SHARE:
        canvas += cadence(rng, rng.uniform(1.8, 3.2), n_samples, FS_HZ) * log_uniform(rng, 0.08, 0.8)
    background = np.pad(heart.background.astype(np.float64), (0, n_samples), "reflect")[:n_samples]
    return np.asarray(canvas + background * rng.uniform(0.4, 1.1) + rng.normal(0, 0.002, n_samples))


def compose(
    rng: np.random.Generator,
    material: Material,
    kind: Kind,
    duration_s: float = 24.0,
    event_s: tuple[float, float] | None = None,
) -> Annotated:
    """Sinus rhythm with one event of a kind in `KIND_SHARES`, which is the last of the stretches.

    ``event_s`` is about when it starts and ends; from -2 it is under way already. By default that is left to chance.
    """
    heart = material.hearts[rng.integers(len(material.hearts))]
    pr_s = heart.pr_s + rng.uniform(0.03, 0.16) * (rng.random() < 0.15)
    timing = Timing(rng, _sinus_rr_s(rng, kind, heart), pr_s, now_s=rng.uniform(-2, -1))
    write = af_writer(material.af_bouts[rng.integers(len(material.af_bouts))]) if kind is Kind.AF else WRITERS[kind]
    write_event(timing, kind, write, *(event_s or _event_s(rng, kind, duration_s)), duration_s)
    samples = _drawn(rng, material, heart, timing, round(duration_s * FS_HZ))
    return Annotated(Recording(samples, FS_HZ, kind.value), heart.subject, timing.stretches)
