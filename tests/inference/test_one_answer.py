"""Every command gives one recording the same answer."""

import csv
import json
import re

import numpy as np
import pytest
import wfdb

import afscreen
from afscreen.datasets.simulator import simulate, simulate_episodes
from afscreen.inference.live.stream import Monitor

FS_HZ = 200
KINDS = ["sinus", "af", "pac", "pvc", "ventricular_tachycardia", "complete_block", "flutter", "noise"]


def mixed(seed):
    """Sinus rhythm with one or two other rhythms in it, from 20 s to 4 min in all."""
    rng = np.random.default_rng(seed)
    kinds = ["sinus", *rng.choice(KINDS, rng.integers(1, 3))]
    longest_s = rng.choice([20, 80])
    plan = [(str(kind), int(rng.integers(10, longest_s))) for kind in rng.permutation(kinds)]
    return simulate_episodes(plan, seed=seed, fs_hz=FS_HZ).recording.samples


@pytest.mark.parametrize("seed", range(12))
def test_the_commands_agree(command, tmp_path, seed):
    wfdb.wrsamp("heart", FS_HZ, ["mV"], ["II"], mixed(seed)[:, None], fmt=["16"], write_dir=str(tmp_path))

    def output(*arguments):
        done = command(*arguments, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        return done.stdout

    scanned = json.loads(output("scan", "heart.hea", "--format", "json"))
    (predicted,) = json.loads(output("predict", "heart.hea", "--format", "json"))
    types = [row["type"] for row in csv.DictReader(output("beats", "heart.hea", "--format", "csv").splitlines())]
    page = output("report", "heart.hea", "-o", "-")
    verdict = afscreen.classify(tmp_path / "heart.hea")

    for key in ("label", "findings", "reason"):
        assert scanned["summary"][key] == predicted[key] == verdict.as_row()[key]
    assert predicted["p_af"] == pytest.approx(verdict.probabilities["af"], abs=1e-6)
    assert verdict.label == max(verdict.probabilities, key=verdict.probabilities.get)
    assert re.search(rf'<section class="{verdict.label}" id="verdict"', page)
    codes = [finding["code"] for finding in scanned["findings"]]
    for kind, code in (("S", "premature_atrial"), ("V", "premature_ventricular")):
        assert types.count(kind) == scanned["beat_counts"][kind] == codes.count(code)
    assert (verdict.label == "af") == (scanned["af_burden"] > 0) or "ventricular_fibrillation" in codes
    edges_s = [(rhythm["start_s"], rhythm["end_s"]) for rhythm in scanned["rhythms"]]
    assert [0, *(end_s for _, end_s in edges_s)] == [*(start_s for start_s, _ in edges_s), scanned["duration_s"]]


@pytest.mark.parametrize("kind", KINDS)
def test_a_stream_agrees_with_a_strip(kind):
    samples = simulate(kind, 5, fs_hz=FS_HZ).recording.samples
    (event,) = [x for x in Monitor(afscreen.load_model(), FS_HZ).push(samples) if x["event"] == "verdict"]
    row = afscreen.classify(samples, FS_HZ).as_row()
    assert [event[key] for key in ("label", "findings", "reason")] == [row["label"], row["findings"], row["reason"]]


@pytest.mark.parametrize("duration_s", [60, 62, 120, 121, 700])
@pytest.mark.parametrize(
    ("kind", "label", "code"),
    [
        ("af", "af", None),
        ("ventricular_tachycardia", "other", "ventricular_run"),
        ("complete_block", "other", "av_block"),
    ],
)
def test_an_event_is_the_same_at_any_length(duration_s, kind, label, code):
    plan = [("sinus", 11), (kind, 40), ("sinus", duration_s - 51)]
    verdict = afscreen.classify(simulate_episodes(plan, seed=2, fs_hz=FS_HZ).recording)
    assert verdict.label == label and (code is None or code in verdict.findings)


@pytest.mark.parametrize("duration_s", [10, 25])
def test_a_strip_of_af_is_af_in_a_scan(duration_s):
    found = afscreen.scan(simulate("af", 3, duration_s).recording)
    assert (found.summary.label, found.af_burden, found.episodes) == ("af", 1, ())
    assert "short_af" not in found.summary.findings


@pytest.mark.parametrize("duration_s", [60, 300])
def test_af_too_short_for_an_episode_is_named_and_never_normal(duration_s):
    plan = [("sinus", 21), ("af", 18), ("sinus", duration_s - 39)]
    found = afscreen.scan(simulate_episodes(plan, seed=1, fs_hz=FS_HZ).recording)
    (short,) = found.found("short_af")
    assert (short.start_s, short.end_s) == pytest.approx((21, 39), abs=3)
    assert found.summary.probabilities["normal"] == 0


def test_a_threshold_moves_no_probability_of_a_long_recording():
    recording = simulate_episodes([("sinus", 50), ("af", 45), ("sinus", 40)], seed=1, fs_hz=FS_HZ).recording
    usual, low, high = (afscreen.classify(recording, af_threshold=x) for x in (None, 0.05, 1))
    assert usual.probabilities == low.probabilities
    assert high.probabilities["af"] == usual.probabilities["af"]
    assert (usual.label, low.label, high.label == "af") == ("af", "af", False)


@pytest.mark.parametrize("speed", [5, 7])
def test_a_heart_too_fast_to_follow_is_said_to_be(speed):
    samples = simulate("sinus", 1, duration_s=100, fs_hz=FS_HZ, heart_rate_bpm=70).recording.samples
    verdict = afscreen.classify(samples, speed * FS_HZ)
    assert (verdict.label, verdict.findings, "beyond the rates" in verdict.reason) == ("noisy", (), True)
