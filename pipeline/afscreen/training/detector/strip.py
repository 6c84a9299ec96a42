"""A stretch of conditioned ECG with all that the detector should find in it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from afscreen.dsp.signal import Signal

_QRS_REACH = np.arange(-27, 28)  # samples: 90 ms each way
_QRS_BAND_HZ = (5.0, 30.0)


@dataclass(frozen=True, eq=False)
class Strip:
    """Samples at 300 Hz and their marks.

    Attributes
    ----------
    beats, p_waves
        Increasing positions, in samples.
    ventricular
        For each beat 1, 0, or NaN where its origin is not known.
    qrs_known, p_known
        For each sample: would a wave there have been marked? The loss ignores the rest.
    """

    samples: np.ndarray
    beats: np.ndarray
    ventricular: np.ndarray
    p_waves: np.ndarray
    qrs_known: np.ndarray
    p_known: np.ndarray


def joined(strips: Sequence[Strip]) -> Strip:
    """The strips end to end."""
    starts = np.cumsum([0, *(len(strip.samples) for strip in strips[:-1])])
    return Strip(
        samples=np.concatenate([strip.samples for strip in strips]),
        beats=np.concatenate([strip.beats + start for strip, start in zip(strips, starts, strict=True)]),
        ventricular=np.concatenate([strip.ventricular for strip in strips]),
        p_waves=np.concatenate([strip.p_waves + start for strip, start in zip(strips, starts, strict=True)]),
        qrs_known=np.concatenate([strip.qrs_known for strip in strips]),
        p_known=np.concatenate([strip.p_known for strip in strips]),
    )


def qrs_centres(signal: Signal, beats: np.ndarray) -> np.ndarray:
    """Move each mark to its complex's centre of energy, which means the same in every lead and database."""
    energy = signal.band(*_QRS_BAND_HZ).take(beats[:, None] + _QRS_REACH, mode="clip") ** 2 + 1e-9
    return beats + energy @ _QRS_REACH / energy.sum(axis=1)
