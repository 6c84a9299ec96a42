"""Raw samples in any unit, offset, polarity and rate to a `Signal`."""

import numpy as np

from afscreen.dsp.gaps import bridge, mask_of
from afscreen.dsp.mains import subtract_hum
from afscreen.dsp.resample import mirrored, resample
from afscreen.dsp.signal import LF_HZ, Signal, SignalSettings
from afscreen.dsp.spectrum import FS_HZ, band_response, conditioning_response, transform_size

_EDGE = 2 * FS_HZ  # mirrored at each end, for the high-pass to settle in
_BLOCK = 3 * FS_HZ // 2  # holds a beat at any rate above 40 a minute
_SILENCE = 1e-6  # of the input's range: below this only rounding error is left
_CLIP = 50.0  # QRS heights; keeps sums of powers finite in float32


def _block_extremes(bands: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Highest and lowest value of each row in each 1.5 s."""
    starts = np.arange(0, max(bands.shape[1] - _BLOCK // 2, 1), _BLOCK)
    return np.maximum.reduceat(bands, starts, axis=1), np.minimum.reduceat(bands, starts, axis=1)


def _medians(rows: np.ndarray) -> np.ndarray:
    """The median of each row; several times faster than `numpy.median`."""
    ordered, n = np.sort(rows, axis=1), rows.shape[1]
    return np.asarray((ordered[:, (n - 1) // 2] + ordered[:, n // 2]) / 2)


def _signed_height(wide_and_slow: np.ndarray) -> float:
    """Typical QRS height, negative if the lead is upside down.

    The wide band says which way the QRS points; the slow band adds the T wave's vote, which settles leads
    whose R and S are of a size. The result is an odd function of the input, so inversion changes nothing.
    """
    highs, lows = _block_extremes(wide_and_slow)
    heights = np.maximum(highs, -lows)
    lean = _medians((highs + lows) / np.maximum(heights, 1e-30)).sum()
    return float(np.copysign(_medians(heights)[0], lean))


def preprocess(samples: np.ndarray, fs_hz: float, settings: SignalSettings | None = None) -> Signal:
    """Bridge gaps, resample, remove wander and hum, then fix scale and polarity."""
    settings = settings or SignalSettings()
    samples = np.asarray(samples, dtype=np.float64)
    raw, gaps = bridge(samples, fs_hz, settings.bridge_s, settings.flat_s, settings.dropout_s)
    low, high = float(raw.min()) / 2, float(raw.max()) / 2  # halved, or the range could overflow
    reach = high - low or 1.0
    even = subtract_hum(resample(((raw - (high + low)) / reach).astype(np.float32), fs_hz))
    n = len(even)
    gaps = np.minimum(np.rint(gaps * (FS_HZ / fs_hz)), n).astype(np.int64)
    in_gap = mask_of(gaps, n)
    nothing = Signal(np.zeros(n, dtype=np.float32), gaps, settings, gain=0.0)
    if in_gap.all():
        return nothing

    size = transform_size(n + 2 * _EDGE)
    spectrum = np.fft.rfft(mirrored(even, _EDGE, size)) * conditioning_response(size, settings.wide_low_hz)
    wide, slow = band_response(size, 0, settings.wide_high_hz), band_response(size, *LF_HZ)
    spectra = np.array([spectrum, spectrum * wide, spectrum * slow, spectrum])  # NumPy is quickest at four rows
    bands = np.fft.irfft(spectra, size)[:3, _EDGE : _EDGE + n]
    height = _signed_height(bands[1:, ~in_gap] if len(gaps) else bands[1:])
    if abs(height) < _SILENCE:
        return nothing
    conditioned = np.clip(bands[0] / np.float32(height), -_CLIP, _CLIP)
    conditioned[in_gap] = 0
    return Signal(conditioned, gaps, settings, gain=height * reach)
