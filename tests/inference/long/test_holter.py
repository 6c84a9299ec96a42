"""Findings and the Holter summary of scans and streams, on signals drawn beat by beat at known times."""

import json

import numpy as np
import pytest
import wfdb

import afscreen
from afscreen.analysis.annotation import write_annotation
from afscreen.analysis.pieces import beat_rows
from afscreen.analysis.reading import Window
from afscreen.analysis.scan import scan_source
from afscreen.datasets.simulator import simulate, simulate_episodes
from afscreen.findings.codes import Code, Finding
from afscreen.findings.rhythms import Kind
from afscreen.inference.live.stream import Monitor
from afscreen.recording import Recording, Rhythm

FS_HZ = 200
RR_S = 0.8
P_WAVE = [(-0.15, 0.12, 0.02)]
"""A wave is its distance from R in seconds, its height and its width."""
CONDUCTED = [*P_WAVE, (-0.027, -0.06, 0.007), (0, 1, 0.01), (0.026, -0.2, 0.009), (0.26, 0.3, 0.042)]
VENTRICULAR = [(0, -1.3, 0.024), (0.068, 0.4, 0.024), (0.23, 0.45, 0.05)]


def drawn(duration_s, conducted_s, ventricular_s=(), lone_p_s=()):
    time_s = np.arange(round(duration_s * FS_HZ)) / FS_HZ
    samples = np.random.default_rng(0).normal(0, 0.008, len(time_s))
    for waves, beats_s in ((CONDUCTED, conducted_s), (VENTRICULAR, ventricular_s), (P_WAVE, lone_p_s)):
        for beat_s in beats_s:
            near = slice(max(round((beat_s - 0.5) * FS_HZ), 0), round((beat_s + 0.6) * FS_HZ))
            for offset_s, height, width_s in waves:
                samples[near] += height * np.exp(-(((time_s[near] - beat_s - offset_s) / width_s) ** 2) / 2)
    return samples


def sinus_except(last_s, next_s, duration_s):
    """Beats up to one time, and on from another, with a little sinus arrhythmia."""
    offsets_s = np.cumsum(np.append(0, RR_S + 0.02 * np.sin(np.arange(duration_s / RR_S))))
    beats_s = np.append(last_s - offsets_s[::-1], next_s + offsets_s)
    return beats_s[(beats_s > 0.3) & (beats_s < duration_s - 0.3)]


def edges(stretches):
    return np.reshape([(x.start_s, x.end_s) for x in stretches], (-1, 2))


def verdicts_of(samples, **options):
    monitor = Monitor(afscreen.load_model(), FS_HZ, **options)
    return [event for event in monitor.push(samples) + monitor.finish() if event["event"] == "verdict"]


def test_steady_sinus_rhythm_has_no_findings_and_every_beat_is_counted_once():
    beats_s = sinus_except(30, 30.8, 90)  # one lies on a window's edge
    found = afscreen.scan(drawn(90, beats_s), FS_HZ)
    assert (found.summary.label, found.findings, found.summary.findings) == ("normal", (), ())
    assert sum(found.beat_counts.values()) == pytest.approx(len(beats_s), abs=1)
    assert np.diff(found.beats_s).min() > 0.7


@pytest.mark.parametrize(
    "pause_s",
    [(40, 44), (58.3, 61.7), (59.5, 66), (53, 60.4), (48, 73), (33, 57), (50, 125)],
    ids=["inside", "halved", "mostly after", "mostly before", "long", "most of a window", "whole windows"],
)
@pytest.mark.parametrize("p_waves_go_on", [False, True], ids=["arrest", "block"])
def test_a_pause_is_named_whole_wherever_the_windows_fall(pause_s, p_waves_go_on):
    lone_p_s = np.arange(pause_s[0] + RR_S, pause_s[1] - RR_S / 2, RR_S) if p_waves_go_on else ()
    found = afscreen.scan(drawn(150, sinus_except(*pause_s, 150), lone_p_s=lone_p_s), FS_HZ)
    assert edges(found.found(Code.PAUSE)) == pytest.approx(np.array([pause_s]), abs=0.3)
    assert edges(found.longest_pauses).tolist() == edges(found.found(Code.PAUSE)).tolist()
    assert found.summary.label == "other" == max(found.summary.probabilities, key=found.summary.probabilities.get)
    assert "1 pause of" in found.summary.reason


