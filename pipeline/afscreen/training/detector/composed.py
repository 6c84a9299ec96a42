"""Strips composed of real wave shapes in made-up rhythms.

The databases have few patients with blocks, tall T waves or tiny P waves, and nearly all their irregular
rhythms lack P waves. Here shape and rhythm are drawn apart, so the network must look for the wave itself.
"""

import numpy as np

from afscreen.dsp.preprocess import preprocess
from afscreen.dsp.spectrum import FS_HZ
from afscreen.training.detector.shapes import Shape, Shapes
from afscreen.training.detector.strip import Strip, qrs_centres

_DURATION_S = 16.0
_N_SAMPLES = round(_DURATION_S * FS_HZ)
_RHYTHM_SHARES = {
    "sinus": 0.2,
    "premature": 0.29,
    "af": 0.26,
    "flutter": 0.06,
    "junctional": 0.07,
    "second_degree": 0.08,
    "third_degree": 0.04,
}


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def _pick(rng: np.random.Generator, shapes: list[Shape]) -> Shape:
    return shapes[rng.integers(len(shapes))]


def draw_waves(canvas: np.ndarray, shape: Shape, times_s: np.ndarray, gains: np.ndarray) -> None:
    for time_s, gain in zip(times_s.tolist(), gains.tolist(), strict=True):
        start = round(time_s * FS_HZ) - shape.anchor
        part = shape.samples[max(-start, 0) : max(len(canvas) - start, 0)]
        canvas[max(start, 0) : max(start, 0) + len(part)] += gain * part


def atrial_waves(rng: np.random.Generator, flutter: bool, n_samples: int = _N_SAMPLES) -> np.ndarray:
    """Fibrillatory waves wander in rate and size; flutter waves are a steady sawtooth."""

    def wander() -> np.ndarray:
        n_knots = round(4 * n_samples / FS_HZ)
        return np.interp(np.arange(n_samples), np.linspace(0, n_samples, n_knots), rng.normal(size=n_knots))

    lowest_hz, highest_hz, wander_hz = (4, 5.5, 0.03) if flutter else (4.5, 9, 1.3)
    rate_hz = rng.uniform(lowest_hz, highest_hz) + wander_hz * wander()
    phase = 2 * np.pi * np.cumsum(rate_hz) / FS_HZ
    waves = np.sin(phase) + 0.35 * np.sin(2 * phase) + 0.1 * np.sin(3 * phase)
    if flutter:
        return waves * log_uniform(rng, 0.03, 0.2)
    return waves * (1 + 0.5 * wander()) * log_uniform(rng, 0.004, 0.09)


def _timing(rng: np.random.Generator, rhythm: str, rr_s: float) -> tuple[np.ndarray, ...]:
    """Times of beats, which of them are ventricular, times of P waves, and which of those are ectopic."""
    n = round(2.5 * _DURATION_S / rr_s)
    if rhythm == "af" or (rhythm == "flutter" and rng.random() < 0.5):
        intervals_s = rr_s * rng.lognormal(0, rng.uniform(0.1, 0.35), n)
    else:
        breathing = np.sin(np.arange(n) * rr_s * rng.uniform(0.7, 2) + rng.uniform(0, 7))
        intervals_s = rr_s * (1 + log_uniform(rng, 0.005, 0.18) * (breathing + 0.5 * rng.normal(size=n)))
    early = np.zeros(n, dtype=bool)
    if rhythm == "premature" or (rhythm == "af" and rng.random() < 0.25):
        in_a_pattern = rng.random() < 0.3  # every second, third or fourth beat
        early = np.arange(n) % rng.integers(2, 5) == 0 if in_a_pattern else rng.random(n) < 0.22
    ventricular = early & (rhythm == "af" or rng.random() < 0.5)
    shortening = rng.uniform(0.5, 0.85) + rng.normal(0, 0.04, n)
    after_early = np.roll(early, 1) & ~early
    intervals_s *= np.where(after_early, rng.uniform(1, 1.5), np.where(early, shortening, 1))
    intervals_s[rng.random(n) < 0.008] *= rng.uniform(1.7, 3.5)
    beats_s = np.cumsum(np.maximum(intervals_s, 0.27)) - 2
    pr_s = min(log_uniform(rng, 0.1, 0.22) if rng.random() < 0.88 else rng.uniform(0.22, 0.36), 0.38 * rr_s)
    has_p = ~ventricular & (rhythm not in ("af", "flutter", "junctional"))
    p_s, ectopic_p = (beats_s - pr_s)[has_p], early[has_p]
    if rhythm == "second_degree":
        place = np.arange(n) % rng.integers(2, 6)
        beats_s = (beats_s + place * rng.choice([0, 0.03]))[place > 0]
    elif rhythm == "third_degree":
        beats_s = np.arange(n) * rng.uniform(1.2, 2.1) - rng.random()
    return beats_s, ventricular[: len(beats_s)], p_s, ectopic_p


