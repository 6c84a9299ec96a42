"""The features of the Goodfellow experiment, against section 4 of the paper."""

import re
from pathlib import Path

import numpy as np
import pytest

from afscreen.beats.detectors.marks import Marks
from afscreen.beats.ecg import analyse
from afscreen.dsp.signal import Signal, SignalSettings
from afscreen.features.registry import Selection
from afscreen.features.selection import chosen
from afscreen.features.subject import Subject
from afscreen.papers.goodfellow import GROUPS, LEARNER
from afscreen.stages.compose import compose_params
from afscreen.stages.params import parse_params

SUMMARY = "(mean|median|sd|min|max|iqr|p10|p90|skew|kurtosis)(_ms|_s)?"
WAVELET = "wavelet_[ad][1-4]"
FILTERED_RR = "rr_(across|adjacent)"
DESCRIBED = {
    "full_waveform": [
        "waveform_fir_(min|max|mean|median|sd|skew|kurtosis)",
        "waveform_duration_s",
        f"{WAVELET}_peak_(3_10|10_30|30_45)hz",
        f"{WAVELET}_(log_entropy|higuchi)",
    ],
    "template": [
        f"template_[pqrst](_pick)?_time_{SUMMARY}",
        f"template_[pqrst]_(height|pick_amplitude)_{SUMMARY}",
        f"template_(pr|qs|rt)(_pick)?_{SUMMARY}",
        f"template_p(_pick)?_energy_{SUMMARY}",
    ],
    "rri": [
        *(f"{FILTERED_RR}{series}_{SUMMARY}" for series in ("", "_velocity", "_acceleration")),
        f"{FILTERED_RR}_(pnn20|pnn50|sd1_s|sd2_s)",
        f"{FILTERED_RR}_(pnn100|rmssd_s|cv|sd1_to_sd2|(min|max|step)_ratio)",  # "standard statistics such as"
        f"{FILTERED_RR}_(vlf|lf|hf)_share",
        f"{FILTERED_RR}(_velocity)?_(sample|approximate)_entropy",
        f"{FILTERED_RR}(_velocity)?_(hjorth_(activity|mobility|complexity)|higuchi)",
    ],
}


def test_the_learner_reads_over_300_features_of_the_papers_kinds_and_no_others():
    params = parse_params(compose_params(Path(__file__).parents[2], ["experiment=goodfellow"]))
    read = [x for x in chosen(params.features).features if x.family in params.classifier[LEARNER].families]
    assert len(read) > 300
    assert [x.name for x in read if not any(re.fullmatch(kind, x.name) for kind in DESCRIBED[GROUPS[x.family]])] == []
    kinds = [kind for group in DESCRIBED.values() for kind in group]
    assert [kind for kind in kinds if not any(re.fullmatch(kind, x.name) for x in read)] == []


def drawn_features(scale):
    """Eleven beats 0.9 s apart, of which the sixth points the other way."""
    peaks, time = 200 + 270 * np.arange(11), np.arange(3200)
    waves = ((-48, 8, 0.2), (-12, 3, -0.15), (0, 4, 1), (15, 3, -0.3), (75, 12, 0.4))  # place, width, height
    beats = sum(height * np.exp(-(((time - peaks[:, None] - at) / width) ** 2)) for at, width, height in waves)
    beats[5] *= -1
    signal = Signal(
        scale * beats.sum(axis=0, dtype=np.float32), np.empty((0, 2), int), SignalSettings(wide_high_hz=140)
    )
    selection = Selection(["picks", "rri"])
    values = selection(Subject(analyse(signal, Marks(peaks)), np.empty((0, 0))))
    return {feature.name: value for feature, value in zip(selection.features, values.tolist(), strict=True)}


@pytest.mark.parametrize("scale", [1, -2.5])
def test_the_waves_are_picked_as_drawn_whatever_the_scale_and_polarity(scale):
    features = drawn_features(scale)
    assert [features[f"template_{wave}_pick_time_mean_ms"] for wave in "pqrst"] == [-160, -40, 0, 50, 250]
    assert [features[f"template_{pair}_pick_median_ms"] for pair in ("pr", "qs", "rt")] == [160, 90, 250]
    amplitudes = [features[f"template_{wave}_pick_amplitude_min"] for wave in "pqrst"]
    assert amplitudes == pytest.approx([0.2, -0.15, 1, -0.3, 0.4], abs=1e-3)
    assert features["template_p_pick_energy_mean"] == pytest.approx(0.2**2 * 8 * np.sqrt(np.pi / 2), rel=0.01)


def test_an_interval_runs_across_a_rejected_beat_in_one_reading_and_not_in_the_other():
    features = drawn_features(1)
    expected = {
        "rr_across_max_s": 1.8,
        "rr_across_mean_s": 9 / 9,
        "rr_across_pnn50": 2 / 8,
        "rr_across_velocity_max": 0.9 / 1.8,
        "rr_across_velocity_min": -0.9 / 0.9,
        "rr_across_acceleration_min": -1.5 / 0.9,
        "rr_adjacent_max_s": 0.9,
        "rr_adjacent_pnn50": 0,
    }
    assert {name: features[name] for name in expected} == pytest.approx(expected)