def test_a_heart_that_stops_for_good_is_not_normal():
    found = afscreen.scan(drawn(150, sinus_except(89.6, 200, 150)), FS_HZ)
    assert edges(found.found(Code.PAUSE)) == pytest.approx(np.array([[89.6, 150]]), abs=0.3)
    assert found.summary.label == "other"


@pytest.mark.parametrize("lost_s", [(58, 62), (50, 95)])
@pytest.mark.parametrize("filler", [np.nan, 0.0, "noise"])
def test_a_lost_signal_is_no_pause(lost_s, filler):
    samples = drawn(120, sinus_except(30, 30.8, 120))
    start, stop = (time_s * FS_HZ for time_s in lost_s)
    noise = simulate("noise", 1, duration_s=45, fs_hz=FS_HZ).recording.samples
    samples[start:stop] = noise[: stop - start] if filler == "noise" else filler
    assert afscreen.scan(samples, FS_HZ).found(Code.PAUSE) == []


def test_beats_that_become_small_are_no_pause():
    samples = drawn(120, sinus_except(30, 30.8, 120))
    samples[60 * FS_HZ :] *= 0.15
    assert afscreen.scan(samples, FS_HZ).findings == ()


@pytest.mark.parametrize("first_s", [45, 29.4])
def test_a_run_of_four_is_found_within_a_window_and_across_an_edge(first_s):
    run_s = first_s + 0.4 * np.arange(4)
    found = afscreen.scan(drawn(60, sinus_except(first_s - 0.5, run_s[-1] + 1.1, 60), run_s), FS_HZ)
    (run,) = found.longest_runs
    assert (run.start_s, run.end_s) == pytest.approx(run_s[[0, -1]], abs=0.08)
    assert (run.beats, run.heart_rate_bpm) == (4, pytest.approx(150, abs=5))
    assert (found.summary.label, found.beat_counts["V"], found.hours[0].ventricular_runs) == ("other", 4, 1)


def test_irregular_ventricular_tachycardia_is_no_episode():
    run_s = 40 + np.cumsum(np.random.default_rng(1).uniform(0.33, 0.5, 160))
    found = afscreen.scan(drawn(150, sinus_except(39.8, run_s[-1] + 1, 150), run_s), FS_HZ)
    assert (found.episodes, found.summary.label) == ((), "other")
    assert found.longest_runs[0].duration_s == pytest.approx(np.ptp(run_s), abs=2)


def test_a_pause_across_two_verdicts_of_a_stream_is_in_the_second():
    first, second, third = verdicts_of(drawn(90, sinus_except(28.3, 31.7, 90)))
    assert [x["label"] for x in (first, second, third)] == ["normal", "other", "normal"]
    assert (second["findings"], second["p_normal"]) == ("pause", 0)
    assert "28.3 s to 31.7 s" in second["reason"]


@pytest.mark.parametrize("every_s", [30, 13])
def test_a_stream_does_not_take_a_stopped_heart_for_noise(every_s):
    verdicts = verdicts_of(drawn(100, sinus_except(33, 200, 100)), every_s=every_s)
    assert {(x["label"], "pause" in x["findings"]) for x in verdicts if x["time_s"] > 40} == {("other", True)}


def made_up(beats_s, duration_s, label=Rhythm.NORMAL, evidence=-0.5, types=None, findings=()):
    """Windows of which the model is sure, with the given beats and findings."""
    types = np.full(len(beats_s), "N") if types is None else types
    for start_s in range(0, duration_s, 30):
        inside = (beats_s >= start_s) & (beats_s < start_s + 30)
        own = tuple(x for x in findings if start_s <= x.start_s < start_s + 30)
        window = Window(start_s, start_s + 30, label, tuple(np.eye(4)[label.column]), 60.0, [x.code for x in own])
        rr_s = np.diff(beats_s, prepend=np.nan)[inside]
        yield (window, np.empty((0, 2)), beats_s[inside], rr_s, np.full(len(rr_s), evidence), types[inside], own)


