"""Noise to train against. The electrode-motion record of nstdb is left out: it is the test noise."""

import numpy as np

from afscreen.datasets.physionet import load_noise
from afscreen.dsp.preprocess import preprocess
from afscreen.dsp.signal import NETWORK_FS_HZ, NETWORK_STEP
from afscreen.training.detector.composed import log_uniform

_PIECE = 2048
_HZ = np.fft.rfftfreq(_PIECE, 1 / NETWORK_FS_HZ)
_PASS_BAND = (1 - 1 / (1 + (_HZ / 0.5) ** 4)) / (1 + (_HZ / 40) ** 12)


def _unit(samples: np.ndarray) -> np.ndarray:
    return (samples / (samples.std() + 1e-9)).astype(np.float32)


def _recorded(name: str, speeds: tuple[float, ...]) -> np.ndarray:
    """Played faster, wander becomes motion artefact."""
    return np.concatenate(
        [
            _unit(preprocess(channel.samples, channel.fs_hz * speed).wide[::NETWORK_STEP])
            for channel in load_noise(name)
            for speed in speeds
        ]
    )


def _shaped(source: np.ndarray, response: np.ndarray) -> np.ndarray:
    return _unit(np.fft.irfft(np.fft.rfft(source) * response * _PASS_BAND))


def _bursts(rng: np.random.Generator) -> np.ndarray:
    n_knots = round(log_uniform(rng, 8, 120))
    knots = rng.normal(0, rng.uniform(0, 1), n_knots)
    return np.exp(np.interp(np.arange(_PIECE), np.linspace(0, _PIECE, n_knots), knots))


def _motion(rng: np.random.Generator) -> np.ndarray:
    """Jolts, sparse to continuous, through a damped resonance or a decay: steps, lurches and false beats."""
    jolts = rng.laplace(size=_PIECE) * (rng.random(_PIECE) < log_uniform(rng, 0.008, 0.5)) * _bursts(rng)
    s = 1j * _HZ / log_uniform(rng, 1.5, 12)
    response = 1 / (1 + s * rng.uniform(0.6, 2.5) + s**2)
    if rng.random() < 0.5:
        response /= 1 + 1j * _HZ / log_uniform(rng, 0.5, 5)
    return _shaped(jolts, response)


def _muscle(rng: np.random.Generator) -> np.ndarray:
    """Broadband, with a tremor now and then."""
    response = (_HZ + 1) ** rng.uniform(-0.7, 0.7)
    if rng.random() < 0.25:
        response *= 1 + rng.uniform(1, 5) * np.exp(-(((_HZ - rng.uniform(4, 12)) / 1.5) ** 2))
    return _shaped(rng.normal(size=_PIECE) * _bursts(rng), response)


def _spikes(rng: np.random.Generator) -> np.ndarray:
    """Contact clicks, as sharp as a QRS complex or sharper."""
    clicks = rng.normal(size=_PIECE) * (rng.random(_PIECE) < log_uniform(rng, 0.003, 0.03))
    return _shaped(clicks, 1 / (1 + 1j * _HZ / log_uniform(rng, 2, 40)))


def noise_banks(rng: np.random.Generator, recorded: bool = True) -> dict[str, np.ndarray]:
    """Long stretches at 100 Hz with a standard deviation of about 1, by kind. ``recorded`` noise needs nstdb."""
    played = {"wander": ("bw", (1, 2, 3, 5, 8)), "recorded_muscle": ("ma", (0.7, 1, 1.5, 2.5))} if recorded else {}
    return {
        **{kind: _recorded(name, speeds) for kind, (name, speeds) in played.items()},
        "motion": np.concatenate([_motion(rng) for _ in range(2000)]),
        "muscle": np.concatenate([_muscle(rng) for _ in range(1000)]),
        "spikes": np.concatenate([_spikes(rng) for _ in range(500)]),
    }
