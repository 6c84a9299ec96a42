"""The sampling rate and the dropped rows, from times as loggers write them."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from afscreen.errors import RecordingError
from afscreen.readers import read

START = datetime(2024, 3, 1, 23, 59, 55)


def table(title, times, values):
    return [f"{title};ecg", *(f"{time};{value}" for time, value in zip(times, values, strict=True))]


def stamp(pattern):
    return lambda s: (START + timedelta(seconds=s)).strftime(pattern)


@pytest.mark.parametrize(
    ("title", "spell"),
    [
        ("time [min]", lambda s: s / 60),
        ("Zeit (ms)", lambda s: round(s * 1e3)),
        ("t_µs", lambda s: round(s * 1e6)),
        ("timestamp_ns", lambda s: 1_709_283_600_000_000_000 + round(s * 1e9)),
        ("time", lambda s: 1_709_283_600 + s),
        ("time", lambda s: round(s * 1e3)),
        ("when", lambda s: round(s * 1e6)),
        ("", stamp("%Y-%m-%dT%H:%M:%S.%f+01:00")),
        ("", stamp("%d.%m.%Y %H:%M:%S,%f")),
        ("", stamp("%m/%d/%Y %I:%M:%S.%f %p")),
        ("", stamp("%M:%S.%f")),
    ],
)
def test_units_and_timestamps_across_midnight(save, wave, title, spell):
    mv = wave(256)
    kept = np.delete(np.arange(len(mv)), np.s_[1500:1800])
    recording = read(save(table(title, [spell(i / 256) for i in kept.tolist()], mv[kept])))
    mv[1500:1800] = np.nan
    assert recording.fs_hz == 256
    assert_array_equal(recording.samples, mv)


@pytest.mark.parametrize("fs_hz", [100, 130, 360, 512, 700, 1000, 2000])
def test_times_rounded_to_a_millisecond(save, wave, fs_hz):
    mv = wave(fs_hz)
    recording = read(save(table("time_s", np.round(np.arange(len(mv)) / fs_hz, 3), mv)))
    assert recording.fs_hz == pytest.approx(fs_hz, rel=1e-4)
    assert_array_equal(recording.samples, mv)


def arrivals_s(kind, n_samples, rng):
    true_s = np.arange(n_samples) / 250
    if kind == "jitter":
        return true_s + rng.uniform(-0.0015, 0.0015, n_samples)
    if kind == "packets":
        return np.arange(n_samples) // 50 * 0.2 + np.repeat(rng.uniform(0, 0.03, n_samples // 50), 50)
    if kind == "stalls":  # the computer is busy for 80 ms now and then, and catches up
        return np.maximum.accumulate(true_s + 0.08 * (np.arange(n_samples) % 700 == 350))
    return np.floor(true_s + 0.3)


@pytest.mark.parametrize("kind", ["jitter", "packets", "stalls", "whole seconds"])
def test_late_rows_are_not_lost_rows(save, wave, kind):
    mv = wave(250, 30)
    times_s = arrivals_s(kind, len(mv), np.random.default_rng(1))
    recording = read(save(table("time_s", times_s, mv)))
    assert recording.fs_hz == pytest.approx(250, rel=0.002)
    assert_array_equal(recording.samples, mv)
    kept = np.delete(np.arange(len(mv)), np.s_[3000:4000])
    recording = read(save(table("time_s", times_s[kept], mv[kept])))
    assert recording.fs_hz == pytest.approx(250, rel=0.003)
    assert np.isnan(recording.samples).sum() == pytest.approx(1000, abs=12)
    assert_array_equal(recording.samples[:3000], mv[:3000])


@pytest.mark.parametrize("share", [0.01, 0.2])
def test_many_single_dropped_rows(save, wave, share):
    mv = wave(300, 20)
    is_lost = np.random.default_rng(2).random(len(mv)) < share
    is_lost[[0, -1]] = False
    recording = read(save(table("time_s", np.round(np.flatnonzero(~is_lost) / 300, 4), mv[~is_lost])))
    assert recording.fs_hz == 300
    assert_array_equal(recording.samples, np.where(is_lost, np.nan, mv))


def test_garbled_times_in_a_serial_log(save, wave):
    mv, times_ms = wave(250), 123_456 + 4 * np.arange(2500)
    times_ms[[0, 700, -1]] = 56, 12_345_678, 13
    recording = read(save(table("millis", times_ms, mv)))
    assert recording.fs_hz == 250
    assert_array_equal(recording.samples, mv[1:-1])


def test_newest_first_and_a_time_on_some_rows_only(save, wave):
    mv, times_s = wave(250), np.arange(2500) / 250
    assert_array_equal(read(save(table("time", times_s[::-1], mv[::-1]))).samples, mv)
    sparse = [time if i % 3 == 0 else "" for i, time in enumerate(times_s)]
    recording = read(save(table("time", sparse, mv)))
    assert recording.fs_hz == 250
    assert_array_equal(recording.samples, mv)


@pytest.mark.parametrize("title", ["'sample #'", "index", "", "time"])
def test_a_counter_is_not_a_time(save, wave, title):
    mv = wave(360)
    kept = np.delete(np.arange(len(mv)), np.s_[100:130])
    path = save(table(title, kept, mv[kept]))
    with pytest.raises(RecordingError, match=r"counter.*--fs"):
        read(path)
    mv[100:130] = np.nan
    assert_array_equal(read(path, fs=360).samples, mv)


@pytest.mark.parametrize(
    ("title", "times", "word"),
    [
        ("time_s", np.arange(2500) % 1250 / 250, "backwards at data row 1251"),
        ("time_s", np.zeros(2500), "does not advance"),
        ("time", np.arange(2500) / 50, "no unit"),
        ("time", np.arange(2500) / 10, "no unit"),
        ("time_s", np.arange(2500) * 4, "0.25 Hz is outside"),
        ("Sample rate: 500 Hz\ntime_s", np.arange(2500) / 250, "500 Hz but its times give 250"),
    ],
)
def test_a_doubtful_clock_is_refused_until_the_rate_is_given(save, wave, title, times, word):
    path = save(table(title, times, wave(250)))
    with pytest.raises(RecordingError, match=f"{word}.*--fs"):
        read(path)
    assert_array_equal(read(path, fs=250).samples, wave(250))


def test_a_jump_of_weeks_is_not_filled(save, wave):
    times_s = np.arange(2500) / 250 + 20 * 86_400 * (np.arange(2500) >= 1000)
    with pytest.raises(RecordingError, match=r"row 1001.*Split"):
        read(save(table("time_s", times_s, wave(250))))
