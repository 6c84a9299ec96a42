"""The shipped model through the Python functions, with the troubles that users of other ECG tools report."""

from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.signal import resample_poly

import afscreen
from afscreen.analysis.model import AT_A_TIME
from afscreen.analysis.pieces import beat_rows, feature_rows
from afscreen.analysis.rules import RuleSettings, apply_rules
from afscreen.datasets.challenge import load_challenge
from afscreen.datasets.simulator import KINDS, simulate, simulate_episodes
from afscreen.dsp.network_inputs import SIGNAL_INPUTS
from afscreen.errors import RecordingError
from afscreen.recording import Recording

TIME_S = np.arange(9000) / 300


@pytest.fixture(scope="module", params=["sinus", "af"])
def heart(request):
    return simulate(request.param, seed=1)


def true_rate_bpm(truth):
    return 60 / np.diff(truth.r_s).mean()


def test_recordings_that_are_judged_together_get_what_each_gets_alone():
    model = afscreen.load_model()
    recordings = [simulate(kind, seed=seed).recording for kind in KINDS for seed in range(3)]
    assert len(recordings) > AT_A_TIME
    together = [examination.prediction for examination in model.examine_each(recordings)]
    assert together == [afscreen.classify(recording) for recording in recordings]


def test_a_network_without_a_vote_runs_only_when_it_is_asked_for(monkeypatch):
    runs, compute = [], SIGNAL_INPUTS["envelopograms"]
    model = afscreen.load_model()
    monkeypatch.setitem(SIGNAL_INPUTS, "envelopograms", lambda signal: runs.append(1) or compute(signal))
    examination = model.examine(simulate("af").recording.samples, 300)
    assert not runs
    assert examination.windows["envelope"].shape == (4, 21)  # windows of 6 s, 1.2 s apart, in 30 s
    assert len(runs) == 1


@pytest.mark.parametrize("kind", KINDS)
def test_each_simulated_rhythm_gets_its_class(kind):
    labels = [afscreen.classify(simulate(kind, seed=seed).recording).label for seed in range(5)]
    assert labels.count(KINDS[kind]) >= 4, labels


@pytest.mark.parametrize(
    "change",
    [
        lambda x: -x,
        lambda x: x / 1000,
        lambda x: np.rint(x * 2000 + 30_000).astype(np.uint16),
        lambda x: x.tolist(),
        lambda x: x[:, None],
        lambda x: x + np.sin(2 * np.pi * 50 * TIME_S),
        lambda x: x + np.sin(2 * np.pi * 60 * TIME_S),
        lambda x: np.where(np.arange(9000) == 4000, np.nan, x),
        lambda x: x + 20 * np.exp(-TIME_S),
    ],
    ids=["inverted", "volts", "counts", "list", "column", "50 Hz", "60 Hz", "one NaN", "opening swing"],
)
def test_the_same_heart_gets_the_same_verdict(heart, change):
    prediction = afscreen.classify(change(heart.recording.samples), 300)
    assert prediction.label == heart.label
    assert prediction.heart_rate_bpm == pytest.approx(true_rate_bpm(heart), abs=2)


@pytest.mark.parametrize("fs_hz", [100, 128, 250, 512, 1000, 20_000])
def test_the_rate_changes_nothing(heart, fs_hz):
    prediction = afscreen.classify(resample_poly(heart.recording.samples, fs_hz, 300), fs_hz)
    assert (prediction.label, prediction.duration_s) == (heart.label, 30)


@pytest.mark.parametrize("filler", [np.nan, 0.0])
def test_a_10_s_gap_is_not_analysed_as_signal(heart, filler):
    samples = heart.recording.samples.copy()
    samples[3000:6000] = filler
    prediction = afscreen.classify(samples, 300)
    assert prediction.label == heart.label
    assert "10.0 s flat or missing" in prediction.reason
    assert afscreen.extract_features(samples, 300)["rr_all_max_s"] < np.diff(heart.r_s).max() + 0.02


@pytest.mark.parametrize(
    ("samples", "reason"),
    [(np.zeros(9000), "flat"), (np.full(9000, np.nan), "missing"), (TIME_S, "No beats"), (np.sin(TIME_S), "beats")],
    ids=["flat", "missing", "ramp", "drift"],
)
def test_no_beats_is_noisy_with_the_reason(samples, reason):
    prediction = afscreen.classify(samples, 300)
    assert (prediction.label, prediction.heart_rate_bpm) == ("noisy", None)
    assert reason in prediction.reason


@pytest.mark.parametrize("seed", range(3))
def test_white_noise_and_bare_hum_are_noisy(seed):
    noise = np.random.default_rng(seed).normal(size=9000)
    for samples in (noise, np.sin(2 * np.pi * 50 * TIME_S) + 0.01 * seed * noise):
        assert afscreen.classify(samples, 300).label == "noisy"


def test_tall_t_waves_are_not_counted_as_beats():
    truth = simulate("sinus", seed=2, tall_t=True)
    assert afscreen.classify(truth.recording).heart_rate_bpm == pytest.approx(true_rate_bpm(truth), abs=1)


def test_the_reason_counts_the_premature_beats():
    truth = simulate("pvc", seed=1)
    assert truth.premature[-1]  # no interval follows it
    assert f"{truth.premature.sum()} premature beat" in afscreen.classify(truth.recording).reason


