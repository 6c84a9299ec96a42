"""One heart's sinus beats, replayed at other times and with ectopic beats among them.

The Holter records have 64 hearts, so a network can learn a heart in place of a rule. Here any of thousands may beat
fast, vary with its breathing, or have premature beats that differ only a little from its own.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from afscreen.beats.detection import Detector
from afscreen.beats.ecg import Ecg
from afscreen.beats.landmarks import above_chord
from afscreen.beats.templates import R_AT, SPAN
from afscreen.dsp.spectrum import FS_HZ
from afscreen.recording import Recording
from afscreen.training.findings.corpus import HolterWindow, NoiseAdder, analysed, matched_types

REPLAYED = "replayed"

_BEATS = 26
_BEFORE_P, _AFTER_QRS = 72, 30  # samples before the QRS onset, and after the mark
_SHORTEST_SOURCE_RR_S = 0.55  # at a faster rate the P wave lies on the T wave
_ON_TIME = 0.85  # of the median interval


class _Beat(NamedTuple):
    at_s: float
    kind: str
    sinus_rr_s: float


def _sinus_intervals_s(rng: np.random.Generator) -> np.ndarray:
    """A rate that drifts and follows the breath. Only a slow heart swings much, and it slows faster than it speeds."""
    first_s = np.exp(rng.uniform(np.log(0.37), np.log(1.3)))
    trend_s = np.maximum(first_s * np.exp(np.linspace(0, rng.normal(0, 0.15), 2 * _BEATS)), 0.35)
    depth = min(0.4 * (first_s - 0.35), 0.25) * rng.random() ** 1.5
    phase = np.cumsum(2 * np.pi * trend_s / rng.uniform(3, 10) * rng.normal(1, 0.15, len(trend_s))) + rng.uniform(0, 7)
    breath = np.sin(phase + rng.uniform(0, 0.7) * np.sin(phase))
    return np.asarray(trend_s * np.exp(depth * breath + rng.normal(0, 0.005 + 0.12 * depth, len(phase))))


def _rhythm(kind: str, rng: np.random.Generator) -> Iterator[_Beat]:
    """Sinus beats and those of one ``kind``. An S beat resets the sinus node, and a V beat only hides its P wave."""
    share, coupling = rng.choice([0.1, 0.25, 0.95], p=[0.5, 0.35, 0.15]), rng.uniform(0.52, 0.82)
    now_s, last = 0.2, "S"  # so that a sinus beat comes first
    for rr_s in _sinus_intervals_s(rng).tolist():
        early_s = max(rr_s * coupling * rng.normal(1, 0.04), 0.3)
        if kind == "N" or last != "N" or rng.random() > share or early_s > 0.86 * rr_s:
            now_s, last = now_s + rr_s, "N"
            yield _Beat(now_s, "N", rr_s)
        elif kind == "V":
            yield _Beat(now_s + early_s, "V", rr_s)
            now_s, last = now_s + rr_s, "V"
            yield _Beat(now_s, "blocked", rr_s)
        else:
            for _ in range(rng.choice([1, 2, int(rng.integers(3, 14))], p=[0.82, 0.08, 0.1]) if early_s < 0.6 else 1):
                now_s += early_s * rng.normal(1, 0.03)
                yield _Beat(now_s, "S", rr_s)
            now_s, last = now_s + rng.uniform(0, 0.8) * min(rr_s - early_s, 0.3), "S"


def _played(wave: np.ndarray, speed: float) -> np.ndarray:
    return np.interp(np.arange(0, len(wave) - 1, speed), np.arange(len(wave)), wave)


def _add(samples: np.ndarray, first: int, wave: np.ndarray) -> None:
    samples[first : first + len(wave)] += wave


def _composed(ecg: Ecg, sinus: np.ndarray, kind: str, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """The samples, and the sample and the type of each beat."""
    spans, beats = ecg.spans[sinus], list(_rhythm(kind, rng))[:_BEATS]
    onset = int(np.clip(ecg.beats.landmarks.qrs_onset - 3, R_AT - 36, R_AT - 12))
    end = min(SPAN, R_AT + round(ecg.median_rr_s * FS_HZ) - 70)  # before the next P wave
    p_gain, p_turn, p_shift = rng.uniform(-1, 1.2), rng.normal(0, 4), int(rng.integers(-12, 10))
    v_speed, v_gain, v_turn = 1 / rng.uniform(1.05, 1.8), np.exp(rng.normal(0.1, 0.3)), rng.normal(0, 2)
    aberrancy = rng.random() ** 3
    s_speed, s_gain, s_turn = 1 / (1 + 0.3 * aberrancy), np.exp(rng.normal(0, 0.3 * aberrancy)), v_turn * aberrancy
    v_repolarisation = rng.uniform(0, 0.3) * -np.sign(ecg.beats.median_beat[onset : R_AT + _AFTER_QRS].sum())

    samples = np.zeros(round((beats[-1].at_s + 1.2) * FS_HZ))
    for beat in beats:
        span, mark = spans[rng.integers(len(spans))], round(beat.at_s * FS_HZ)
        haste = float(np.clip(np.sqrt(ecg.median_rr_s / beat.sinus_rr_s), 0.9, 1.7))  # Bazett's, for the QT interval
        p_wave, rest = _played(above_chord(span[onset - _BEFORE_P : onset]), haste**0.4), above_chord(span[onset:end])
        lead_in = R_AT - onset
        qrs, t_wave = rest[: lead_in + _AFTER_QRS], _played(rest[lead_in + _AFTER_QRS :], haste)
        if beat.kind == "S":
            _add(samples, mark - lead_in - len(p_wave) + p_shift, p_gain * p_wave + p_turn * np.gradient(p_wave))
        elif beat.kind != "V":
            _add(samples, mark - lead_in - len(p_wave), p_wave)
        if beat.kind == "V":
            wave = v_gain * np.append(_played(qrs + v_turn * np.gradient(qrs), v_speed), t_wave)
            wave[lead_in:] += v_gain * v_repolarisation * np.hanning(len(wave) - lead_in)
            _add(samples, mark - round(lead_in / v_speed), wave)
        elif beat.kind == "S":
            wave = s_gain * np.append(_played(qrs + s_turn * np.gradient(qrs), s_speed), t_wave)
            _add(samples, mark - round(lead_in / s_speed), wave)
        elif beat.kind == "N":
            _add(samples, mark - lead_in, np.append(qrs, t_wave) * rng.normal(1, 0.03))
    conducted = [beat for beat in beats if beat.kind != "blocked"]
    marks = np.rint([beat.at_s * FS_HZ for beat in conducted])
    return samples[: int(marks[-1]) + 120], marks, np.array([beat.kind for beat in conducted])


def replayed(
    patient: str, ecg: Ecg, is_sinus: np.ndarray, detect: Detector, add_noise: NoiseAdder, rng: np.random.Generator
) -> HolterWindow | None:
    """A strip of these beats, which is never scored. None unless several are on time and have clear P waves."""
    is_on_time = np.append(ecg.rr_s, np.nan) > _ON_TIME * ecg.median_rr_s
    sinus = np.flatnonzero(is_sinus & ecg.beats.typical & is_on_time[:-1] & is_on_time[1:])
    p_confidence = ecg.beats.marks.p_confidence
    assert p_confidence is not None
    if len(sinus) < 4 or ecg.median_rr_s < _SHORTEST_SOURCE_RR_S or p_confidence[sinus].mean() < 0.7:
        return None
    samples, marks, types = _composed(ecg, sinus, rng.choice(["N", "S", "V"], p=[0.4, 0.3, 0.3]), rng)
    strip = analysed(add_noise(Recording(samples, FS_HZ), heights=(0.005, 0.06)), detect)
    return HolterWindow(patient, REPLAYED, strip, matched_types(strip.peaks / FS_HZ, marks / FS_HZ, types)[0])
