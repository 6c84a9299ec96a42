"""What the beat typer reads of each beat. No value depends on the other beats, so none on where a window is cut."""

import numpy as np

from afscreen.beats.ecg import Ecg
from afscreen.beats.templates import SPAN
from afscreen.dsp.spectrum import FS_HZ

STEP = 3
"""The waveform is read at 100 Hz."""

MARK_INPUTS = ("log_rr_s", "is_rr_unknown", "confidence", "ventricular", "p_confidence", "p_count", "p_lead_s")
N_INPUTS = len(MARK_INPUTS) + SPAN // STEP


def beat_inputs(ecg: Ecg) -> np.ndarray:
    """An array of (input, beat): `MARK_INPUTS`, then the waveform. The beats are the neural detector's."""
    marks = ecg.beats.marks
    assert marks.p_peaks is not None
    is_unknown = np.isnan(ecg.rr_s)
    log_rr_s = np.log(np.where(is_unknown, ecg.median_rr_s if ecg.median_rr_s > 0 else 1.0, ecg.rr_s))
    p_lead_s = (marks.p_peaks >= 0) * (marks.peaks - marks.p_peaks) / FS_HZ
    of_marks = [log_rr_s, is_unknown, marks.confidence, marks.ventricular, marks.p_confidence, marks.p_count, p_lead_s]
    return np.concatenate([np.array(of_marks, dtype=np.float32), ecg.spans[:, ::STEP].T], dtype=np.float32)
