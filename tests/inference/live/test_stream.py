"""Live monitoring. The signals are simulated, so these tests prove the plumbing and not the accuracy."""

import json
import signal
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

import afscreen
from afscreen.datasets.simulator import simulate, simulate_episodes
from afscreen.errors import AfscreenError, RecordingError
from afscreen.inference.live.lines import MAX_LINE_BYTES, samples_in
from afscreen.inference.live.stream import Monitor

FS_HZ = 130
PLAN = [("sinus", 30), ("af", 30), ("sinus", 40)]


@pytest.fixture(scope="module")
def samples():
    return simulate_episodes(PLAN, seed=1, fs_hz=FS_HZ).recording.samples.round(4)


@pytest.fixture(scope="module")
def events(samples):
    return watch([samples])


def watch(chunks, fs_hz=FS_HZ, **options):
    monitor = Monitor(afscreen.load_model(), fs_hz, **options)
    return [event for chunk in chunks for event in monitor.push(chunk)] + monitor.finish()


def of_kind(events, kind):
    return [event for event in events if event["event"] == kind]


def as_text(samples):
    return "".join(f"{sample}\n" for sample in samples)


def parsed(text, lead=None, size=1000):
    chunks = [text[start : start + size] for start in range(0, len(text), size)]
    return np.concatenate(list(samples_in(chunks, "stdin", lead)))


