"""Which way up to draw a lead."""

from dataclasses import replace

import numpy as np

from afscreen.beats.detectors.marks import NO_WAVE
from afscreen.beats.ecg import Ecg, analyse
from afscreen.beats.landmarks import P_HALF_WIDTH, above_chord
from afscreen.beats.templates import cut

_REACH = 3 * P_HALF_WIDTH // 4  # 60 ms: the whole P wave and none of the QRS complex
_MIN_DIPPING = 0.6  # of all beats


def as_recorded(ecg: Ecg) -> Ecg:
    """The same way up as in the file, so that the strips of one recording can be compared."""
    signal = ecg.signal
    if signal.gain >= 0:
        return ecg
    return analyse(replace(signal, samples=-signal.samples, gain=-signal.gain), ecg.beats.marks, ecg.settings)


def as_drawn(ecg: Ecg) -> Ecg:
    """The ECG as the model saw it, unless turning it over left its P waves upside down.

    The model turns a lead by its QRS complex, and so also a rightly placed one with a deep S wave. That one is
    drawn as it was recorded. A lead that the model did not turn stays so, as inverted P waves may be real.
    """
    signal = ecg.signal
    if signal.gain >= 0:
        return ecg
    waves = cut(signal.wide, ecg.p_peaks[ecg.p_peaks != NO_WAVE], _REACH, 2 * _REACH + 1)
    if np.count_nonzero(above_chord(waves)[:, _REACH] < 0) <= _MIN_DIPPING * len(ecg.peaks):
        return ecg
    return as_recorded(ecg)
