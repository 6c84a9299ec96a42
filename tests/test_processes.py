"""How commands and their workers end: by a signal, by a kill, and on a full disk."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

from afscreen.datasets.simulator import simulate

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="sends POSIX signals, and writes to /dev/full")

SLOW_JOBS = """
import sys, time
from pathlib import Path
from afscreen import cli, files, parallel
from afscreen.cli import app, output

def job(number):
    with files.whole_folder(Path("shard" + str(number))):
        time.sleep(100)

@app.app.command()
def slow():
    with output.destination(Path("out/result.csv")):
        list(parallel.run_jobs(job, range(4), parallel.ParallelSettings(jobs=2)))

sys.argv[1:] = ["slow"]
cli.main()
"""


def start(script, folder):
    return subprocess.Popen(
        [sys.executable, "-c", script],
        cwd=folder,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background shell ignores it
    )


def workers_of(process):
    return [child for child in psutil.Process(process.pid).children() if "LokyProcess" in " ".join(child.cmdline())]


@pytest.mark.parametrize(
    ("stop", "status", "said"),
    [
        (lambda process: process.kill(), -9, ""),
        (lambda process: process.terminate(), 143, ""),
        (lambda process: os.killpg(process.pid, signal.SIGINT), 130, "interrupted"),
        (lambda process: workers_of(process)[0].kill(), 1, "a worker process was killed"),
    ],
    ids=["kill", "terminate", "ctrl-c", "worker"],
)
def test_workers_end_with_the_command(tmp_path, stop, status, said):
    with start(SLOW_JOBS, tmp_path) as process:
        while len(list(tmp_path.glob(".partial*"))) < 2:
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.02)
        stop(process)
        _, errors = process.communicate(timeout=60)  # ends only when no worker holds the pipe
    assert process.returncode == status
    assert [said in line for line in errors.splitlines()] == [True] * bool(said)
    assert not list((tmp_path / "out").iterdir())
    assert status != -9 or not list(tmp_path.glob(".partial*"))


def test_ctrl_c_while_workers_start(tmp_path):
    with start(SLOW_JOBS, tmp_path) as process:
        while not workers_of(process):
            time.sleep(0.005)
        time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        assert process.communicate(timeout=60)[1] == "afscreen: interrupted.\n"


def test_ctrl_c_while_a_library_loads(tmp_path):
    script = """
import signal, sys
from afscreen.cli import main

class Interrupted:
    def find_spec(self, name, *_):
        if name == "typer":
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise ImportError("initialization failed")

sys.meta_path.insert(0, Interrupted())
main()
"""
    with start(script, tmp_path) as process:
        assert process.communicate(timeout=60)[1] == "afscreen: interrupted.\n"
    assert process.returncode == 130


@pytest.mark.parametrize(
    ("command", "output"),
    [("report", "-"), ("predict", "-"), ("beats", "beats.csv"), ("features", "features.parquet")],
)
def test_a_disk_that_fills_up(tmp_path, command, output):
    import resource

    np.save(tmp_path / "ecg.npy", simulate("sinus").recording.samples)
    with (tmp_path / "stdout").open("w") as stdout:
        result = subprocess.run(
            [sys.executable, "-uB", "-m", "afscreen", command, "ecg.npy", "--fs", "300", "-o", output],
            cwd=tmp_path,
            stdout=stdout,
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200)),
        )
    assert result.returncode == 1
    [message] = result.stderr.splitlines()
    assert message.startswith(f"afscreen: {'the output' if output == '-' else output}: File too large")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["ecg.npy", "stdout"]
