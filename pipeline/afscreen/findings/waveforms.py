"""Two signals that pass for a human ECG and are none: a pulse wave (PPG), and a heart too fast to follow."""

import numpy as np

from afscreen.dsp.signal import NETWORK_FS_HZ, NETWORK_STEP, Signal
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

_PERIODS = slice(round(60 / 850 * NETWORK_FS_HZ), int(60 / MAX_BPM * NETWORK_FS_HZ) + 1)  # up to a mouse's rate
_MIN_SHARP_SHARE, _REPEATS, _STANDS_OUT, _FUNDAMENTAL = 0.42, 0.35, 0.6, 0.7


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
    sharp, whole = signal.envelopes(((_SHARP_HZ, 40.0), (2.0, 40.0)), NETWORK_STEP)
    if not sharp.sum() > _MIN_SHARP_SHARE * whole.sum():
        return False
    swells = np.sqrt(sharp)  # so that an artefact counts little
    swells -= swells.mean()
    lags = range(2 * _PERIODS.stop + 1)
    likeness = np.array([swells[lag:] @ swells[: len(swells) - lag] for lag in lags]) / (swells @ swells + 1e-12)
    period = _PERIODS.start + int(likeness[_PERIODS].argmax())
    at_period, at_twice = likeness[period], likeness[2 * period - 1 : 2 * period + 2].max()
    return bool(at_period > max(_REPEATS, likeness[:period].min() + _STANDS_OUT, _FUNDAMENTAL * at_twice))
