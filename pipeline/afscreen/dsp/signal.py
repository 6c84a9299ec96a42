"""The conditioned signal, and the bands and envelopograms that are views of it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from afscreen.dsp.gaps import mask_of
from afscreen.dsp.spectrum import FS_HZ, band_response, fir_response, transform_size

LF_HZ, MF_HZ, HF_HZ = (1.0, 8.0), (5.0, 25.0), (45.0, 65.0)
"""Plesinger 2017, section 2. The paper's abstract gives other bands; its method uses these."""

CNN_BANDS_HZ = ((1, 5), (5, 10), (10, 15), (15, 20), (20, 25), (25, 30), (30, 35), (35, 40))
"""Plesinger 2017: the envelopograms that feed the CNN."""

NETWORK_STEP = 3
NETWORK_FS_HZ = FS_HZ // NETWORK_STEP


@dataclass(frozen=True)
class SignalSettings:
    """How a recording is conditioned; a bundle carries the values that it was trained with."""

    bridge_s: float = 0.1
    flat_s: float = 2.0
    wide_low_hz: float = 0.5
    wide_high_hz: float = 40.0
    fir_low_hz: float = 3.0  # Goodfellow 2017
    fir_high_hz: float = 45.0
    dropout_s: float = 0.25  # also for bundles that do not state it: a lost signal was never heart


@dataclass(frozen=True, eq=False)
class Signal:
    """A recording at 300 Hz without wander or hum, upright, in units of its typical QRS height.

    Attributes
    ----------
    samples
        float32; zero in gaps.
    gaps
        Start and stop sample of each gap, as rows.
    gain
        Multiplies ``samples`` back to the recording's own unit and polarity; 0 where no signal was found.
        For display only: no verdict may depend on it.
    """

    samples: np.ndarray
    gaps: np.ndarray
    settings: SignalSettings
    gain: float = 1.0

    @property
    def duration_s(self) -> float:
        return len(self.samples) / FS_HZ

    @cached_property
    def in_gap(self) -> np.ndarray:
        return mask_of(self.gaps, len(self.samples))

    @property
    def readable_s(self) -> float:
        """Duration outside gaps."""
        return self.duration_s - float((self.gaps[:, 1] - self.gaps[:, 0]).sum()) / FS_HZ

    @cached_property
    def size(self) -> int:
        """Length of the transform: the samples and at least half a second of zeros."""
        return transform_size(len(self.samples) + FS_HZ // 2)

    @cached_property
    def spectrum(self) -> np.ndarray:
        return np.fft.rfft(self.samples, self.size)

    def filtered(self, response: np.ndarray) -> np.ndarray:
        """Apply a frequency response, or several as rows."""
        return np.fft.irfft(self.spectrum * response, self.size)[..., : len(self.samples)]

    def band(self, low_hz: float, high_hz: float) -> np.ndarray:
        return self.filtered(band_response(self.size, low_hz, high_hz))

    @cached_property
    def wide(self) -> np.ndarray:
        """0.5-40 Hz: keeps the P and T waves, which the FIR band flattens."""
        return self.band(0, self.settings.wide_high_hz)

    @cached_property
    def fir(self) -> np.ndarray:
        """Goodfellow's 3-45 Hz FIR band."""
        return self.filtered(fir_response(self.size, self.settings.fir_low_hz, self.settings.fir_high_hz))

    def envelopes(self, bands_hz: tuple[tuple[float, float], ...], step: int = 1) -> np.ndarray:
        """Magnitude of each band's analytic signal, a row a band, at every ``step``-th sample.

        Each band must lie below ``300 / step`` Hz.
        """
        size = self.size // step
        kept = min(size, len(self.spectrum))
        n_rows = 4 * math.ceil(len(bands_hz) / 4)  # NumPy transforms four rows in less time than two
        analytic = np.zeros((n_rows, size), dtype=np.complex64)
        for row, (low_hz, high_hz) in enumerate(bands_hz):
            analytic[row, :kept] = self.spectrum[:kept] * band_response(self.size, low_hz, high_hz)[:kept]
        n_steps = math.ceil(len(self.samples) / step)
        return np.abs(np.fft.ifft(analytic)[: len(bands_hz), :n_steps]) * np.float32(2 / step)

    @cached_property
    def envelopograms(self) -> np.ndarray:
        """The LF, MF and HF envelopograms as rows, at 100 Hz."""
        return self.envelopes((LF_HZ, MF_HZ, HF_HZ), NETWORK_STEP)