@pytest.mark.parametrize(("rr_s", "code", "words"), [(1 / 3, "fast", "up to 180 bpm"), (2.0, "slow", "down to 30 bpm")])
def test_an_extreme_rate_across_an_edge_is_never_normal(scan_windows, rr_s, code, words):
    beats_s = np.concatenate([np.arange(0.5, 52), np.arange(52.5, 68.6, rr_s), np.arange(69.5, 120)])
    found = scan_windows(made_up(beats_s, 120))
    assert (found.summary.label, found.summary.findings) == ("other", (code,))
    assert words in found.summary.reason
    extreme = found.highest_rate if code == "fast" else found.lowest_rate
    assert 52.4 < extreme.start_s < extreme.end_s < 68.6


def test_the_hours_add_up(scan_windows):
    beats_s = np.append(np.arange(0.25, 3600), np.arange(3600.25, 5400, 0.5))
    types = np.where(np.arange(len(beats_s)) % 100 == 0, "V", "N")
    pauses = [Finding(Code.PAUSE, 3590.0, 3594.0), Finding(Code.PAUSE, 3594.0, 3599.0)]
    found = scan_windows(made_up(beats_s, 5400, types=types, findings=pauses))
    first, second = found.hours
    assert (first.end_s, first.mean_bpm, first.lowest_bpm, first.pauses) == (3600, 60, 60, 2)
    assert (second.end_s, second.mean_bpm, second.highest_bpm, second.pauses) == (
        5400,
        pytest.approx(60 * 3600 / 1800.5),
        120,
        0,
    )
    assert second.beat_counts == {"N": 3564, "S": 0, "V": 36, "Q": 0}
    assert first.beat_counts == second.beat_counts | {"N": 3564 - 9}  # a mark within a pause is no beat
    assert found.beat_burden["V"] == 72 / (7200 - 9)
    assert [pause.duration_s for pause in found.longest_pauses] == [5, 4]


def test_a_slow_ventricular_rhythm_is_never_normal(scan_windows):
    found = scan_windows(made_up(np.arange(0.5, 3600), 3600, types=np.repeat(["N", "V", "N"], [100, 21, 3479])))
    assert (found.summary.label, found.found(Code.VENTRICULAR_RUN)) == ("other", [])
    assert "nothing but ventricular beats for 20.0 s" in found.summary.reason


def test_lasting_beats_of_type_q_are_paced(scan_windows):
    found = scan_windows(made_up(np.arange(0.5, 600), 600, types=np.repeat(["N", "Q", "N"], [100, 21, 479])))
    assert (found.summary.label, edges(found.found(Code.PACED)).tolist()) == ("other", [[100.5, 120.5]])


def test_a_long_other_has_a_reason(scan_windows):
    beats_s = np.arange(0.5, 150)
    every_fifth = np.where(np.arange(150) % 5 == 0, "V", "N")
    ectopic = scan_windows(made_up(beats_s, 150, Rhythm.OTHER, types=every_fifth))
    assert "20.0% ventricular beats (30)" in ectopic.summary.reason
    assert "nothing frequent or lasting" in scan_windows(made_up(beats_s, 150, Rhythm.OTHER)).summary.reason


def test_a_finding_of_shape_needs_two_windows(scan_windows):
    wide = [Finding(Code.WIDE_QRS, start_s, start_s + 30) for start_s in (0, 60, 90)]
    found = scan_windows(made_up(np.arange(0.5, 150), 150, findings=wide))
    assert found.findings == (Finding(Code.WIDE_QRS, 60, 120),)


def test_flutter_is_no_episode_though_its_beats_look_like_af(scan_windows):
    found = scan_windows(made_up(np.arange(0.5, 150), 150, Rhythm.OTHER, 0.3), rhythms=[(Kind.FLUTTER, 0, 150)])
    assert (found.episodes, found.summary.label) == ((), "other")
    assert "flutter for 2.5 min" in found.summary.reason


