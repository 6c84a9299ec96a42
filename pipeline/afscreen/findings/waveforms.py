"""Two signals that pass for a human ECG and are none: a pulse wave (PPG), and a heart too fast to follow."""

import numpy as np

from afscreen.dsp.signal import Signal
from afscreen.dsp.spectrum import FS_HZ

MAX_BPM = 290
"""The beat detector waits 0.2 s after a beat, so from about this rate it finds every second one."""

_STEP = 6
_FRAME, _HOP = 100, 25  # 2 s, every 0.5 s
_TAPER = np.hanning(_FRAME).astype(np.float32)
_HZ = np.fft.rfftfreq(_FRAME, _STEP / FS_HZ)
_NEAR = (np.abs(_HZ - _HZ[:, None]) <= 0.5).astype(np.float32)
_POWER_TO_VARIANCE = 2 / (_FRAME * float(_TAPER @ _TAPER))

_SHARP_HZ, _PULSE_HZ = 9.0, (0.5, 2.5)
_MAX_PULSE_SHARPNESS, _MIN_PULSE_SHARE, _MIN_LEVEL = 0.004, 0.6, 0.02

_PERIODS = np.arange(round(60 / 800 * FS_HZ), round(60 / MAX_BPM * FS_HZ) + 1)  # up to a mouse's rate
_SPIKY, _REPEATS = 2.0, 0.6


def is_pulse_wave(signal: Signal) -> bool:
    """Whether most 2 s swing at the rate of a heart, with next to no power above 9 Hz, where a QRS complex has much."""
    coarse = signal.wide[::_STEP]
    spectra = np.fft.rfft(coarse[np.arange(0, len(coarse) - _FRAME + 1, _HOP)[:, None] + np.arange(_FRAME)] * _TAPER)
    power = spectra.real**2 + spectra.imag**2
    total = power.sum(axis=1)
    has_signal = total * _POWER_TO_VARIANCE > _MIN_LEVEL**2
    is_blunt = power[:, _HZ >= _SHARP_HZ].sum(axis=1) < _MAX_PULSE_SHARPNESS * total
    peak_hz = _HZ[(power[is_blunt & has_signal] @ _NEAR).argmax(axis=1)]
    n_pulses = np.count_nonzero((peak_hz >= _PULSE_HZ[0]) & (peak_hz <= _PULSE_HZ[1]))
    return bool(n_pulses > _MIN_PULSE_SHARE * np.count_nonzero(has_signal))


def is_too_fast(signal: Signal) -> bool:
    """Whether sharp complexes repeat faster than `MAX_BPM`. Ventricular flutter is as fast, but smooth."""
    slopes = np.abs(np.diff(signal.samples))
    if not np.mean(slopes**2) > _SPIKY * np.mean(slopes) ** 2:  # 1.2 for a sine, and 1.6 for noise
        return False
    slopes -= slopes.mean()
    likeness = np.array([slopes[period:] @ slopes[:-period] for period in _PERIODS]) / (slopes @ slopes)
    return bool(likeness.max() > _REPEATS)
