"""A quick look at how much of a lead holds a heart's signal: enough to choose among leads, never to judge one."""

import numpy as np

from afscreen.readers.source import Source

_PIECE_S = 10
_MAX_PIECES = 24
_MIN_SECONDS = 2
_MIN_LEVELS = 5
"""A converter that only flickers between fewer levels has nothing connected."""
_NOISE_KURTOSIS = 3.6
"""In the band of the QRS complex, noise has 3 and hum less."""
_CLEAR_KURTOSIS = 4.5
_FIBRILLATION_SHARE = 0.55
_REPEATING = 0.45
_MORE_THAN_HUM = 1e-3


def _live_seconds(samples: np.ndarray, per_second: int) -> np.ndarray:
    """The whole seconds that are neither flat nor mostly missing, a row each."""
    seconds = samples[: len(samples) // per_second * per_second].reshape(-1, per_second)
    seconds = seconds[np.isfinite(seconds).mean(axis=1) > 0.5]
    return seconds[np.nanmax(seconds, axis=1) > np.nanmin(seconds, axis=1)]


def _has_wide_beats(power: np.ndarray, hz: np.ndarray, per_second: int) -> bool:
    """These have no spikes. They repeat, or as in fibrillation most of their power lies at 2 to 10 Hz."""
    if power[(hz >= 2) & (hz < 10)].sum() > _FIBRILLATION_SHARE * power[(hz >= 0.7) & (hz < 40)].sum():
        return True
    in_band = power * np.interp(hz, (1, 4, 15, 30), (0, 1, 1, 0))
    likeness = np.fft.irfft(in_band)
    repeats = likeness[per_second // 4 : min(2 * per_second, len(likeness) // 2)].max() > _REPEATING * likeness[0]
    return bool(repeats and in_band.sum() > _MORE_THAN_HUM * power.sum())


def _has_a_heart(samples: np.ndarray, per_second: int, min_kurtosis: float) -> bool:
    known = np.flatnonzero(np.isfinite(samples))
    if len(np.unique(samples[known])) < _MIN_LEVELS:
        return False
    samples = np.interp(np.arange(len(samples)), known, samples[known])
    samples /= np.abs(samples).max()
    edge = per_second // 4
    taper = np.hanning(2 * edge)
    spectrum = np.fft.rfft((samples - samples.mean()) * np.insert(taper, edge, np.ones(len(samples) - 2 * edge)))
    hz = np.fft.rfftfreq(len(samples), 1 / per_second)
    qrs_gain = np.interp(hz, (4, 8, 25, 40), (0, 1, 1, 0))
    energy = np.fft.irfft(spectrum * qrs_gain, len(samples))[edge:-edge] ** 2
    is_spiky = np.mean(energy**2) > min_kurtosis * np.mean(energy) ** 2
    return bool(is_spiky) or _has_wide_beats(np.abs(spectrum) ** 2, hz, per_second)


def readable_share(source: Source, must_be_clear: bool = False, enough: float = 1.0) -> float:
    """From 0 to 1, by a few pieces that are spread over the recording. It stops counting past ``enough``."""
    per_second = round(source.fs_hz)
    n_pieces = min(max(int(source.duration_s / _PIECE_S), 1), _MAX_PIECES)
    length = min(source.n_samples // n_pieces, 2 * _PIECE_S * per_second)
    min_kurtosis = _CLEAR_KURTOSIS if must_be_clear else _NOISE_KURTOSIS
    n_readable, n_seconds = 0, n_pieces * (length // per_second)
    for number in range(n_pieces):
        start = int((number + 0.5) * source.n_samples / n_pieces - length / 2)
        seconds = _live_seconds(source.read(start, start + length), per_second)
        if len(seconds) >= _MIN_SECONDS and _has_a_heart(seconds.ravel(), per_second, min_kurtosis):
            n_readable += len(seconds)
        if n_readable > enough * n_seconds:
            break
    return n_readable / n_seconds