def ventricular_beat(rng: np.random.Generator, shapes: Shapes) -> Shape:
    """A real ventricular beat, or another patient's QRS, widened and followed by an opposite T wave."""
    if rng.random() < 0.55:
        return _pick(rng, shapes.ectopic).scaled(1, rng.uniform(0.7, 1.2))
    qrs = _pick(rng, shapes.qrs).scaled(1, rng.uniform(1.2, 2))
    t_wave = np.hanning(rng.integers(60, 96)) * -np.sign(qrs.samples.sum()) * rng.uniform(0.1, 0.6)
    t_start = max(qrs.anchor + int(rng.integers(15, 36)), len(qrs.samples) - len(t_wave))
    samples = np.concatenate([np.zeros(t_start), t_wave])
    samples[: len(qrs.samples)] += qrs.samples
    return Shape(samples, qrs.anchor)


def composed_strip(rng: np.random.Generator, shapes: Shapes) -> Strip:
    rhythm = str(rng.choice(list(_RHYTHM_SHARES), p=list(_RHYTHM_SHARES.values())))
    rr_s = log_uniform(rng, 0.33, 1.8) if rng.random() < 0.4 else rng.uniform(0.55, 1.15)
    rr_s = max(rr_s, 0.55) if rhythm.endswith("degree") else rr_s * (0.8 if rhythm == "af" else 1)
    beats_s, ventricular, p_s, ectopic_p = _timing(rng, rhythm, rr_s)
    inside = (beats_s > 0.02) & (beats_s < _DURATION_S - 0.02)
    p_inside = (p_s > 0.02) & (p_s < _DURATION_S - 0.02)
    canvas = np.zeros(_N_SAMPLES)
    spread = log_uniform(rng, 0.02, 0.2)

    def draw(shape: Shape, times_s: np.ndarray) -> None:
        draw_waves(canvas, shape, times_s, rng.lognormal(0, spread, len(times_s)))

    which = rng.integers(len(shapes.qrs))
    t_height = np.abs(shapes.t[which].samples).max()
    tall_t = rng.random() < 0.2 and t_height > 0.1
    t_gain = rng.uniform(0.6, 1.8) / t_height if tall_t else log_uniform(rng, 0.5, 1.6)
    t_stretch = min((rr_s / 0.9) ** 0.5, 1.15) * rng.uniform(0.8, 1.15)
    conducted_s = beats_s[inside & ~ventricular]
    draw(shapes.qrs[which].scaled(1, log_uniform(rng, 0.8, 1.35)), conducted_s)
    draw(shapes.t[which].scaled(t_gain, t_stretch), conducted_s)
    if rng.random() < 0.15 and rr_s > 0.8:  # a U wave
        draw(Shape(np.hanning(54) * rng.uniform(0.01, 0.06), 27), conducted_s + 0.48 * t_stretch)

    focus = rng.random(len(beats_s)) < rng.choice([0, 0.4])
    for chosen in (focus, ~focus):
        gain = rng.choice([-1, 1]) * log_uniform(rng, 0.4, 2.5)
        draw(ventricular_beat(rng, shapes).scaled(gain), beats_s[inside & ventricular & chosen])

    p_height = log_uniform(rng, 0.025, 0.3)
    upright = np.sign(shapes.qrs[which].samples.max() + shapes.qrs[which].samples.min())
    for chosen, upright_share in ((~ectopic_p, 0.75), (ectopic_p, 0.6)):
        gain = p_height * (upright if rng.random() < upright_share else -upright)
        draw(_pick(rng, shapes.p).scaled(gain, rng.uniform(0.75, 1.15)), p_s[p_inside & chosen])
    if rhythm in ("af", "flutter"):
        canvas += atrial_waves(rng, rhythm == "flutter")

    signal = preprocess(canvas + rng.normal(0, 0.002, _N_SAMPLES), FS_HZ)
    beats = qrs_centres(signal, np.rint(beats_s[inside] * FS_HZ).astype(np.int64))
    known = np.ones(_N_SAMPLES, dtype=bool)
    origins = ventricular[inside].astype(np.float32)
    return Strip(signal.wide, beats, origins, p_s[p_inside] * FS_HZ, known, known)
