"""What is named, and what is never Normal, in simulated rhythms. Each runs on the shipped bundle and an old one."""

from pathlib import Path

import numpy as np
import pytest

import afscreen
from afscreen.analysis.rules import PULSE_WAVE
from afscreen.datasets.simulator import simulate, simulate_episodes

FS_HZ = 300
TIME_S = np.arange(30 * FS_HZ) / FS_HZ
OLD_BUNDLE = Path(__file__).parents[1] / "compatibility" / "format_1" / "bundle"


@pytest.fixture(scope="module", params=[None, OLD_BUNDLE], ids=["shipped", "old"])
def model(request):
    return afscreen.load_model(request.param)


def judged(samples, model=None):
    verdict = afscreen.classify(samples, FS_HZ, model)
    assert verdict.label == max(verdict.probabilities, key=verdict.probabilities.get)
    assert sum(verdict.probabilities.values()) == pytest.approx(1)
    return verdict


def with_stillness(seed, at_s, length_s):
    """Sinus rhythm with baseline put in ahead of the P wave of the first beat after a time."""
    heart = simulate("sinus", seed, noise=0)
    samples = heart.recording.samples
    cut = round((heart.p_s[np.searchsorted(heart.p_s, at_s)] - 0.08) * FS_HZ)
    stopped = np.insert(samples, cut, np.full(round(length_s * FS_HZ), samples[cut]))
    return stopped + np.random.default_rng(seed).normal(0, 0.01 * np.ptp(samples), len(stopped)), cut


@pytest.mark.parametrize("length_s", [3, 7])
@pytest.mark.parametrize("place", ["start", "inside", "end"])
def test_a_pause_is_named_and_never_normal(model, place, length_s):
    samples, cut = with_stillness(1, 15, length_s)
    kept = {"start": slice(cut, None), "inside": slice(None), "end": slice(cut + length_s * FS_HZ)}[place]
    verdict = judged(samples[kept], model)
    assert "pause" in verdict.findings and "a pause of" in verdict.reason
    assert verdict.probabilities["normal"] == 0


@pytest.mark.parametrize(("height", "length_s", "is_named"), [(0.2, 4, True), (1.5, 8, True), (1.5, 4, False)])
def test_an_artefact_in_a_pause_does_not_make_it_normal(model, height, length_s, is_named):
    """A tall one could hide a beat, so the pause is named only if 3 s are left on one side of it."""
    samples, cut = with_stillness(1, 12, length_s)
    middle = cut + length_s * FS_HZ // 2
    samples[middle : middle + 60] += height * np.ptp(samples) * np.random.default_rng(0).uniform(-0.5, 0.5, 60)
    verdict = judged(samples, model)
    assert (verdict.probabilities["normal"], "pause" in verdict.findings) == (0, is_named)


def test_beats_that_fade_back_in_after_an_overload_are_no_pause():
    samples = simulate("sinus", 1, noise=0).recording.samples
    since_s = np.maximum(TIME_S - 12, 0)
    gain = np.where(since_s > 0, np.clip((since_s - 4) / 6, 0, 1), 1)
    recovery = (since_s > 0) * np.ptp(samples) * np.exp(-since_s / 2)
    verdict = judged(gain * samples + recovery)
    assert verdict.label != "normal" and "pause" not in verdict.findings


@pytest.mark.parametrize("length_s", [0.5, 1.9, 4])
@pytest.mark.parametrize("filler", ["zeros", "held", "missing"])
def test_a_lost_signal_is_no_pause(filler, length_s):
    samples = simulate("sinus", 1).recording.samples
    samples[4000 : 4000 + round(length_s * FS_HZ)] = {"zeros": 0, "held": samples[3999], "missing": np.nan}[filler]
    verdict = judged(samples)
    assert (verdict.label, verdict.findings) == ("normal", ())


@pytest.mark.parametrize(
    "kind", ["wenckebach", "complete_block", "junctional_escape", "ventricular_escape", "paced", "flutter"]
)
def test_block_escape_and_pacing_are_never_normal(kind):
    assert "normal" not in [judged(simulate(kind, seed).recording.samples).label for seed in range(6)]


