"""Bring any sampling rate to 300 Hz."""

from functools import lru_cache

import numpy as np

from afscreen.dsp.spectrum import FS_HZ, transform_size


def mirrored(samples: np.ndarray, before: int, size: int) -> np.ndarray:
    """Mirror both ends out to ``size`` and remove the line between them, so the FFT meets no step."""
    after = size - before - len(samples)
    if max(before, after) < len(samples):  # one reflection is enough, and slices are faster than np.pad
        padded = np.concatenate([samples[before:0:-1], samples, samples[-2 : -2 - after : -1]])
    else:
        padded = np.pad(samples, (before, after), mode="reflect")
    return padded - np.linspace(padded[0], padded[-1], size, dtype=padded.dtype)


@lru_cache(maxsize=8)
def _advance(n_bins: int, share: float) -> np.ndarray:
    """The response that moves a signal earlier by this share of its transform's length."""
    return np.exp(2j * np.pi * np.arange(n_bins) * share)


def resample(samples: np.ndarray, fs_hz: float) -> np.ndarray:
    """Band-limited resampling, less a straight line. The rate need not be a whole number.

    The clock is right at the first sample and within half an input sample at the last.
    """
    n_out = max(round(len(samples) * FS_HZ / fs_hz), 1)
    if fs_hz == FS_HZ:
        return samples
    size_out = transform_size(n_out + 2 * FS_HZ)
    size_in = round(size_out * fs_hz / FS_HZ)
    before = round(fs_hz / 2)
    spectrum = np.fft.rfft(mirrored(samples, before, size_in))[: size_out // 2 + 1]
    spectrum *= _advance(len(spectrum), before / size_in)
    return (np.fft.irfft(spectrum, size_out)[:n_out] * (size_out / size_in)).astype(samples.dtype)
