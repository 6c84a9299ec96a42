"""The arrays that the waveform networks read: channels by time, at 100 Hz, exactly zero in gaps."""

import numpy as np

from afscreen.dsp.signal import CNN_BANDS_HZ, NETWORK_STEP, Signal

_CLIP = 4.0  # QRS heights: an artefact stays visible without swamping the batch statistics


def _finished(channels: np.ndarray, signal: Signal) -> np.ndarray:
    channels = np.clip(channels, -_CLIP, _CLIP)
    if len(signal.gaps):
        channels[:, signal.in_gap[::NETWORK_STEP]] = 0
    return channels


def waveform(signal: Signal) -> np.ndarray:
    """The wide band alone."""
    return _finished(signal.wide[None, ::NETWORK_STEP], signal)


def waveform_and_envelopograms(signal: Signal) -> np.ndarray:
    """The wide band, then its eight envelopograms over 1-40 Hz."""
    envelopes = signal.envelopes(CNN_BANDS_HZ, NETWORK_STEP)
    return _finished(np.vstack([signal.wide[::NETWORK_STEP], envelopes]), signal)


SIGNAL_INPUTS = {"waveform": waveform, "envelopograms": waveform_and_envelopograms}
"""By the name that a network's config gives its input."""


def stored(array: np.ndarray) -> np.ndarray:
    """An input at the half precision in which training keeps it. Prediction rounds alike, so both agree."""
    return array.astype(np.float16)
