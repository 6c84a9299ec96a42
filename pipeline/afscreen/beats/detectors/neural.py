"""The default detector: a small convolutional network marks QRS complexes, P waves and ventricular beats.

The network draws a bump of fixed area on every wave that it is sure of, so the area under its output is an
expected number of waves. Positions are then refined on the 300 Hz signal.
"""

from importlib.resources import files

import numpy as np

from afscreen.beats.detectors.marks import NO_WAVE, Marks
from afscreen.dsp.network_inputs import waveform
from afscreen.dsp.signal import NETWORK_STEP, Signal
from afscreen.dsp.spectrum import FS_HZ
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
_MISSED_BEAT_RR = 1.5  # of the usual interval nearby

_QRS_REACH = np.arange(-24, 25)  # samples: 80 ms each way
_QRS_TAPER = (1 - 0.6 * (_QRS_REACH / _QRS_REACH[-1]) ** 2).astype(np.float32)
_RAMP = np.linspace(0, 1, len(_QRS_REACH), dtype=np.float32)
_SHIFTS = np.arange(-9, 10)
_SHIFTED = np.clip(np.arange(len(_QRS_REACH))[:, None] - _SHIFTS, -1, len(_QRS_REACH))  # both ends read a 0
_ALIKE = 0.6  # correlation with the mean beat
_TIP_PLAY = 3  # samples
_OTHER_WAY = 0.6  # what a deflection counts for if it points against the mean beat's

_BEFORE_QRS = np.arange(-22, -2)  # frames: a leading P wave peaks 60 to 440 ms before the QRS
_AROUND_P = np.arange(-3, 4)
_P_PRESENT = 0.5


def shipped_weights() -> bytes:
    """The network trained on every record, as ONNX."""
    return files(__package__).joinpath("neural.onnx").read_bytes()


