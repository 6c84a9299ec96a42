"""What a QRS detector returns."""

from dataclasses import dataclass

import numpy as np

NO_WAVE = -1
"""In an array of sample numbers: this beat has no such wave."""


@dataclass(frozen=True, eq=False)
class Marks:
    """Beats at 300 Hz. Every array has one entry a beat; a detector leaves out what it cannot tell.

    Attributes
    ----------
    peaks
        Sample of each QRS complex, increasing.
    confidence
        Probability that the mark is a beat.
    ventricular
        Probability that the beat is of ventricular origin.
    p_peaks
        Sample of the P wave that leads the beat, or `NO_WAVE`.
    p_confidence
        Probability that a P wave leads the beat.
    p_count
        Expected number of P waves since the previous beat: about 2 where one was not conducted.
    """

    peaks: np.ndarray
    confidence: np.ndarray | None = None
    ventricular: np.ndarray | None = None
    p_peaks: np.ndarray | None = None
    p_confidence: np.ndarray | None = None
    p_count: np.ndarray | None = None
