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
_OTHER_WAY = 2.0  # a beat is marked against the recording's polarity only if it points this much further

_BEFORE_QRS = np.arange(-22, -2)  # frames: a leading P wave peaks 60 to 440 ms before the QRS
_AROUND_P = np.arange(-3, 4)
_P_PRESENT = 0.4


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


def _main_deflections(wide: np.ndarray, centres: np.ndarray, areas: np.ndarray) -> np.ndarray:
    """The tip of each complex. All vote on up or down, so marks do not hop between an R and an S of a size."""
    windows = wide.take(centres[:, None] + _QRS_REACH, mode="clip")
    windows -= (windows[:, :1] + windows[:, -1:]) / 2
    tapered = windows * _QRS_TAPER
    up, down = tapered.max(axis=1), -tapered.min(axis=1)
    if areas @ ((up - down) / (up + down + 1e-9)) >= 0:
        upward = _OTHER_WAY * up >= down
    else:
        upward = up > _OTHER_WAY * down
    tips = np.where(upward, tapered.argmax(axis=1), tapered.argmin(axis=1))
    return np.clip(centres + _QRS_REACH[tips], 0, len(wide) - 1)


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
        peaks = _main_deflections(signal.wide, centres, areas)
        kept = np.flatnonzero(~signal.in_gap[peaks]) if len(signal.gaps) else np.arange(len(peaks))
        kept = kept[_strongest(peaks[kept], areas[kept])]
        kept = kept[_accepted(peaks[kept], areas[kept])]
        peaks, confidence = peaks[kept], np.minimum(areas[kept], 1)
        if not len(peaks):
            return Marks(peaks, confidence, confidence, peaks, confidence, confidence)

        frames = (centres[kept] + FRAME // 2) // FRAME + _MARGIN
        p_peaks, p_confidence, p_count = _p_waves(p_heat, frames)
        present = (p_confidence >= _P_PRESENT) & (p_peaks < peaks) & (p_peaks >= 0)
        present[1:] &= p_peaks[1:] > peaks[:-1]
        if len(signal.gaps):
            present &= ~signal.in_gap.take(p_peaks, mode="clip")
        p_peaks = np.where(present, p_peaks, NO_WAVE)
        return Marks(peaks, confidence, ventricular[frames], p_peaks, p_confidence, p_count)
