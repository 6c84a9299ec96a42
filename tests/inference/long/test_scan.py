"""Long recordings. The signals are simulated, so these tests prove the plumbing and not the accuracy."""

import csv
import json
import tracemalloc
from itertools import groupby, product

import edfio
import numpy as np
import pytest
import wfdb

import afscreen
from afscreen.analysis import windows
from afscreen.analysis.annotation import write_annotation
from afscreen.analysis.episodes import SWITCH_COST, RunFinder
from afscreen.analysis.reading import Window
from afscreen.analysis.scan import scan_source
from afscreen.datasets.simulator import simulate, simulate_episodes
from afscreen.errors import AfscreenError, ConfigError
from afscreen.readers.source import LazySource
from afscreen.recording import Rhythm
from afscreen.stretches import overlaps_s, without

FS_HZ = 250
PLAN = [("sinus", 47), ("af", 66), ("sinus", 67), ("noise", 30), ("sinus", 42), ("af", 48)]
AF_S = [(47, 113), (252, 300)]
EDGE_S = 3  # a few beats


@pytest.fixture(scope="module")
def simulated():
    return simulate_episodes(PLAN, seed=1, fs_hz=FS_HZ)


@pytest.fixture(scope="module")
def found(simulated):
    return afscreen.scan(simulated.recording)


@pytest.fixture
def record(simulated, tmp_path):
    samples = simulated.recording.samples[:, None]
    wfdb.wrsamp("holter", FS_HZ, ["mV"], ["II"], samples, fmt=["16"], write_dir=str(tmp_path))
    return tmp_path / "holter.hea"


def edges(stretches):
    return np.reshape([(x.start_s, x.end_s) for x in stretches], (-1, 2))


def made_up(evidence_by_second, noisy=(), gaps_s=()):
    """Windows with a beat at each half second, on whose rhythm the model has no opinion."""
    for start in range(0, len(evidence_by_second), 30):
        label = Rhythm.NOISY if start in noisy else Rhythm.NORMAL
        inside = np.reshape([gap for gap in gaps_s if start <= gap[0] < start + 30], (-1, 2))
        seconds = np.array([s for s in range(start, start + 30) if not any(a <= s < b for a, b in inside)])
        window = Window(start, start + 30, label, (0.5, 0.5, 0, 0), 60.0)
        evidence = np.array(evidence_by_second)[seconds]
        yield (window, inside, seconds + 0.5, np.ones(len(seconds)), evidence, np.full(len(seconds), "N"))


def test_episodes_start_and_end_within_a_few_beats(found, simulated):
    assert edges(found.episodes) == pytest.approx(np.array(AF_S), abs=EDGE_S)
    assert np.abs(simulated.r_s - found.episodes[0].start_s).min() < 0.02
    assert found.episodes[-1].end_s == found.duration_s == 300


def test_burden_is_over_readable_time(found):
    assert edges(found.unreadable_stretches).tolist() == [[180, 210]]
    assert found.unreadable == pytest.approx(30 / 300)
    assert found.af_burden == pytest.approx((66 + 48) / 270, abs=0.02)
    assert found.longest_episode_s == pytest.approx(66, abs=2 * EDGE_S)


def test_rates_are_those_of_the_true_beats(found, simulated):
    for stretch in [*found.episodes, *found.heart_rate_trend[:3]]:
        beats_s = simulated.r_s[(simulated.r_s >= stretch.start_s) & (simulated.r_s < stretch.end_s)]
        assert stretch.heart_rate_bpm == pytest.approx(60 / np.diff(beats_s).mean(), rel=0.03)
    assert edges(found.heart_rate_trend).tolist() == [[s, s + 60] for s in range(0, 300, 60)]


def test_classify_gives_the_summary_of_a_long_recording(found, simulated):
    verdict = afscreen.classify(simulated.recording.samples, FS_HZ)
    assert verdict == found.summary
    assert verdict.label == "af" == max(verdict.probabilities, key=verdict.probabilities.get)
    assert sum(verdict.probabilities.values()) == pytest.approx(1)
    assert "afscreen scan" in verdict.reason


def test_unit_offset_and_polarity_change_nothing(found, simulated):
    other = afscreen.scan(2000 - 1000 * simulated.recording.samples, FS_HZ)
    assert edges(other.episodes) == pytest.approx(edges(found.episodes), abs=0.02)


@pytest.mark.parametrize("kind", ["sinus", "pac", "pvc", "bigeminy", "tachycardia", "bradycardia"])
def test_other_rhythms_make_no_episode(kind):
    found = afscreen.scan(simulate(kind, seed=2, duration_s=125).recording, min_episode_s=0)
    assert (found.episodes, found.af_burden, found.longest_episode_s) == ((), 0, 0)
    assert found.summary.label in ("normal", "other")