def _bumps(heat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Centre (in samples) and area (in beats) of every bump that may be a QRS complex."""
    smooth = np.convolve(heat, _SMOOTHING, "same")
    inner = smooth[1:-1]
    tops = np.flatnonzero((inner > smooth[:-2]) & (inner >= smooth[2:]) & (inner > 0.05)) + 1
    windows = heat[tops[:, None] + _AROUND]
    areas = windows.sum(axis=1)
    centres = np.rint((tops - _MARGIN + windows @ _AROUND / areas) * FRAME).astype(np.int64)
    return centres, areas / _BUMP_AREA


def _strongest(positions: np.ndarray, strength: np.ndarray) -> np.ndarray:
    """Indices that remain when the weaker of any two within the refractory period gives way."""
    kept = np.arange(len(positions))
    while len(close := np.flatnonzero(np.diff(positions[kept]) < _REFRACTORY)):
        kept = np.delete(kept, close + (strength[kept[close]] >= strength[kept[close + 1]]))
    return kept


def _accepted(peaks: np.ndarray, areas: np.ndarray) -> np.ndarray:
    """The sure beats, and the best doubtful one in each interval that is long enough to have lost a beat."""
    accepted = areas >= _SURE
    sure = peaks[accepted]
    if len(sure) == len(peaks) or len(sure) < 4:
        return accepted
    rr = np.diff(sure).tolist()
    doubtful = np.flatnonzero(~accepted)
    doubtful = doubtful[np.argsort(-areas[doubtful])]
    filled = {-1, len(rr)}
    for beat, interval in zip(doubtful, (np.searchsorted(sure, peaks[doubtful]) - 1).tolist(), strict=True):
        if interval in filled:
            continue
        nearby = sorted(rr[max(interval - 4, 0) : interval + 5])
        usual = nearby[len(nearby) // 2]
        room = min(peaks[beat] - sure[interval], sure[interval + 1] - peaks[beat])
        if rr[interval] > _MISSED_BEAT_RR * usual and room > 0.6 * usual:
            accepted[beat] = True
            filled.add(interval)
    return accepted


def _main_deflections(wide: np.ndarray, centres: np.ndarray, typical: np.ndarray) -> np.ndarray:
    """The tip of each complex.

    Beats that resemble the mean beat (weighted by ``typical``) all take its tip, so that marks do not hop
    between two deflections of a size. The others take their own.
    """
    windows = wide.take(centres[:, None] + _QRS_REACH, mode="clip")
    windows -= windows[:, :1] + (windows[:, -1:] - windows[:, :1]) * _RAMP
    windows *= _QRS_TAPER
    windows /= np.sqrt(np.einsum("ij,ij->i", windows, windows))[:, None] + 1e-9
    central = windows[(windows @ (typical @ windows)).argmax()]
    mean = (typical * np.maximum(windows @ central, 0) ** 8) @ windows  # of those in step, so it stays sharp
    tip = np.abs(mean).argmax()
    likeness = windows @ np.append(mean, 0)[_SHIFTED] / (np.sqrt(mean @ mean) + 1e-9)
    windows *= np.sign(mean[tip])
    off_tip = np.abs(_QRS_REACH - (_QRS_REACH[tip] + _SHIFTS[likeness.argmax(axis=1)])[:, None]) > _TIP_PLAY
    alike = likeness.max(axis=1, keepdims=True) > _ALIKE
    height = np.where(alike, windows - 2 * off_tip, np.maximum(windows, -_OTHER_WAY * windows))
    return np.clip(centres + _QRS_REACH[height.argmax(axis=1)], 0, len(wide) - 1)


def _p_waves(heat: np.ndarray, frames: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For the beats at ``frames``: the leading P wave's sample, its probability, and the P waves counted."""
    previous = np.concatenate([[0], frames[:-1]])
    search = frames[:, None] + _BEFORE_QRS
    smooth = np.convolve(heat, _SMOOTHING, "same")[search] * (search > previous[:, None] + _AROUND_P[-1])
    tops = search[:, 0] + smooth.argmax(axis=1)
    windows = heat[tops[:, None] + _AROUND_P] * (tops > previous + _AROUND_P[-1])[:, None]
    areas = windows.sum(axis=1)
    centres = np.rint((tops - _MARGIN + windows @ _AROUND_P / (areas + 1e-9)) * FRAME).astype(np.int64)
    counts = np.add.reduceat(heat[: frames[-1]], previous)
    return centres, np.minimum(areas / _BUMP_AREA, 1), counts / _BUMP_AREA


def _no_marks() -> Marks:
    samples, shares = np.empty(0, dtype=np.int64), np.empty(0, dtype=np.float32)
    return Marks(samples, shares, shares, samples, shares, shares)


class NeuralDetector:
    """Finds beats with the network in ``serialised``, such as `shipped_weights`."""

    def __init__(self, serialised: bytes) -> None:
        self.serialised = serialised
        self._model = OnnxModel(serialised)

    def _heat(self, signal: Signal) -> np.ndarray:
        """Rows of QRS bumps, P bumps and ventricular probability, zero in gaps and in the margins."""
        samples = waveform(signal)[0]
        padded = np.zeros((1, 1, 1, -(-len(samples) // INPUT_MULTIPLE) * INPUT_MULTIPLE), dtype=np.float32)
        padded[..., : len(samples)] = samples
        n_frames = -(-len(signal.samples) // FRAME)
        heat = np.zeros((3, n_frames + 2 * _MARGIN), dtype=np.float32)
        inner = heat[:, _MARGIN:-_MARGIN]
        inner[:] = self._model(padded)[0, :, :n_frames]
        if len(signal.gaps):
            inner[:, signal.in_gap[::FRAME]] = 0
        return heat

    def __call__(self, signal: Signal) -> Marks:
        qrs_heat, p_heat, ventricular = self._heat(signal)
        centres, areas = _bumps(qrs_heat)
        possible = areas >= _POSSIBLE
        centres, areas = centres[possible], areas[possible]
        frames = (centres + FRAME // 2) // FRAME + _MARGIN
        if not len(frames):
            return _no_marks()
        peaks = _main_deflections(signal.wide, centres, areas * (1.01 - ventricular[frames]))
        kept = np.flatnonzero(~signal.in_gap[peaks]) if len(signal.gaps) else np.arange(len(peaks))
        kept = kept[_strongest(peaks[kept], areas[kept])]
        kept = kept[_accepted(peaks[kept], areas[kept])]
        peaks, frames, confidence = peaks[kept], frames[kept], np.minimum(areas[kept], 1)
        if not len(peaks):
            return _no_marks()

        p_peaks, p_confidence, p_count = _p_waves(p_heat, frames)
        present = (p_confidence >= _P_PRESENT) & (p_peaks < peaks) & (p_peaks >= 0)
        present[1:] &= p_peaks[1:] > peaks[:-1]
        if len(signal.gaps):
            present &= ~signal.in_gap.take(p_peaks, mode="clip")
        p_peaks = np.where(present, p_peaks, NO_WAVE)
        return Marks(peaks, confidence, ventricular[frames], p_peaks, p_confidence, p_count)