@pytest.mark.parametrize(
    ("samples", "fs", "message"),
    [
        (np.zeros(900), 300, r"too short: 3\.00 s.*At least 8 s"),
        ([], 300, "too short"),
        (np.zeros(9000), None, "no default"),
        (np.zeros(9000), 50, "50 Hz is outside 100 to 20000"),
        (np.zeros(9000), float("nan"), "outside"),
        (np.zeros((9000, 2)), 300, "several leads"),
        ("ecg.csv", 300, "ecg.csv: cannot be read"),
        (["ecg.csv"], 300, "afscreen.read"),
        (np.zeros(9000, complex), 300, "real numbers"),
        (Recording(np.zeros(9000), 300), 250, "its rate is 300 Hz"),
    ],
)
def test_bad_input_is_refused_with_the_cause(samples, fs, message):
    with pytest.raises(RecordingError, match=message):
        afscreen.classify(samples, fs)


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    pattern=arrays(float, st.integers(1, 400), elements=st.floats(allow_nan=False, allow_infinity=False)),
    hold=st.integers(1, 40),
    duration_s=st.floats(8.01, 20),
    fs_hz=st.sampled_from([100, 128.5, 300, 1000]),
)
def test_any_finite_signal_gives_four_probabilities_that_sum_to_one(pattern, hold, duration_s, fs_hz):
    samples = np.resize(np.repeat(pattern, hold), round(duration_s * fs_hz))
    probabilities = afscreen.classify(samples, fs_hz).probabilities
    assert list(probabilities) == ["normal", "af", "other", "noisy"]
    assert min(probabilities.values()) >= 0
    assert sum(probabilities.values()) == pytest.approx(1)


def test_beats_and_features_of_a_long_recording_are_on_its_own_clock():
    truth = simulate_episodes([("sinus", 100), ("af", 95)], seed=3, fs_hz=250)
    model = afscreen.load_model()
    found_s = [row["time_s"] for row in beat_rows(model, truth.recording)]
    assert found_s == pytest.approx(truth.r_s, abs=0.02)
    assert [start_s for start_s, _ in feature_rows(model, truth.recording)] == [0, 30, 60, 90, 120, 150]


@pytest.mark.parametrize(
    ("changed", "label"),
    [
        ({}, "normal"),
        ({"quality_beats": 3}, "noisy"),
        ({"quality_groups_per_s": 1.1}, "noisy"),
        ({"quality_coverage_three_groups": 0.39}, "noisy"),
        ({"quality_gap_share": 0.9}, "noisy"),
        ({"rr_typical_median_s": 0.6}, None),
        ({"cnn_other_max": 0.36}, None),
        ({"cnn_af_max": 0.36}, None),
    ],
)
def test_plesingers_rules(changed, label):
    values = {"waveform_duration_s": 30, "quality_gap_share": 0, "quality_beats": 4, "quality_groups": 30}
    values |= {"quality_groups_per_s": 1, "quality_coverage_three_groups": 0.4, "rr_typical_median_s": 1.2}
    values |= {"cnn_other_max": 0.34, "cnn_af_max": 0.1} | changed
    ruling = apply_rules(values.__getitem__, RuleSettings(4, 1.0, 0.4, "cnn"))
    assert (ruling and ruling.label) == label


def test_the_shipped_weights_fit_their_own_training_recordings(real_data):
    """A floor that broken weights or changed signal code would fall through; not a measure of accuracy."""
    examples = [each for each in islice(load_challenge(real_data / "cinc2017", "v3"), 300) if not each.holdout]
    assert np.mean([afscreen.classify(each.recording).label == each.label for each in examples]) > 0.88


def test_tall_ventricular_beats_are_counted_and_not_taken_for_noise():
    truth = simulate("pvc", seed=1, noise=0.01)
    samples = truth.recording.samples.copy()
    for r_s in truth.r_s[truth.ventricular]:
        samples *= 1 + 3 * np.exp(-(((TIME_S - r_s - 0.1) / 0.2) ** 4))
    findings = afscreen.load_model().examine(samples, 300).findings
    assert (findings.ventricular, findings.noise_share) == (truth.ventricular.sum(), 0)


def test_a_recording_that_ends_on_a_premature_beat_has_no_pause():
    peaks = 100 + np.cumsum([0, *[250] * 12, 130])
    samples = np.exp(-(((np.arange(peaks[-1] + 100) - peaks[:, None]) / 4) ** 2)).sum(axis=0)
    assert afscreen.load_model().examine(samples, 300).findings.longest_pause_s == 0


def test_a_path_gives_the_verdict_of_its_samples(heart, tmp_path):
    recording, path = heart.recording, tmp_path / "ecg.npy"
    np.save(path, recording.samples)
    expected = afscreen.classify(recording.samples, recording.fs_hz)
    assert afscreen.classify(path, recording.fs_hz) == afscreen.classify(str(path), recording.fs_hz) == expected
    with pytest.raises(RecordingError, match=r"absent\.npy"):
        afscreen.classify(tmp_path / "absent.npy", recording.fs_hz)
    with pytest.raises(RecordingError, match="lead chooses a channel of a file"):
        afscreen.classify(recording.samples, recording.fs_hz, lead="II")
