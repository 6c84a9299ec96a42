"""Noise to train against: the detector's, and the rhythmic kinds that could pass for a rhythm of the heart."""

import numpy as np

from afscreen.dsp.signal import NETWORK_FS_HZ
from afscreen.training.detector.composed import log_uniform
from afscreen.training.detector.noise import noise_banks

_PIECE = 6000
_N_PIECES = 300


def _unit(samples: np.ndarray) -> np.ndarray:
    return ((samples - samples.mean()) / samples.std()).astype(np.float32)


def wander(rng: np.random.Generator, n_samples: int, n_turns: float) -> np.ndarray:
    """Straight lines between random values with a standard deviation of 1."""
    knots = rng.normal(size=round(n_turns) + 2)
    return np.interp(np.arange(n_samples), np.linspace(0, n_samples, len(knots)), knots)


def cadence(
    rng: np.random.Generator, rate_hz: float, n_samples: int = _PIECE, fs_hz: float = NETWORK_FS_HZ
) -> np.ndarray:
    """Steps or pedals, which are steady but never quite the same."""
    duration_s = n_samples / fs_hz
    rates_hz = rate_hz * (1 + log_uniform(rng, 0.003, 0.05) * wander(rng, n_samples, duration_s))
    phase = 2 * np.pi * np.cumsum(rates_hz) / fs_hz
    decay, unevenness = rng.uniform(0.5, 3), rng.uniform(0.05, 0.4)
    waves = (
        np.sin(order * phase + rng.uniform(0, 7))
        * rng.random()
        / order**decay
        * (1 + unevenness * wander(rng, n_samples, duration_s))
        for order in range(1, 6)
    )
    return _unit(np.asarray(sum(waves)))


def oscillation(rng: np.random.Generator, rate_hz: float, disorder: float, n_samples: int, fs_hz: float) -> np.ndarray:
    """Waves of about height 1, whose rate, size and shape wander: not at all for a disorder of 0, as VF does for 1."""

    def wandering(turns_hz: float) -> np.ndarray:
        return disorder * wander(rng, n_samples, turns_hz * n_samples / fs_hz)

    phase = 2 * np.pi * np.cumsum(rate_hz * np.exp(0.2 * wandering(6) + 0.06 * wandering(0.5))) / fs_hz
    waves = np.sin(phase) * np.exp(0.4 * wandering(1.2) + 0.2 * wandering(6))
    for order in (2, 3):
        waves += rng.uniform(0, 0.9) / order * np.sin(order * phase + rng.uniform(0, 7) + 1.5 * wandering(2))
    return np.asarray(waves + 0.25 * wandering(7))


def _tremor(rng: np.random.Generator) -> np.ndarray:
    """It looks like VF, but for the QRS complexes that march through it."""
    return _unit(oscillation(rng, log_uniform(rng, 2.3, 8), rng.uniform(0.1, 1.5), _PIECE, NETWORK_FS_HZ))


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
        "cadence": np.concatenate([cadence(rng, log_uniform(rng, 1, 3.4)) for _ in range(_N_PIECES)]),
        "tremor": np.concatenate([_tremor(rng) for _ in range(_N_PIECES)]),
        "ticks": np.concatenate([_ticks(rng) for _ in range(_N_PIECES)]),
    }
