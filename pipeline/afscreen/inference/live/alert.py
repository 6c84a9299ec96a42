"""The five-beat alert of Allami 2017: five irregular intervals, and no P wave.

The paper's real-time detector and its limit on SDRR are kept. Its two P templates are not, as they take most
premature beats for AF: the model's detector says whether a P wave leads each beat.
"""

import math
from collections import deque
from typing import Any

import numpy as np

from afscreen.analysis.evidence import beat_evidence, conducted_beats
from afscreen.analysis.model import Model
from afscreen.beats.detectors.marks import NO_WAVE
from afscreen.beats.detectors.pan_tompkins import PanTompkins
from afscreen.dsp.spectrum import FS_HZ
from afscreen.features.families.allami import BEATS, SDRR_LIMIT_S
from afscreen.recording import MIN_DURATION_S

HOLD_S = 30.0
"""An alert stands until this long after it was last confirmed."""

_REST_S = 10.0  # from one confirmation to the next look
_MIN_EVIDENCE = 1.0  # log-odds, over the five beats
_MIN_CONFIDENCE = 0.8
_MIN_SIMILARITY = 0.8
_MARGIN_S = 2.0


class _CausalResampler:
    """To 300 Hz from past samples alone: a running mean against aliasing, then linear interpolation."""

    def __init__(self, fs_hz: float) -> None:
        self._step = fs_hz / FS_HZ
        self._width = max(round(self._step), 1)
        self._n_in = self._n_out = 0

    def __call__(self, held: np.ndarray, n_new: int) -> np.ndarray:
        self._n_in += n_new
        first, self._n_out = self._n_out, math.floor((self._n_in - 1) / self._step) + 1
        recent = held[-(n_new + self._width) :]
        with np.errstate(invalid="ignore", over="ignore"):
            smooth = np.convolve(recent, np.full(self._width, 1 / self._width), "valid")
            places = np.arange(self._n_in - len(smooth), self._n_in)
            return np.interp(np.arange(first, self._n_out) * self._step, places, smooth)


class FiveBeatAlert:
    """Raises an alert when five beats look like AF, and clears it when none have for a while."""

    def __init__(self, model: Model, fs_hz: float) -> None:
        self._model, self._fs_hz = model, fs_hz
        self._weights = model.method.weights
        self._resample, self._detector = _CausalResampler(fs_hz), PanTompkins()
        self._beats_s: deque[float] = deque(maxlen=BEATS + 1)
        self._n_samples = 0
        self._confirmed_s: float | None = None

    def _look(self, held: np.ndarray, now_s: float) -> dict[str, Any] | None:
        """The measurements of the last five beats, if they look like AF."""
        if len(self._beats_s) <= BEATS or np.diff(self._beats_s).std(ddof=1) <= SDRR_LIMIT_S:
            return None
        span_s = max(math.ceil(now_s - self._beats_s[0] + _MARGIN_S), MIN_DURATION_S)
        if span_s > HOLD_S:
            return None
        samples = held[-round(span_s * self._fs_hz) :]
        ecg = self._model.find_beats(samples, self._fs_hz)
        if len(ecg.peaks) <= BEATS:
            return None
        five = slice(-BEATS, None)
        rr_s, confidence = ecg.rr_s[five], ecg.beats.marks.confidence
        sdrr_s = float(rr_s.std(ddof=1))  # NaN across a gap
        is_clean = confidence is None or confidence[five].min() >= _MIN_CONFIDENCE
        is_clean = is_clean and ecg.beats.similarity[five].min() >= _MIN_SIMILARITY and conducted_beats(ecg)[five].all()
        if not (is_clean and sdrr_s > SDRR_LIMIT_S and (ecg.p_peaks[five] == NO_WAVE).all()):
            return None
        if beat_evidence(ecg, self._weights)[five].sum() <= _MIN_EVIDENCE:
            return None
        start_s, end_s = (now_s - len(samples) / self._fs_hz + ecg.peaks[[-BEATS - 1, -1]] / FS_HZ).tolist()
        return {
            "start_s": start_s,
            "end_s": end_s,
            "label": "af",
            "heart_rate_bpm": 60 / float(rr_s.mean()),
            "sdrr_ms": 1000 * sdrr_s,
        }

    def advance(self, held: np.ndarray, n_new: int) -> list[tuple[str, dict[str, Any]]]:
        """``held`` ends in the new samples, and has 30 s once there are as many. Returns any ``alert`` or ``clear``."""
        self._n_samples += n_new
        now_s = self._n_samples / self._fs_hz
        peaks = self._detector.push(self._resample(held, n_new))
        self._beats_s.extend((peaks / FS_HZ).tolist())
        was_raised = self._confirmed_s is not None
        age_s = math.inf if self._confirmed_s is None else now_s - self._confirmed_s
        if len(peaks) and age_s >= _REST_S and (found := self._look(held, now_s)):
            self._confirmed_s = now_s
            return [] if was_raised else [("alert", found)]
        if was_raised and age_s >= HOLD_S:
            self._confirmed_s = None
            return [("clear", {})]
        return []