@pytest.mark.parametrize("seed", range(6))
def test_a_two_to_one_block_is_named_where_its_p_wave_is_clear_of_the_t_wave(seed):
    verdict = judged(simulate("two_to_one_block", seed, heart_rate_bpm=52).recording.samples)
    assert verdict.probabilities["normal"] == 0 and "av_block" in verdict.findings


@pytest.mark.parametrize(("kind", "rate_bpm", "code"), [("sinus", 36, "slow"), ("sinus", 165, "fast")])
def test_an_extreme_rate_is_never_normal(model, kind, rate_bpm, code):
    verdict = judged(simulate(kind, 2, heart_rate_bpm=rate_bpm).recording.samples, model)
    assert code in verdict.findings and verdict.probabilities["normal"] == 0


@pytest.mark.parametrize(
    "plan", [[("ventricular_tachycardia", 30)], [("sinus", 14), ("ventricular_tachycardia", 2), ("sinus", 14)]]
)
def test_ventricular_tachycardia_is_neither_normal_nor_af(model, plan):
    verdict = judged(simulate_episodes(plan, seed=1).recording.samples, model)
    assert "ventricular_run" in verdict.findings
    assert verdict.probabilities["normal"] == verdict.probabilities["af"] == 0


def test_a_sine_of_240_a_minute_is_ventricular_flutter(model):
    verdict = judged(np.sin(2 * np.pi * 4 * TIME_S + np.sin(TIME_S)), model)
    assert (verdict.label, "pause" in verdict.findings) == ("other", False)
    assert {"ventricular_fibrillation", "ventricular_run"} <= set(verdict.findings)


@pytest.mark.parametrize("rate_bpm", [50, 75, 120])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_pulse_wave_is_noisy_with_that_reason(model, rate_bpm, sign):
    phase = (rate_bpm / 60 * TIME_S + 0.05 * np.sin(TIME_S)) % 1
    waves = [(0.3, 0.09, 1), (0.6, 0.11, 0.4)]  # systolic and reflected
    pulse = sum(height * np.exp(-0.5 * ((phase - at) / width) ** 2) for at, width, height in waves)
    verdict = judged(sign * pulse + np.random.default_rng(0).normal(0, 0.005, len(pulse)), model)
    assert (verdict.label, verdict.reason, verdict.findings) == ("noisy", PULSE_WAVE, ())


@pytest.mark.parametrize(
    ("kind", "code"),
    [
        ("pac", "premature_atrial"),
        ("pvc", "premature_ventricular"),
        ("bundle_branch_block", "wide_qrs"),
        ("first_degree_block", "long_pr"),
        ("flutter", "flutter"),
    ],
)
def test_each_finding_is_named_in_its_rhythm(kind, code):
    assert sum(code in judged(simulate(kind, seed).recording.samples).findings for seed in range(5)) >= 4


def test_sinus_rhythm_has_intervals_and_no_finding(model):
    heart = simulate("sinus", 3)
    seen = model.examine(heart.recording.samples, FS_HZ)
    assert (seen.prediction.findings, set(seen.types)) == ((), {"N"})
    assert 60 < seen.prediction.qrs_ms < 110
    assert seen.prediction.pr_ms == pytest.approx(1000 * np.median(heart.r_s - heart.p_s), abs=25)


def test_a_delay_of_110_ms_lengthens_the_pr_interval_by_that():
    usual, delayed = (simulate(kind, 1, heart_rate_bpm=70) for kind in ("sinus", "first_degree_block"))
    assert judged(delayed.recording.samples).pr_ms - judged(usual.recording.samples).pr_ms == pytest.approx(110, abs=20)


@pytest.mark.parametrize("seed", range(3))
def test_af_has_no_pr_interval_and_no_premature_atrial_beats(seed):
    verdict = judged(simulate("af", seed).recording.samples)
    assert (verdict.label, verdict.pr_ms, "premature_atrial" in verdict.findings) == ("af", None, False)
    assert verdict.reason.startswith("Irregular")


def test_a_reason_for_af_never_begins_with_a_regular_rhythm():
    verdict = afscreen.classify(simulate("sinus", 1).recording, af_threshold=0)
    assert verdict.label == "af" and verdict.reason.startswith("Looks like AF, though")