@pytest.mark.parametrize("duration_s", [90, 3600])
@pytest.mark.parametrize(
    ("kind", "code"),
    [("vf", "ventricular_fibrillation"), ("av_block", "av_block"), ("svt", "supraventricular_run"), ("paced", "paced")],
)
def test_an_event_is_never_normal_however_much_surrounds_it(scan_windows, duration_s, kind, code):
    found = scan_windows(made_up(np.arange(0.5, duration_s), duration_s), rhythms=[(kind, 20, 60)])
    assert (found.summary.label, edges(found.found(code)).tolist()) == ("other", [[20, 60]])
    assert [(x.rhythm, x.start_s, x.end_s) for x in found.rhythms] == [
        ("sinus", 0, 20),
        (kind, 20, 60),
        ("sinus", 60, duration_s),
    ]


@pytest.mark.parametrize(("label", "evidence"), [(Rhythm.AF, 0.3), (Rhythm.NOISY, 0)])
@pytest.mark.parametrize("threshold", [None, 0])
def test_fibrillation_is_neither_af_nor_noise(scan_windows, label, evidence, threshold):
    windows = made_up(np.arange(0.5, 300), 300, label, evidence)
    found = scan_windows(windows, af_threshold=threshold, rhythms=[(Kind.VF, 100, 140)])
    assert found.summary.probabilities["other"] == 1 and found.summary.label == "other"
    assert {"ventricular_fibrillation", "ventricular_run"} <= set(found.summary.findings)


@pytest.mark.parametrize(("is_abrupt", "n_atrial"), [(True, 60), (False, 0)])
def test_beats_of_type_s_must_begin_abruptly(scan_windows, is_abrupt, n_atrial):
    climb_s = np.full(60, 0.8) if is_abrupt else np.linspace(0.8, 0.42, 60)
    beats_s = np.cumsum(np.concatenate([climb_s, np.full(60, 0.42), np.full(80, 0.8)]))
    found = scan_windows(made_up(beats_s, 120, types=np.repeat(["N", "S", "N"], [60, 60, 80])))
    assert found.beat_counts["S"] == len(found.found(Code.PREMATURE_ATRIAL)) == n_atrial
    assert len(found.found(Code.SUPRAVENTRICULAR_RUN)) == is_abrupt


def test_variability_is_neurokits_on_the_same_beats(scan_windows):
    import neurokit2

    peaks = np.cumsum(np.random.default_rng(0).integers(700, 900, 140))
    ours = scan_windows(made_up(peaks / 1000, 120)).hrv
    theirs = neurokit2.hrv_time(peaks, sampling_rate=1000).iloc[0]
    assert (ours.sdnn_ms, ours.rmssd_ms) == pytest.approx((theirs["HRV_SDNN"], theirs["HRV_RMSSD"]))
    assert ours.pnn50 == pytest.approx(theirs["HRV_pNN50"])


def test_variability_leaves_out_ectopic_beats_and_af(scan_windows):
    beats_s, types = np.arange(0.5, 120), np.full(120, "N")
    beats_s[50], types[50] = 50.1, "V"
    assert scan_windows(made_up(beats_s, 120, types=types)).hrv.sdnn_ms == 0
    assert scan_windows(made_up(beats_s, 120, Rhythm.AF, 0.5)).hrv.sdnn_ms is None


def test_a_sustained_run_ends_an_episode_and_a_short_one_does_not(scan_windows):
    runs = [Finding(Code.VENTRICULAR_RUN, 20.5, 22.5), Finding(Code.VENTRICULAR_RUN, 65.5, 85.5)]
    found = scan_windows(made_up(np.arange(0.5, 150), 150, Rhythm.AF, 0.3, findings=runs))
    assert edges(found.episodes).tolist() == [[0, 65.5], [85.5, 150]]


@pytest.mark.parametrize(("threshold", "label"), [(None, "normal"), (0.3, "normal"), (0.2, "af"), (0, "af")])
def test_a_threshold_moves_the_label_and_no_probability(scan_windows, threshold, label):
    """The window's log-odds is -4, the network's 0 and that of 16 beats 0.704: their mean is the log-odds of 0.25."""
    found = scan_windows(made_up(np.arange(0.5, 150), 150, evidence=0.704 / 16), af_threshold=threshold)
    assert (found.summary.label, bool(found.episodes)) == (label, label == "af")
    assert found.summary.probabilities["af"] == pytest.approx(0.25, abs=0.001)


