"""Crops as other devices would give them: filtered, flipped, rescaled and buried in noise."""

import numpy as np

from afscreen.dsp.signal import NETWORK_FS_HZ
from afscreen.findings.rhythms import FRAME_SAMPLES, Kind
from afscreen.training.rhythm.annotated import LIKELY, POSSIBLE, bits

_NOISE = {  # the share of noisy crops that get it, and the least and greatest SD in QRS heights
    "wander": (0.3, 0.02, 0.6),
    "recorded_muscle": (0.3, 0.01, 0.3),
    "motion": (0.35, 0.02, 0.9),
    "muscle": (0.4, 0.005, 0.15),
    "spikes": (0.08, 0.03, 0.3),
    "cadence": (0.12, 0.06, 0.9),
    "tremor": (0.12, 0.1, 0.7),
    "ticks": (0.04, 0.02, 0.2),
}
_NEVER_ALONE = ("cadence", "tremor")  # without a heart they would be pictures of VT and VF
_CLEAN_SHARE = 0.5
_NO_HEART_SHARE = 0.05
_DOUBTFUL_SD, _BURIED_SD = 0.12, 0.45
_BLOCK = 3 * NETWORK_FS_HZ // 2
_CLIP = 4.0
_BEATLESS = (bits([Kind.NOISE]), bits([Kind.ASYSTOLE]))
_NOISE_BIT = np.uint16(bits([Kind.NOISE]))


def _log_uniform(rng: np.random.Generator, low: float, high: float, n: int) -> np.ndarray:
    return (low * (high / low) ** rng.random((n, 1))).astype(np.float32)


def _some(rng: np.random.Generator, share: float, n: int) -> np.ndarray:
    return rng.random((n, 1)) < share


def _through_devices(rng: np.random.Generator, samples: np.ndarray) -> np.ndarray:
    """Some crops pass a causal high-pass, which bends ST and T; some lose their upper band."""
    n, length = samples.shape
    hz = np.fft.rfftfreq(length, 1 / NETWORK_FS_HZ).astype(np.float32)
    high_pass_hz = np.where(_some(rng, 0.25, n), _log_uniform(rng, 0.3, 2, n), 1e-3)
    low_pass_hz = np.where(_some(rng, 0.25, n), _log_uniform(rng, 15, 40, n), 1e3)
    response = 1j * hz / (1j * hz + high_pass_hz) / (1 + ((hz / low_pass_hz) ** 2) ** 2)
    return np.fft.irfft(np.fft.rfft(samples) * response)


def _noise(
    rng: np.random.Generator, banks: dict[str, np.ndarray], noisy: np.ndarray, lacks_beats: np.ndarray, length: int
) -> np.ndarray:
    total, time = np.zeros((len(noisy), length), dtype=np.float32), np.arange(length)
    for kind, bank in banks.items():
        share, least, most = _NOISE[kind]
        rows = np.flatnonzero(noisy & _some(rng, share, len(noisy)) & ~(lacks_beats & (kind in _NEVER_ALONE)))
        n = len(rows)
        noise = bank[rng.integers(len(bank) - length, size=(n, 1)) + time] * np.where(_some(rng, 0.5, n), -1, 1)
        reach = np.where(_some(rng, 0.35, n), _log_uniform(rng, 50, 600, n), 2 * length)
        burst = np.clip((reach - np.abs(time - rng.uniform(0, length, (n, 1)))) / 25, 0, 1)
        total[rows] += noise * burst * _log_uniform(rng, least, most, n)
    return total


def _frame_spans(
    rng: np.random.Generator, shape: tuple[int, ...], share: float, least: float, most: float
) -> np.ndarray:
    """True over one stretch of ``least`` to ``most`` frames, in that share of the crops."""
    n, n_frames = shape
    half = _log_uniform(rng, least, most, n) / 2 * _some(rng, share, n)
    return np.asarray(np.abs(np.arange(n_frames) - rng.uniform(0, n_frames, (n, 1))) < half)


def augmented(
    rng: np.random.Generator, samples: np.ndarray, labels: np.ndarray, banks: dict[str, np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """The samples and labels of `Crops.draw`. Where noise buries the heart, noise becomes a right answer."""
    n, length = samples.shape
    samples = _through_devices(rng, samples)
    fading = np.sin(
        np.arange(length, dtype=np.float32) * _log_uniform(rng, 0.002, 0.02, n) + _log_uniform(rng, 7, 14, n)
    )
    samples *= 1 + fading * _log_uniform(rng, 0.02, 0.5, n)

    no_heart = _frame_spans(rng, labels.shape[1:], _NO_HEART_SHARE, 6, 400)
    noisy = no_heart.any(axis=1, keepdims=True) | ~_some(rng, _CLEAN_SHARE, n)
    lacks_beats = np.asarray((no_heart | np.isin(labels[LIKELY], _BEATLESS)).any(axis=1, keepdims=True))
    noise = _noise(rng, banks, noisy, lacks_beats, length).reshape(n, -1, FRAME_SAMPLES)
    noise[no_heart] *= 3
    noise_sd = np.sqrt((noise**2).mean(axis=2))
    samples = (samples.reshape(noise.shape) * ~no_heart[..., None] + noise).reshape(n, length)
    is_known = labels[LIKELY] > 0
    labels[POSSIBLE] |= _NOISE_BIT * (is_known & (noise_sd > _DOUBTFUL_SD))
    labels[LIKELY] |= _NOISE_BIT * (is_known & (noise_sd > _BURIED_SD))

    # As `preprocess` scales a recording that is like this throughout; the rest are so for a while only.
    height = np.median(np.abs(samples).reshape(n, -1, _BLOCK).max(axis=2), axis=1, keepdims=True)
    samples /= np.where(_some(rng, 0.55, n), np.maximum(height, 0.01), 1)
    gain = rng.lognormal(-0.05, np.where(_some(rng, 0.75, n), 0.2, 0.7))
    samples *= gain * np.where(_some(rng, 0.35, n), -1, 1)

    gap = _frame_spans(rng, labels.shape[1:], 0.04, 1, 20)
    samples[np.repeat(gap, FRAME_SAMPLES, axis=1)] = 0
    labels[:, gap | no_heart] = [[_NOISE_BIT], [0], [0]]
    labels[LIKELY, no_heart & ~gap & (noise_sd < _DOUBTFUL_SD)] |= bits([Kind.ASYSTOLE])
    return np.clip(samples, -_CLIP, _CLIP).astype(np.float32), labels
