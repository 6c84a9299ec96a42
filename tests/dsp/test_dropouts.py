"""A lost signal is a gap; a flat baseline is not."""

import numpy as np
import pytest

from afscreen.datasets.simulator import simulate
from afscreen.dsp.gaps import bridge
from afscreen.dsp.preprocess import preprocess
from afscreen.dsp.signal import SignalSettings

FS_HZ = 250


@pytest.fixture
def samples():
    return simulate("sinus", seed=3, fs_hz=FS_HZ).recording.samples.copy()


@pytest.fixture
def coarse():
    """Beats of 20 converter steps on a baseline that never moves, with three beats missing."""
    seconds = np.arange(30 * FS_HZ) / FS_HZ
    beats_s = np.delete(np.arange(0.5, 30), [10, 11, 12])
    since = seconds[:, None] - beats_s
    return np.round((20 * np.exp(-((since / 0.015) ** 2)) + 5 * np.exp(-(((since - 0.25) / 0.06) ** 2))).sum(axis=1))


@pytest.mark.parametrize("length_s", [0.5, 1.0, 1.9, 4.0])
@pytest.mark.parametrize("filler", ["zero", "held"])
def test_a_dropout_is_a_gap(samples, length_s, filler):
    start = 10 * FS_HZ
    samples[start : start + round(length_s * FS_HZ)] = 0 if filler == "zero" else samples[start - 1]
    np.testing.assert_allclose(preprocess(samples, FS_HZ).gaps / 300, [[10, 10 + length_s]], atol=0.02)


def test_the_setting_turns_short_dropouts_off(samples):
    samples[1000:1250] = 0
    assert not len(preprocess(samples, FS_HZ, SignalSettings(dropout_s=0)).gaps)


def test_a_coarse_converters_baseline_is_signal_even_through_a_pause(coarse):
    assert not len(preprocess(coarse, FS_HZ).gaps)


def test_a_coarse_converter_at_its_rail_is_a_gap(coarse):
    coarse[5000:5180] = 31
    np.testing.assert_allclose(preprocess(coarse, FS_HZ).gaps / 300, [[20, 20.72]], atol=0.02)


@pytest.mark.parametrize("values", [[32767], [-1e9], [1e308, -1e308], [500, 1e30], [9999] * 100])
def test_absurd_samples_are_as_missing_ones(samples, values):
    spoilt, missing = samples.copy(), samples.copy()
    spoilt[2000 : 2000 + len(values)], missing[2000 : 2000 + len(values)] = values, np.nan
    assert np.array_equal(preprocess(spoilt, FS_HZ).samples, preprocess(missing, FS_HZ).samples)


def test_the_only_beat_of_a_still_recording_is_not_absurd(samples):
    still = np.random.default_rng(0).normal(0, 0.002, len(samples))
    still[:FS_HZ] += (samples[:FS_HZ] - np.median(samples)) * np.hanning(FS_HZ) ** 0.2
    assert np.array_equal(bridge(still, FS_HZ, 0.1, 2.0)[0], still)