def test_a_threshold_reaches_the_windows_of_a_scan_and_a_stream():
    samples = simulate("af", 3, fs_hz=FS_HZ).recording.samples
    found = afscreen.scan(samples, FS_HZ, af_threshold=1)
    assert (found.episodes, found.windows[0].label) == ((), "other")
    assert [verdicts_of(samples, af_threshold=x)[0]["label"] for x in (0.5, 1)] == ["af", "other"]


def test_leads_stand_in_for_each_other_whatever_their_rates_and_lengths():
    plan = [("sinus", 45), ("af", 75)]
    first, second = (simulate_episodes(plan, seed=1, fs_hz=fs_hz).recording.samples for fs_hz in (FS_HZ, 128))
    first[30 * FS_HZ : 90 * FS_HZ] = np.nan
    found = scan_source(afscreen.load_model(), [Recording(first, FS_HZ), Recording(second[: 90 * 128], 128)])
    assert edges(found.episodes) == pytest.approx(np.array([[45, 120]]), abs=3)
    assert found.unreadable == 0


def test_a_pause_in_one_lead_is_refuted_by_beats_in_another():
    still, beating = (drawn(60, sinus_except(40, next_s, 60)) for next_s in (44, 40.8))
    found = scan_source(afscreen.load_model(), [Recording(still, FS_HZ), Recording(beating, FS_HZ)])
    assert found.found(Code.PAUSE) == []


def test_beats_are_listed_and_annotated_with_their_types(tmp_path):
    truth = simulate_episodes([("pvc", 60), ("noise", 30)], seed=3, fs_hz=FS_HZ)
    true_types = np.where(truth.ventricular, "V", "N").tolist()
    write_annotation(afscreen.scan(truth.recording), FS_HZ, tmp_path / "holter.af", with_beats=True)
    marks = wfdb.rdann(str(tmp_path / "holter"), "af")
    is_beat = np.isin(marks.symbol, list("NSVQ"))
    assert marks.sample[is_beat] / FS_HZ == pytest.approx(truth.r_s, abs=0.05)
    assert np.array(marks.symbol)[is_beat].tolist() == true_types
    others = [(marks.symbol[n], marks.subtype[n], marks.aux_note[n]) for n in np.flatnonzero(~is_beat)]
    assert others == [("+", 0, "(N"), ("+", 0, "(NOISE"), ("~", -1, ""), ("~", 0, "")]
    first_minute = Recording(truth.recording.samples[: 60 * FS_HZ], FS_HZ)
    assert [row["type"] for row in beat_rows(afscreen.load_model(), first_minute)] == true_types


def test_the_command_scans_all_leads_and_gives_the_findings(run_afscreen, tmp_path):
    samples = drawn(60, sinus_except(28, 32, 60))
    leads = np.column_stack([samples, -0.5 * samples])
    wfdb.wrsamp("holter", FS_HZ, ["mV"] * 2, ["II", "V5"], leads, fmt=["16"] * 2, write_dir=str(tmp_path))
    options = ["--lead", "all", "--af-threshold", 0.4, "--format", "json", "--annotation", tmp_path / "holter.af"]
    content = json.loads(run_afscreen("scan", tmp_path / "holter.hea", *options, "--beats").stdout)
    assert (content["lead"], content["summary"]["findings"]) == ("II;V5", "pause")
    assert content["findings"] == [pytest.approx({"code": "pause", "start_s": 28, "end_s": 32}, abs=0.05)]
    assert list(content["beat_counts"]) == ["N", "S", "V", "Q"]
    assert wfdb.rdann(str(tmp_path / "holter"), "af").symbol.count("N") == content["beat_counts"]["N"] > 60


def test_an_unreadable_stretch_is_closed_before_the_next_rhythm_begins(tmp_path):
    samples = drawn(90, sinus_except(30, 30.8, 90))
    samples[40 * FS_HZ : 50 * FS_HZ] = np.nan
    write_annotation(afscreen.scan(samples, FS_HZ), FS_HZ, tmp_path / "holter.af", with_beats=True)
    marks = wfdb.rdann(str(tmp_path / "holter"), "af")
    assert [symbol for symbol in marks.symbol if symbol in "+~"] == ["+", "+", "~", "~", "+"]
