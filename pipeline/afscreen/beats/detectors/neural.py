"""The default detector: a small convolutional network marks QRS complexes, P waves and ventricular beats.

The network draws a bump of fixed area on every wave that it is sure of, so the area under its output is an
expected number of waves. Positions are then refined on the 300 Hz signal.
"""

import math
from collections.abc import Sequence

import numpy as np

from afscreen.beats.detection import DETECTOR_FILE
from afscreen.beats.detectors.marks import NO_WAVE, Marks
from afscreen.dsp.network_inputs import waveform
from afscreen.dsp.signal import NETWORK_STEP, Signal
from afscreen.dsp.spectrum import FS_HZ
from afscreen.parts import DETECTOR, shipped
from afscreen.runtime import OnnxModel

FRAME = 2 * NETWORK_STEP
"""Samples at 300 Hz in one frame of the network's output."""

INPUT_MULTIPLE = 16
"""The network's coarsest stride; its input is padded to a multiple."""

BUMP_SD_FRAMES = 1.25
_BUMP_AREA = BUMP_SD_FRAMES * (2 * np.pi) ** 0.5

_AROUND = np.arange(-4, 5)  # frames: the 180 ms that hold one bump
_SMOOTHING = np.array([1, 2, 3, 2, 1], dtype=np.float32) / 9
_MARGIN = 32  # frames of zeros at both ends, so that no window needs a bounds check
_REFRACTORY = round(0.2 * FS_HZ)
_SURE, _POSSIBLE = 0.5, 0.2
_LOWEST_TOP = 0.05  # of the smoothed output
_MISSED_BEAT_RR = 1.5  # of the usual interval nearby
_LEAST_ROOM = 0.6  # of the usual interval, on both sides of a doubtful beat
_NEARBY = 4  # intervals each way

_QRS_REACH = np.arange(-24, 25)  # samples: 80 ms each way
_QRS_TAPER = (1 - 0.6 * (_QRS_REACH / _QRS_REACH[-1]) ** 2).astype(np.float32)
_RAMP = np.linspace(0, 1, len(_QRS_REACH), dtype=np.float32)
_SHIFTS = np.arange(-9, 10)
_SHIFTED = np.clip(np.arange(len(_QRS_REACH))[:, None] - _SHIFTS, -1, len(_QRS_REACH))  # both ends read a 0
_ALIKE = 0.6  # correlation with the mean beat
_IN_STEP_POWER = 8  # of that correlation, as a beat's weight in the mean
_TIP_PLAY = 3  # samples
_OFF_TIP = 2.0 * (np.abs(_QRS_REACH - np.add.outer(_QRS_REACH, _SHIFTS)[..., None]) > _TIP_PLAY)
"""By the mean beat's tip and a beat's shift, a penalty for each sample. None exceeds 1, so none off the tip can win."""
_OTHER_WAY = 0.6  # what a deflection counts for if it points against the mean beat's

_BEFORE_QRS = np.arange(-22, -2)  # frames: a leading P wave peaks 60 to 440 ms before the QRS
_AROUND_P = np.arange(-3, 4)
_P_PRESENT = 0.5


def shipped_weights() -> bytes:
    """The network trained on every record, as ONNX."""
    return shipped(DETECTOR).files()[DETECTOR_FILE]


