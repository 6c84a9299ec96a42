"""A patient's own P wave, QRS complex, T wave and background, cut apart so that they can beat to another rhythm."""

from dataclasses import dataclass

import numpy as np

from afscreen.beats.detection import Detector
from afscreen.beats.ecg import analyse
from afscreen.beats.templates import R_AT
from afscreen.dsp.signal import Signal, SignalSettings
from afscreen.dsp.spectrum import FS_HZ
from afscreen.training.detector.composed import draw_waves
from afscreen.training.detector.shapes import Shape, levelled

_LEAST_RR_S = 0.62  # any faster, and the P wave lies on the T wave
_LEAST_BEATS = 6
_LEAST_P_HEIGHT = 0.035  # of the QRS complex
_MOST_BACKGROUND = 0.08
_BLANKED = np.arange(-24, 30)  # around a QRS, which no median cancels cleanly
_ECTOPIC = np.arange(-42, 133)


@dataclass(frozen=True, eq=False)
class Heart:
    """``qrs`` and ``t`` are anchored at the R peak and ``p`` at its own. ``background`` is what the beats leave."""

    subject: str
    p: Shape
    qrs: Shape
    t: Shape
    pr_s: float
    rr_s: float
    background: np.ndarray


def cut_heart(subject: str, samples: np.ndarray, detect: Detector) -> tuple[Heart | None, list[Shape]]:
    """From conditioned sinus rhythm: its heart, if the waves are clear, and its first lone ventricular beats."""
    signal = Signal(samples.astype(np.float32), np.empty((0, 2), dtype=np.int64), SignalSettings())
    marks = detect(signal)
    if len(marks.peaks) < _LEAST_BEATS or marks.ventricular is None or marks.p_confidence is None:
        return None, []
    rr = np.diff(marks.peaks)
    lone = marks.peaks[1:-1][
        (marks.ventricular[1:-1] > 0.9) & (rr[:-1] > 125) & (rr[1:] > 1.3 * np.maximum(rr[:-1], 160))
    ]
    waves = [levelled(signal.samples[beat + _ECTOPIC]) for beat in lone[:2]]
    ectopics = [Shape(wave / np.abs(wave).max(), -_ECTOPIC[0]) for wave in waves]

    ecg = analyse(signal, marks)
    at, beat = ecg.beats.landmarks, ecg.beats.median_beat
    is_clear = at.has_p and np.median(marks.p_confidence) > 0.6 and ecg.beats.typical.all()
    if not (is_clear and ecg.median_rr_s >= _LEAST_RR_S):
        return None, ectopics
    p_onset, onset = max(at.p_onset - 5, 0), at.qrs_onset - 5
    p = levelled(beat[p_onset : min(at.p_end + 5, at.qrs_onset)])
    whole = levelled(beat[onset : min(max(at.t_end + 20, R_AT + 115), R_AT + round(0.62 * ecg.median_rr_s * FS_HZ))])
    if len(p) < 18 or np.abs(p).max() < _LEAST_P_HEIGHT or not 0 < onset < R_AT:
        return None, ectopics
    is_t = np.clip((np.arange(len(whole)) + onset - at.qrs_end + 3) / 12, 0, 1)
    qrs = Shape((whole * (1 - is_t))[: at.qrs_end - onset + 10], R_AT - onset)

    beats = np.zeros(len(samples))
    step = round(min(ecg.median_rr_s * FS_HZ, len(beat)))
    first = min(p_onset, len(beat) - step)
    draw_waves(
        beats, Shape(levelled(beat[first : first + step]), R_AT - first), marks.peaks / FS_HZ, np.ones(len(rr) + 1)
    )
    kept = np.setdiff1d(np.arange(marks.peaks[0], marks.peaks[-1]), marks.peaks[:, None] + _BLANKED)
    left = (ecg.signal.wide - beats)[kept]
    background = np.interp(np.arange(kept[0], kept[-1]), kept, left - left.mean())
    if background.std() > _MOST_BACKGROUND:
        return None, ectopics
    heart = Heart(
        subject,
        Shape(p, at.p_peak - p_onset),
        qrs,
        Shape(whole * is_t, R_AT - onset),
        (R_AT - at.p_peak) / FS_HZ,
        ecg.median_rr_s,
        background.astype(np.float16),
    )
    return heart, ectopics
