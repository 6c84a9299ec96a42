"""Noise to train against: the detector's, and the rhythmic kinds that could pass for a rhythm of the heart."""

import numpy as np

from afscreen.dsp.signal import NETWORK_FS_HZ
from afscreen.training.detector.composed import log_uniform
from afscreen.training.detector.noise import noise_banks

_PIECE = 6000
_N_PIECES = 300


def _unit(samples: np.ndarray) -> np.ndarray:
    return ((samples - samples.mean()) / samples.std()).astype(np.float32)


def _wander(rng: np.random.Generator) -> np.ndarray:
    return np.interp(np.arange(_PIECE), np.linspace(0, _PIECE, 60), rng.normal(size=60))


def _cadence(rng: np.random.Generator) -> np.ndarray:
    """Steps, pedals or a toothbrush, which are steady but never quite the same."""
    rate_hz = log_uniform(rng, 1, 4.5) * (1 + log_uniform(rng, 0.003, 0.05) * _wander(rng))
    phase = 2 * np.pi * np.cumsum(rate_hz) / NETWORK_FS_HZ
    decay, unevenness = rng.uniform(0.5, 3), rng.uniform(0.05, 0.4)
    waves = (
        np.sin(order * phase + rng.uniform(0, 7)) * rng.random() / order**decay * (1 + unevenness * _wander(rng))
        for order in range(1, 6)
    )
    return _unit(np.asarray(sum(waves)))


def _ticks(rng: np.random.Generator) -> np.ndarray:
    """The spikes of a stimulator or a scanner."""
    period_s = 1 / log_uniform(rng, 0.8, 15)
    from_tick_s = np.arange(_PIECE) / NETWORK_FS_HZ % period_s - period_s / 2
    widths = from_tick_s / rng.uniform(0.006, 0.012)
    return _unit(np.exp(-0.5 * widths**2) * (widths if rng.random() < 0.5 else 1))


def rhythm_noise(rng: np.random.Generator, recorded: bool) -> dict[str, np.ndarray]:
    """Long stretches at 100 Hz with a standard deviation of about 1, by kind. ``recorded`` noise needs ``nstdb``."""
    return {
        **noise_banks(rng, recorded),
        "cadence": np.concatenate([_cadence(rng) for _ in range(_N_PIECES)]),
        "ticks": np.concatenate([_ticks(rng) for _ in range(_N_PIECES)]),
    }