def _centres(tops: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """The sample that lies ``offsets`` frames from each of these frames of the padded output."""
    return np.rint((tops - _MARGIN + offsets) * FRAME).astype(np.int64)


def _bumps(heat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Centre (in samples) and area (in beats) of every bump that may be a QRS complex."""
    smooth = np.correlate(heat, _SMOOTHING, "same")
    before, here, after = smooth[:-2], smooth[1:-1], smooth[2:]
    is_top = (here > before) & (here >= after) & (here > _LOWEST_TOP)
    tops = is_top.nonzero()[0] + 1
    windows = heat[tops[:, None] + _AROUND]
    areas = windows.sum(axis=1)
    return _centres(tops, windows @ _AROUND / areas), areas / _BUMP_AREA


def _strongest(positions: np.ndarray, strength: np.ndarray) -> np.ndarray:
    """Indices that remain when the weaker of any two within the refractory period gives way."""
    kept = np.arange(len(positions))
    while True:
        left = positions[kept]
        firsts = (left[1:] - left[:-1] < _REFRACTORY).nonzero()[0]
        if not len(firsts):
            return kept
        first_wins = strength[kept[firsts]] >= strength[kept[firsts + 1]]
        kept = np.delete(kept, firsts + first_wins)


def _accepted(peaks: np.ndarray, areas: np.ndarray) -> np.ndarray:
    """The sure beats, and the best doubtful one in each interval that is long enough to have lost a beat."""
    accepted = areas >= _SURE
    sure = peaks[accepted]
    if len(sure) == len(peaks) or len(sure) < 4:
        return accepted
    rr = (sure[1:] - sure[:-1]).tolist()
    doubtful = (~accepted).nonzero()[0]
    best_first = doubtful[(-areas[doubtful]).argsort()]
    intervals = sure.searchsorted(peaks[best_first]) - 1
    filled = {-1, len(rr)}  # before the first sure beat and after the last
    for beat, interval in zip(best_first, intervals.tolist(), strict=True):
        if interval in filled:
            continue
        nearby = sorted(rr[max(interval - _NEARBY, 0) : interval + _NEARBY + 1])
        usual = nearby[len(nearby) // 2]
        room = min(peaks[beat] - sure[interval], sure[interval + 1] - peaks[beat])
        if rr[interval] > _MISSED_BEAT_RR * usual and room > _LEAST_ROOM * usual:
            accepted[beat] = True
            filled.add(interval)
    return accepted


def _complexes(wide: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """A row for each complex: levelled, tapered and of length 1, so that products are correlations."""
    windows = wide.take(centres[:, None] + _QRS_REACH, mode="clip")
    first, last = windows[:, :1], windows[:, -1:]
    windows -= first + (last - first) * _RAMP
    windows *= _QRS_TAPER
    lengths = np.sqrt(np.einsum("ij,ij->i", windows, windows))
    windows /= lengths[:, None] + 1e-9
    return windows


def _mean_complex(complexes: np.ndarray, typical: np.ndarray) -> np.ndarray:
    """The mean of the complexes that are in step with the most central one, so that it stays sharp."""
    blurred_mean = typical @ complexes
    central = complexes[(complexes @ blurred_mean).argmax()]
    in_step = np.maximum(complexes @ central, 0) ** _IN_STEP_POWER
    return (typical * in_step) @ complexes


def _main_deflections(wide: np.ndarray, centres: np.ndarray, typical: np.ndarray) -> np.ndarray:
    """The tip of each complex.

    Beats that resemble the mean beat (weighted by ``typical``) all take its tip, so that marks do not hop
    between two deflections of a size. The others take their own.
    """
    complexes = _complexes(wide, centres)
    mean = _mean_complex(complexes, typical)
    tip = np.abs(mean).argmax()
    shifted_means = np.concatenate([mean, [0]])[_SHIFTED]
    likeness = complexes @ shifted_means / (np.sqrt(mean @ mean) + 1e-9)
    shifts = likeness.argmax(axis=1)
    is_alike = likeness[np.arange(len(shifts)), shifts] > _ALIKE

    upright = complexes * np.sign(mean[tip])
    highest_at_tip = (upright - _OFF_TIP[tip, shifts]).argmax(axis=1)
    highest_anywhere = np.maximum(upright, -_OTHER_WAY * upright).argmax(axis=1)
    tips = centres + _QRS_REACH[np.where(is_alike, highest_at_tip, highest_anywhere)]
    return np.minimum(np.maximum(tips, 0), len(wide) - 1)


def _p_waves(heat: np.ndarray, frames: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For the beats at ``frames``: the leading P wave's sample, its probability, and the P waves counted."""
    previous = np.concatenate([[0], frames[:-1]])
    clear_of_previous = previous + _AROUND_P[-1]
    search = frames[:, None] + _BEFORE_QRS
    smooth = np.correlate(heat, _SMOOTHING, "same")
    candidates = smooth[search] * (search > clear_of_previous[:, None])
    tops = search[:, 0] + candidates.argmax(axis=1)
    windows = heat[tops[:, None] + _AROUND_P] * (tops > clear_of_previous)[:, None]
    areas = windows.sum(axis=1)
    centres = _centres(tops, windows @ _AROUND_P / (areas + 1e-9))
    areas_since_previous = np.add.reduceat(heat[: frames[-1]], previous)
    return centres, np.minimum(areas / _BUMP_AREA, 1), areas_since_previous / _BUMP_AREA


def _no_marks() -> Marks:
    samples, shares = np.empty(0, dtype=np.int64), np.empty(0, dtype=np.float32)
    return Marks(samples, shares, shares, samples, shares, shares)


def _marks(signal: Signal, heat: np.ndarray) -> Marks:
    qrs_heat, p_heat, ventricular = heat
    centres, areas = _bumps(qrs_heat)
    possible = areas >= _POSSIBLE
    centres, areas = centres[possible], areas[possible]
    frames = (centres + FRAME // 2) // FRAME + _MARGIN
    if not len(frames):
        return _no_marks()
    typical = areas * (1.01 - ventricular[frames])  # above 0 even if every beat is ventricular
    peaks = _main_deflections(signal.wide, centres, typical)
    kept = np.flatnonzero(~signal.in_gap[peaks]) if len(signal.gaps) else np.arange(len(peaks))
    kept = kept[_strongest(peaks[kept], areas[kept])]
    kept = kept[_accepted(peaks[kept], areas[kept])]
    peaks, frames = peaks[kept], frames[kept]
    confidence = np.minimum(areas[kept], 1)
    if not len(peaks):
        return _no_marks()

    p_peaks, p_confidence, p_count = _p_waves(p_heat, frames)
    present = (p_confidence >= _P_PRESENT) & (p_peaks < peaks) & (p_peaks >= 0)
    present[1:] &= p_peaks[1:] > peaks[:-1]
    if len(signal.gaps):
        present &= ~signal.in_gap.take(p_peaks, mode="clip")
    p_peaks = np.where(present, p_peaks, NO_WAVE)
    return Marks(peaks, confidence, ventricular[frames], p_peaks, p_confidence, p_count)


class NeuralDetector:
    """Finds beats with the network in ``serialised``, such as `shipped_weights`."""

    def __init__(self, serialised: bytes) -> None:
        self.serialised = serialised
        self._model = OnnxModel(serialised)

    def _heat(self, signal: Signal) -> np.ndarray:
        """Rows of QRS bumps, P bumps and ventricular probability, zero in gaps and in the margins."""
        samples = waveform(signal)[0]
        n_padded = math.ceil(len(samples) / INPUT_MULTIPLE) * INPUT_MULTIPLE
        padded = np.zeros((1, 1, 1, n_padded), dtype=np.float32)
        padded[..., : len(samples)] = samples
        n_frames = math.ceil(len(signal.samples) / FRAME)
        heat = np.zeros((3, n_frames + 2 * _MARGIN), dtype=np.float32)
        inner = heat[:, _MARGIN:-_MARGIN]
        inner[:] = self._model(padded)[0, :, :n_frames]
        if len(signal.gaps):
            inner[:, signal.in_gap[::FRAME]] = 0
        return heat

    def each(self, signals: Sequence[Signal]) -> list[Marks]:
        """The network runs on every signal first, while its weights are in the processor's cache."""
        heats = [self._heat(signal) for signal in signals]
        return [_marks(signal, heat) for signal, heat in zip(signals, heats, strict=True)]

    def __call__(self, signal: Signal) -> Marks:
        return _marks(signal, self._heat(signal))
