"""Strips with no real heart in them: the simulator's rhythms, which the demos show, and pulse waves."""

import numpy as np

from afscreen.datasets.simulator import ALL_KINDS, simulate_episodes
from afscreen.dsp.spectrum import FS_HZ
from afscreen.findings.rhythms import Kind
from afscreen.recording import Recording
from afscreen.training.detector.composed import log_uniform
from afscreen.training.rhythm.annotated import Annotated, Stretch

_DURATION_S = 24.0
_FIRST_SEED = 10**6  # no test or demo draws these hearts
_PULSE_SHARE = 0.08
_MEANINGS = {
    **dict.fromkeys(("wenckebach", "two_to_one_block", "complete_block"), Kind.AV_BLOCK),
    "af": Kind.AF,
    "flutter": Kind.FLUTTER,
    "paced": Kind.PACED,
    "ventricular_tachycardia": Kind.VT,
    "noise": Kind.NOISE,
}


def _pulse_wave(rng: np.random.Generator) -> np.ndarray:
    """A plethysmogram given in place of an ECG: a systolic wave and its reflection."""
    time_s = np.arange(round(_DURATION_S * FS_HZ)) / FS_HZ
    phase = rng.uniform(0.7, 2.1) * time_s + rng.uniform(0, 0.1) * np.sin(rng.uniform(0.6, 2) * time_s)
    waves = ((0.3, rng.uniform(0.07, 0.13), 1), (rng.uniform(0.5, 0.65), rng.uniform(0.1, 0.15), rng.uniform(0.2, 0.6)))
    pulse = sum(height * np.exp(-0.5 * ((phase % 1 - at) / width) ** 2) for at, width, height in waves)
    return np.asarray(pulse + rng.normal(0, log_uniform(rng, 0.001, 0.02), len(time_s)))


def simulated(rng: np.random.Generator) -> Annotated:
    if rng.random() < _PULSE_SHARE:
        return Annotated(Recording(_pulse_wave(rng), FS_HZ), "", [Stretch(0, _DURATION_S, (Kind.NOISE,))])
    kind, change_s = str(rng.choice(list(ALL_KINDS))), rng.uniform(6, _DURATION_S - 6)
    plans = [(kind, _DURATION_S)], [("sinus", change_s), (kind, _DURATION_S - change_s)]
    made = simulate_episodes(
        plans[int(rng.random() < 0.3)], _FIRST_SEED + int(rng.integers(10**9)), tall_t=rng.random() < 0.1
    )
    stretches = [Stretch(start_s, end_s, (_MEANINGS.get(name, Kind.SINUS),)) for name, start_s, end_s in made.episodes]
    return Annotated(made.recording, "", stretches)
