"""Tachycardias composed from real beats. The databases hold too few that fill a recording."""

from collections.abc import Iterator, Sequence

import numpy as np

from afscreen.beats.detection import Detector
from afscreen.beats.landmarks import above_chord
from afscreen.beats.templates import R_AT, SPAN
from afscreen.dsp.spectrum import FS_HZ
from afscreen.recording import Recording
from afscreen.training.findings.corpus import UNMARKED, HolterWindow, analysed, matched_types

COMPOSED = "composed"

_RUNS_A_LEAD = {"V": 3, "S": 2}
_SOURCE_TYPE = {"V": "V", "S": "N"}  # a supraventricular tachycardia repeats a conducted beat without its P wave
_RR_S = {"V": (0.27, 0.56), "S": (0.3, 0.46)}
_MOST_JITTER = {"V": 0.09, "S": 0.025}
_LEAD_IN = {"V": 36, "S": 21}  # samples before the mark


def _with_run(window: HolterWindow, kind: str, detect: Detector, rng: np.random.Generator) -> HolterWindow:
    """The window with a run that starts at a random beat, or at its start, and lasts to its end or a few seconds."""
    ecg, samples = window.ecg, window.ecg.signal.samples.copy()
    start = 0 if rng.random() < 0.4 else int(rng.choice(ecg.peaks[: len(ecg.peaks) // 2 + 1])) + 110
    stop = len(samples) if rng.random() < 0.6 else min(start + round(rng.uniform(2, 10) * FS_HZ), len(samples))
    rr = rng.uniform(*_RR_S[kind]) * FS_HZ
    steps = rr * np.exp(rng.normal(0, _MOST_JITTER[kind] * rng.random(), int((stop - start) / rr) + 9))
    marks = np.rint(start + _LEAD_IN[kind] + np.cumsum(steps) - steps[0]).astype(int)
    marks = marks[marks < stop - (SPAN - R_AT)]

    source = ecg.spans[rng.choice(np.flatnonzero(window.truth == _SOURCE_TYPE[kind]))]
    beat = above_chord(source[R_AT - _LEAD_IN[kind] :])
    qrs_length = _LEAD_IN[kind] + 30
    hurried = np.arange(qrs_length, len(beat), rng.uniform(1.1, 1.5))  # the QT interval shortens
    beat = np.concatenate([beat[:qrs_length], np.interp(hurried, np.arange(len(beat)), beat)])
    noise = np.convolve(rng.normal(0, rng.uniform(0.003, 0.02), stop - start), np.hanning(7) / 2, "same")
    samples[start:stop] = noise
    for first in marks - _LEAD_IN[kind]:
        samples[first : first + len(beat)] += beat * rng.normal(1, 0.04)

    outside = (ecg.peaks < start) | (ecg.peaks >= stop)
    true_peaks = np.concatenate([ecg.peaks[outside], marks])
    true_types = np.concatenate([window.truth[outside], np.full(len(marks), kind)])
    true_types[np.searchsorted(ecg.peaks[outside], stop) : np.count_nonzero(outside)][:1] = UNMARKED  # out of time
    composed = analysed(Recording(samples, FS_HZ), detect)
    truth, _ = matched_types(composed.peaks / FS_HZ, true_peaks / FS_HZ, true_types)
    return HolterWindow(window.patient, COMPOSED, composed, truth)


def composed_runs(
    windows: Sequence[HolterWindow], detect: Detector, rng: np.random.Generator
) -> Iterator[HolterWindow]:
    """A few ventricular and supraventricular runs, from the windows of one lead. They are never scored."""
    for kind, count in _RUNS_A_LEAD.items():
        sources = [x for x in windows if (x.truth == _SOURCE_TYPE[kind]).any() and x.ecg.signal.duration_s >= 15]
        for number in rng.permutation(len(sources))[:count]:
            yield _with_run(sources[number], kind, detect, rng)
