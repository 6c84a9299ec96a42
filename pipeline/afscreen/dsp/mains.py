"""Subtract 50 and 60 Hz hum in the time domain.

A notch alone rings where strong hum starts and stops, at both ends of a recording, and the ringing looks
like a beat. A local fit does not.
"""

import numpy as np

from afscreen.dsp.spectrum import FS_HZ, MAINS_HZ

_BLOCK = FS_HZ // 10  # whole cycles of both frequencies, so the four waves are orthogonal over it
_PHASES = 2 * np.pi * np.outer(MAINS_HZ, np.arange(_BLOCK)) / FS_HZ
_WAVES = (np.vstack([np.cos(_PHASES), np.sin(_PHASES)]) * np.sqrt(2 / _BLOCK)).astype(np.float32)
_SMOOTHING = np.hanning(11)[1:-1]


def subtract_hum(samples: np.ndarray) -> np.ndarray:
    n_blocks = len(samples) // _BLOCK
    if n_blocks < len(_SMOOTHING):
        return samples
    amplitudes = _WAVES @ samples[: n_blocks * _BLOCK].reshape(n_blocks, _BLOCK).T
    weight = np.convolve(np.ones(n_blocks), _SMOOTHING, "same")
    smooth = np.empty((n_blocks + 1, len(_WAVES)), dtype=np.float32)
    for wave, amplitude in enumerate(amplitudes):
        smooth[:-1, wave] = np.convolve(amplitude, _SMOOTHING, "same") / weight
    smooth[-1] = smooth[-2]
    return samples - (smooth @ _WAVES).ravel()[: len(samples)]