@pytest.mark.parametrize(("duration_s", "heart_rate_bpm"), [(30, None), (100, 55), (100, 160)])
def test_af_throughout_is_one_episode(duration_s, heart_rate_bpm):
    found = afscreen.scan(simulate("af", 3, duration_s, heart_rate_bpm=heart_rate_bpm).recording)
    assert edges(found.episodes).tolist() == [[0, duration_s]]
    assert found.af_burden == 1


@pytest.mark.parametrize("filler", [np.nan, 0.0])
@pytest.mark.parametrize(("back_s", "episodes_s"), [(95, [[0, 240]]), (185, [[0, 55], [185, 240]])])
def test_a_gap_is_unreadable_and_only_a_long_one_splits_an_episode(filler, back_s, episodes_s):
    samples = simulate("af", seed=4, duration_s=240).recording.samples
    samples[55 * 300 : back_s * 300] = filler
    found = afscreen.scan(samples, 300)
    assert edges(found.episodes) == pytest.approx(np.array(episodes_s), abs=0.1)
    assert (found.unreadable, found.af_burden) == pytest.approx(((back_s - 55) / 240, 1), abs=0.002)


@pytest.mark.parametrize("samples", [np.zeros(13_000), np.full(13_000, np.nan)], ids=["flat", "missing"])
def test_nothing_readable_is_noisy(samples):
    found = afscreen.scan(samples, 100)
    assert (found.unreadable, found.af_burden, found.episodes) == (1, 0, ())
    assert (found.summary.label, found.summary.heart_rate_bpm) == ("noisy", None)
    assert [rate["heart_rate_bpm"] for rate in found.as_dict()["heart_rate_trend"]] == [None] * 3


def test_short_af_is_named_but_not_counted(scan_windows):
    evidence = [-1] * 20 + [1] * 20 + [-1] * 30 + [1] * 35 + [-1] * 15
    usual, every = (scan_windows(made_up(evidence), shortest_s) for shortest_s in (30, 0))
    assert (edges(usual.episodes).tolist(), usual.af_burden) == ([[70.5, 105.5]], 35 / 120)
    assert (edges(usual.found("short_af")).tolist(), every.found("short_af")) == ([[20.5, 40.5]], [])
    assert (edges(every.episodes).tolist(), every.af_burden) == ([[20.5, 40.5], [70.5, 105.5]], 55 / 120)


def test_an_episode_crosses_a_gap_and_a_noisy_window(scan_windows):
    found = scan_windows(made_up([1] * 120 + [-1] * 30, noisy=[60], gaps_s=[(10, 12)]))
    assert edges(found.episodes).tolist() == [[0, 120.5]]
    assert (found.unreadable, found.af_burden) == pytest.approx((32 / 150, (58 + 30.5) / 118))


def test_lost_time_does_not_make_short_af_an_episode(scan_windows):
    found = scan_windows(made_up([-1] * 50 + [1] * 50 + [-1] * 50, noisy=[60]))
    assert (found.episodes, found.summary.label, found.summary.findings) == ((), "other", ("short_af",))


def test_af_that_fills_most_of_what_is_readable_needs_no_episode(scan_windows):
    found = scan_windows(made_up([1] * 20 + [-1] * 70, noisy=[30, 60]))
    assert (found.episodes, found.summary.label, found.summary.findings) == ((), "af", ())
    assert found.af_burden == 20.5 / 30


def test_a_verdict_of_other_moves_no_edge_of_an_episode(scan_windows):
    windows = list(made_up([-0.5] * 20 + [0.05] * 50 + [-0.5] * 20))
    for number, label in enumerate([Rhythm.OTHER, Rhythm.AF, Rhythm.OTHER]):
        window, *rest = windows[number]
        windows[number] = window.with_probabilities(np.eye(4)[label.column]), *rest
    assert edges(scan_windows(windows).episodes).tolist() == [[20.5, 70.5]]


def test_the_summary_is_noisy_only_if_most_is_lost(scan_windows):
    labels = [scan_windows(made_up([-1] * 90, noisy)).summary.label for noisy in ([0], [0, 30])]
    assert labels == ["normal", "noisy"]


@pytest.mark.parametrize("seed", range(8))
def test_runs_are_the_best_of_all_labellings(seed):
    evidence = np.random.default_rng(seed).normal(0, SWITCH_COST, 10)

    def merit(states):
        return evidence @ states - SWITCH_COST * (np.count_nonzero(np.diff(states)) + states[0] / 2)

    best = max(product([0, 1], repeat=10), key=merit)
    runs = [list(beats) for af, beats in groupby(range(10), best.__getitem__) if af]
    finder = RunFinder()
    for part in np.split(np.arange(10), [3, 4]):
        finder.add(part, evidence[part])
    assert finder.finish(10).tolist() == [[run[0], run[-1] + 1] for run in runs]