def heed_ctrl_c():
    """A job in a shell's background ignores SIGINT, and so would its children."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.fixture
def running(samples):
    """The command with its input still open, once it has given its first verdict."""
    command = [sys.executable, "-m", "afscreen", "stream", "--fs", str(FS_HZ)]
    pipe = subprocess.PIPE
    prepare = None if sys.platform == "win32" else heed_ctrl_c
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, bufsize=0, preexec_fn=prepare) as process:
        process.stdin.write(as_text(samples[: 30 * FS_HZ]).encode())
        assert json.loads(process.stdout.readline())["time_s"] == 30
        yield process
        process.kill()


def test_the_alert_comes_within_a_few_beats_and_clears(events):
    (alert,), (clear,) = of_kind(events, "alert"), of_kind(events, "clear")
    assert 30 < alert["time_s"] < 40
    assert alert["time_s"] - alert["end_s"] < 1
    assert 60 < clear["time_s"] < 95


def test_the_alert_reports_the_true_intervals(events):
    (alert,) = of_kind(events, "alert")
    beats_s = simulate_episodes(PLAN, seed=1).r_s
    rr_s = np.diff(beats_s[(beats_s > alert["start_s"] - 0.05) & (beats_s < alert["end_s"] + 0.05)])
    assert len(rr_s) == 5
    assert alert["sdrr_ms"] == pytest.approx(1000 * rr_s.std(ddof=1), abs=5)


def test_verdicts_are_those_of_classify(events, samples):
    verdicts = of_kind(events, "verdict")
    assert [(x["start_s"], x["time_s"]) for x in verdicts] == [(0, 30), (30, 60), (60, 90), (70, 100)]
    assert [x["label"] for x in verdicts[:2]] == ["normal", "af"]
    for verdict in verdicts:
        alone = afscreen.classify(samples[round(verdict["start_s"] * FS_HZ) :][: 30 * FS_HZ], FS_HZ)
        assert verdict["p_af"] == pytest.approx(alone.probabilities["af"], abs=1e-6)


def test_verdicts_can_come_more_often(samples):
    verdicts = of_kind(watch([samples[: 47 * FS_HZ]], every_s=5), "verdict")
    assert [(x["start_s"], x["end_s"]) for x in verdicts] == [(0, 30), (5, 35), (10, 40), (15, 45)]


@pytest.mark.parametrize("n_cuts", [7, 900, 13_000])
def test_chunking_changes_nothing(events, samples, n_cuts):
    cuts = np.sort(np.random.default_rng(n_cuts).integers(len(samples), size=n_cuts))
    assert watch(np.split(samples, cuts)) == events


def test_an_event_needs_no_later_sample(events, samples):
    for number, event in enumerate(events[:3], 1):
        monitor = Monitor(afscreen.load_model(), FS_HZ)
        assert monitor.push(samples[: round(event["time_s"] * FS_HZ)]) == events[:number]


@pytest.mark.parametrize("fs_hz", [100, 300, 511.7, 20_000])
def test_any_rate_unit_and_polarity(fs_hz):
    recording = simulate_episodes([("sinus", 12), ("af", 12)], seed=1, fs_hz=fs_hz).recording
    (alert,) = of_kind(watch([500 - 1000 * recording.samples], fs_hz), "alert")
    assert 12 < alert["time_s"] < 22


@pytest.mark.parametrize("kind", ["sinus", "pac", "pvc", "bigeminy", "noise"])
def test_other_rhythms_raise_no_alert(kind):
    events = watch([simulate(kind, seed=2, duration_s=60).recording.samples], 300)
    assert [event["event"] for event in events] == ["verdict"] * 2


@pytest.mark.parametrize("filler", [np.nan, np.inf, 0.0])
def test_a_gap_raises_no_alert(filler):
    samples = simulate("sinus", seed=3, duration_s=90, fs_hz=FS_HZ).recording.samples
    samples[10 * FS_HZ : 13 * FS_HZ] = samples[30 * FS_HZ : 60 * FS_HZ] = filler
    events = watch([samples])
    assert [event["event"] for event in events] == ["verdict"] * 3
    assert [event["label"] for event in events[1:]] == ["noisy", "normal"]


def test_memory_does_not_grow(samples):
    monitor, held_bytes = Monitor(afscreen.load_model(), FS_HZ), []
    tracemalloc.start()
    for _ in range(3):
        monitor.push(samples[: 60 * FS_HZ])
        held_bytes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held_bytes[2] - held_bytes[1] < 30_000  # the samples of a round take 62,400


@pytest.mark.parametrize(
    ("fs_hz", "every_s", "word"), [(50, 30, "rate"), (np.nan, 30, "rate"), (300, 0, "every"), (300, 30, "too short")]
)
def test_limits(fs_hz, every_s, word):
    with pytest.raises(AfscreenError, match=word):
        watch([np.zeros(900)], fs_hz, every_s=every_s)


@pytest.mark.parametrize("size", [1, 5, 1000])
@pytest.mark.parametrize(
    ("text", "lead"),
    [
        (b"1\n-2.5\nnan\n4e1", None),
        (b"\xef\xbb\xbf1\r\n\r\n -2.5 \r\n# note\r\nNaN\r\n40\r\n", None),
        (b"ECG (mV)\n1\n-2.5\nnan\n40\n", None),
        (b"0.0,1\n0.1, -2.5\n0.2,\n0.3,40\n", "2"),
        (b"12:00:00\t1\n12:00:01\t-2.5\n12:00:02\t\n12:00:03\t40\n", "2"),
        (b"time;Lead I\n0;1\n1;-2.5\n2;nan\n3;40\n", "lead i"),
        (b"ECG-L,ECG-R\n3,2\n-2,0.5\n1,nan\n40,0\n", "ECG-L-ECG-R"),
    ],
)
def test_lines_are_read_however_they_are_cut(text, lead, size):
    np.testing.assert_array_equal(parsed(text, lead, size), [1, -2.5, np.nan, 40])


@pytest.mark.parametrize("size", [3, 100_000])
@pytest.mark.parametrize(
    ("text", "lead", "message"),
    [
        (b"1\n2\noops\n3\n", None, "line 3: 'oops' is not a number"),
        (b"1\n\n0,5\n", None, "line 3: .* 2 values.*--lead"),
        (b"1,2\n3\n", "2", "line 2: .* no column 2"),
        (b"time,ecg\n0,1\n", "II", "line 1: names no column 'II'"),
        (b"1\n" + b"7" * (MAX_LINE_BYTES + 1), None, "line 2: is longer than"),
        (b"1\n\xff\x1b[2J\n", None, r"line 2: .*\\x1b"),
    ],
    ids=["word", "columns", "short", "name", "endless", "binary"],
)
def test_a_bad_line_is_named(text, lead, message, size):
    with pytest.raises(RecordingError, match=message):
        parsed(text, lead, size)


def test_the_command_gives_every_event_up_to_a_bad_line(run_afscreen, events, samples):
    done = run_afscreen("stream", "--fs", FS_HZ, input=as_text(samples[: 60 * FS_HZ]) + "oops\n1\n")
    assert list(map(json.loads, done.stdout.splitlines())) == [x for x in events if x["time_s"] <= 60]
    assert done.returncode == 1
    assert done.stderr.splitlines()[-1].startswith(f"afscreen: stdin, line {60 * FS_HZ + 1}: 'oops'")


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_ends_cleanly(running):
    running.send_signal(signal.SIGINT)
    assert running.wait(timeout=60) == 130
    assert b"Traceback" not in running.stderr.read()


def test_a_closed_pipe_ends_cleanly(running, samples):
    running.stdout.close()
    running.stdin.write(as_text(samples[: 30 * FS_HZ]).encode())
    running.wait(timeout=60)
    assert b"Error" not in running.stderr.read()
