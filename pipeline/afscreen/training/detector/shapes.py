"""Real P waves, QRS complexes, T waves and ventricular beats, cut out to be put together in new ways."""

from dataclasses import dataclass, field

import numpy as np

from afscreen.datasets.physionet import AnnotatedRecord, load_waves
from afscreen.dsp.preprocess import preprocess
from afscreen.training.detector.annotated import to_300_hz
from afscreen.training.detector.strip import Strip

_BEAT = np.arange(-150, 211)  # samples around a QRS
_ECTOPIC = np.arange(-42, 133)
_ECTOPICS_A_LEAD = 12
_CLEAR_P_MV = 0.04


@dataclass(frozen=True, eq=False)
class Shape:
    """A wave at 300 Hz that starts and ends at zero; ``anchor`` is the sample that its mark stands on."""

    samples: np.ndarray
    anchor: int

    def scaled(self, gain: float, stretch: float = 1.0) -> "Shape":
        at = np.arange(0, len(self.samples) - 1, 1 / stretch)
        samples = np.interp(at, np.arange(len(self.samples)), self.samples)
        return Shape(gain * samples, round(self.anchor * stretch))


@dataclass(frozen=True)
class Shapes:
    """P waves and QRS complexes have height 1. ``t[k]`` is in the scale of ``qrs[k]`` and shares its mark."""

    p: list[Shape] = field(default_factory=list)
    qrs: list[Shape] = field(default_factory=list)
    t: list[Shape] = field(default_factory=list)
    ectopic: list[Shape] = field(default_factory=list)

    def extend(self, other: "Shapes") -> None:
        self.p.extend(other.p)
        self.qrs.extend(other.qrs)
        self.t.extend(other.t)
        self.ectopic.extend(other.ectopic)


def levelled(samples: np.ndarray) -> np.ndarray:
    return samples - np.linspace(samples[0], samples[-1], len(samples))


def _usual_span(waves: np.ndarray, beats: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """Median onset, peak and end, as positions in `_BEAT` around the beat that owns each wave."""
    lags = waves - beats[np.clip(owners, 0, len(beats) - 1), None]
    return np.clip(np.median(lags, axis=0).astype(int) - _BEAT[0], 8, len(_BEAT) - 16)


def ludb_shapes(record: AnnotatedRecord) -> Shapes:
    """The parts of each lead's median beat."""
    waves = load_waves(record.name)
    p, qrs, t = (to_300_hz(rows, record) for rows in (waves.p, waves.qrs, waves.t))
    beats, shapes = qrs[:, 1], Shapes()
    onset, peak, end = _usual_span(qrs, beats, np.arange(len(beats))) + np.array([-4, 0, 0])
    t_end = _usual_span(t, beats, np.searchsorted(beats, t[:, 1]) - 1)[2] + 10
    for samples in record.signals:
        lead = preprocess(samples, record.fs_hz)
        beat = np.median(lead.samples.take(beats[:, None] + _BEAT, mode="clip"), axis=0)
        whole = levelled(beat[onset:t_end])
        is_t = np.clip((np.arange(onset, t_end) - end + 6) / 12, 0, 1)
        height = np.abs(whole * (1 - is_t)).max()
        shapes.qrs.append(Shape((whole * (1 - is_t) / height)[: end - onset + 8], peak - onset))
        shapes.t.append(Shape(whole * is_t / height, peak - onset))
        if len(p) > len(beats) / 2:
            p_onset, p_peak, p_end = _usual_span(p, beats, np.searchsorted(beats, p[:, 1]))
            wave = levelled(beat[p_onset - 4 : p_end + 4])
            if np.abs(wave).max() * abs(lead.gain) > _CLEAR_P_MV:
                shapes.p.append(Shape(wave / wave[np.abs(wave).argmax()], p_peak - p_onset + 4))
    return shapes


def ectopic_shapes(strips: list[Strip]) -> Shapes:
    """A few ventricular beats of each strip, with their T waves, among those that no other beat overlaps."""
    shapes = Shapes()
    for strip in strips:
        rr = np.diff(strip.beats)
        alone = (strip.ventricular[1:-1] == 1) & (rr[:-1] > 130) & (rr[1:] > 200)
        beats = strip.beats[1:-1][alone].astype(int)
        for beat in beats[:: len(beats) // _ECTOPICS_A_LEAD + 1]:
            wave = levelled(strip.samples[beat + _ECTOPIC])
            shapes.ectopic.append(Shape(wave / np.abs(wave).max(), -_ECTOPIC[0]))
    return shapes
