"""Whether P waves lead the beats, which in an escape rhythm they do not."""

import numpy as np

from afscreen.beats.atrial import p_recurrence
from afscreen.beats.detectors.marks import NO_WAVE
from afscreen.beats.ecg import Ecg

_SAME_LEAD = 9  # samples: 30 ms
_DOUBTFULLY_LED, _NO_COMMON_WAVE = 0.7, 0.1


def led_share(ecg: Ecg) -> float:
    """The share of the typical beats that a P wave leads by the usual time. It is low if the two are dissociated."""
    typical = ecg.beats.typical
    leads = (ecg.peaks - ecg.p_peaks)[typical & (ecg.p_peaks != NO_WAVE)]
    is_usual = np.abs(leads - np.sort(leads)[len(leads) // 2]) <= _SAME_LEAD if len(leads) else leads
    led = int(is_usual.sum()) / max(int(typical.sum()), 1)
    marks_are_guesses = 0 < led < _DOUBTFULLY_LED and p_recurrence(ecg) < _NO_COMMON_WAVE
    return 0.0 if marks_are_guesses else led