def test_arithmetic_of_stretches():
    stretches, others = np.array([[0.0, 10], [20, 30], [40, 50]]), np.array([[2.0, 3], [8, 20], [35, 60]])
    assert overlaps_s(stretches, others).tolist() == [3, 0, 10]
    assert without(stretches, others).tolist() == [[0, 2], [3, 8], [20, 30]]


def test_a_source_is_read_a_window_at_a_time():
    asked = []

    def fetch(start, stop):
        asked.append((start, stop))
        return np.zeros(stop - start)

    scan_source(afscreen.load_model(), LazySource(fetch, 10_400, 100.0, "long", "", "long.edf"))
    assert asked == [(0, 3200), (2800, 6200), (5800, 10_400)]


def test_an_hour_adds_little_to_memory(scan_windows):
    tracemalloc.start()
    scan_windows(made_up(np.tile(np.repeat([-1, 1], 300), 6)))
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak_bytes < 1_200_000  # its samples would take 8.6 MB


def test_processes_give_the_same_scan(found, simulated, monkeypatch):
    monkeypatch.setattr(windows, "_WINDOWS_A_JOB", 3)
    monkeypatch.setattr(windows, "available_cores", lambda: 2)
    assert afscreen.scan(simulated.recording, jobs=2) == found


def test_an_edf_file_is_scanned_by_its_path(simulated, tmp_path):
    signals = [edfio.EdfSignal(np.sin(np.arange(300.0)), 1, label="Resp")]
    signals.append(edfio.EdfSignal(simulated.recording.samples, FS_HZ, label="ECG"))
    edfio.Edf(signals).write(tmp_path / "night.edf")
    assert edges(afscreen.scan(tmp_path / "night.edf").episodes) == pytest.approx(np.array(AF_S), abs=EDGE_S)


@pytest.mark.parametrize("option", [{"min_episode_s": -1}, {"min_episode_s": np.nan}, {"jobs": -1}, {"jobs": "2"}])
def test_impossible_options_are_refused(simulated, option):
    with pytest.raises(ConfigError, match="Give"):
        afscreen.scan(simulated.recording, **option)


def test_the_command_writes_json_and_an_annotation(run_afscreen, record):
    done = run_afscreen("scan", record, "--format", "json", "--annotation", record.with_suffix(".af"))
    content = json.loads(done.stdout)
    assert (content["record"], content["lead"], content["unreadable"]) == ("holter", "II", 0.1)
    assert [x["label"] for x in content["episodes"]] == ["af", "af"]
    assert [x["start_s"] for x in content["episodes"]] == pytest.approx([47, 252], abs=EDGE_S)
    marks = wfdb.rdann(str(record.with_suffix("")), "af")
    assert marks.aux_note == ["(N", "(AFIB", "(N", "(NOISE", "(N", "(AFIB"]
    assert (marks.fs, set(marks.symbol)) == (FS_HZ, {"+"})
    assert marks.sample / FS_HZ == pytest.approx([0, 47, 113, 180, 210, 252], abs=EDGE_S)


def test_the_command_writes_a_table_and_csv(run_afscreen, record, tmp_path):
    table = run_afscreen("scan", record, "--min-episode", 55).stdout
    assert "Unreadable  10.0%" in table
    assert "Episodes    1 of 55 s or more" in table
    assert run_afscreen("scan", record, "-o", tmp_path / "episodes.csv").stdout == ""
    rows = list(csv.DictReader((tmp_path / "episodes.csv").read_text().splitlines()))
    assert [float(row["end_s"]) for row in rows] == pytest.approx([113, 300], abs=EDGE_S)


def test_an_annotation_replaces_no_file(found, record):
    (record.parent / "holter.atr").write_bytes(b"a cardiologist's")
    for suffix in (".atr", ".dat"):
        before = record.with_suffix(suffix).read_bytes()
        with pytest.raises(AfscreenError, match="exists"):
            write_annotation(found, FS_HZ, record.with_suffix(suffix))
        assert record.with_suffix(suffix).read_bytes() == before


def test_an_annotation_takes_any_name_and_more_than_32_bits_of_samples(scan_windows, tmp_path):
    found = scan_windows(made_up([1] * 45 + [-1] * 15))
    write_annotation(found, 10**8, tmp_path / "my night.v2.af")
    marks = wfdb.rdann(str(tmp_path / "my night.v2"), "af")
    assert (marks.aux_note, marks.sample.tolist()) == (["(AFIB", "(N"], [0, 4_550_000_000])
