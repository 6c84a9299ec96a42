"""CPU time on one core over real 30 s recordings, beside NeuroKit2, BioSPPy, SleepECG and wfdb.

    AFSCREEN_DATA=DIR make bench

The tasks take turns in several rounds, so that a busy moment hits all alike; each figure is its best round.
"""

import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from importlib.metadata import version
from itertools import islice
from pathlib import Path
from statistics import median
from typing import Any
from zipfile import ZipFile

import biosppy
import neurokit2
import sleepecg
import wfdb
from challenge_data import challenge_folder, challenge_recordings
from results import result_path
from threadpoolctl import threadpool_limits

import afscreen
from afscreen.analysis.leads import begin, finish
from afscreen.datasets.challenge import ARCHIVE
from afscreen.dsp.preprocess import preprocess
from afscreen.features.registry import Selection
from afscreen.features.subject import Subject
from afscreen.files import write_json
from afscreen.readers import open_leads

RECORDINGS, ROUNDS, BATCH = 40, 3, 2000
RESULT = result_path("speed")

# A child's peak memory starts from its parent's, so the command is started from a small process.
_TIMER = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(time.perf_counter() - started, peak / (1e6 if sys.platform == "darwin" else 1e3))
"""


def unpack(folder: Path) -> list[Path]:
    """Challenge recordings of 30 s as WFDB files."""
    wanted = set(islice((each.name for each in challenge_recordings() if each.duration_s == 30), BATCH))
    with ZipFile(challenge_folder() / ARCHIVE) as archive:
        for member in map(Path, archive.namelist()):
            if member.stem in wanted:
                (folder / member.name).write_bytes(archive.read(member.as_posix()))
    return sorted(folder.glob("*.hea"))


def in_process(headers: list[Path]) -> dict[str, float]:
    model = afscreen.load_model()
    signals = [afscreen.read(header).samples for header in headers]
    read_by_model = Selection(model.manifest.families, model.manifest.features)

    def model_features(samples: Any) -> Any:
        return read_by_model(Subject(model.find_beats(samples, 300), model.reference_shapes))

    def label_together(paths: list[Path]) -> Any:
        return finish(model, [begin(model, open_leads(path)) for path in paths])

    tasks: dict[str, tuple[Callable[[Any], Any], list[Any]]] = {
        "afscreen: file to label": (lambda path: afscreen.classify(afscreen.read(path)), headers),
        "afscreen: file to label, in a folder": (label_together, [headers]),
        "afscreen: signal to all features": (lambda x: afscreen.extract_features(x, 300), signals),
        "afscreen: signal to the model's features": (model_features, signals),
        "afscreen: signal to grouped beats": (lambda x: model.find_beats(x, 300), signals),
        "afscreen: conditioning and detector": (lambda x: model.detect(preprocess(x, 300)), signals),
        "afscreen: read": (afscreen.read, headers),
        "NeuroKit2: ecg_process": (lambda x: neurokit2.ecg_process(x, sampling_rate=300), signals),
        "NeuroKit2: ecg_clean and ecg_peaks": (
            lambda x: neurokit2.ecg_peaks(neurokit2.ecg_clean(x, 300), 300),
            signals,
        ),
        "BioSPPy: ecg": (lambda x: biosppy.signals.ecg.ecg(x, sampling_rate=300, show=False), signals),
        "SleepECG: detect_heartbeats": (lambda x: sleepecg.detect_heartbeats(x, 300), signals),
        "wfdb: rdrecord": (lambda path: wfdb.rdrecord(str(path.with_suffix(""))), headers),
    }
    rounds: dict[str, list[float]] = {name: [] for name in tasks}
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for _ in range(ROUNDS):
            for name, (task, items) in tasks.items():
                task(items[0])
                started = time.process_time()
                for item in items:
                    task(item)
                rounds[name].append(1000 * (time.process_time() - started) / len(headers))
    return {name: round(min(times_ms), 2) for name, times_ms in rounds.items()}


def whole_process(*arguments: object, repeats: int = 1) -> dict[str, float]:
    command = [sys.executable, "-c", _TIMER, sys.executable, "-m", "afscreen", *map(str, arguments)]
    runs = [subprocess.run(command, capture_output=True, text=True, check=True).stdout.split() for _ in range(repeats)]
    return {
        "wall_s": round(median(float(run[0]) for run in runs), 2),
        "peak_mb": round(max(float(run[1]) for run in runs)),
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        headers = unpack(Path(folder))
        cpu_ms = in_process(headers[:RECORDINGS])
        processes = {
            "--help": whole_process("--help", repeats=5),
            "predict, one file": whole_process("predict", headers[0], repeats=5),
            **{
                f"predict, {len(headers)} files, --jobs {n}": whole_process("predict", folder, "--jobs", n)
                for n in (1, 2)
            },
        }
    for name, time_ms in cpu_ms.items():
        print(f"{name:42s} {time_ms:8.2f} ms  {cpu_ms['NeuroKit2: ecg_process'] / time_ms:7.1f} x ecg_process")
    for name, figures in processes.items():
        print(f"afscreen {name:33s} {figures['wall_s']:8.2f} s   {figures['peak_mb']:7.0f} MB")
    versions = {name: version(name) for name in ("neurokit2", "biosppy", "sleepecg", "wfdb", "numpy", "onnxruntime")}
    write_json(RESULT, {"cpu_ms": cpu_ms, "processes": processes, "versions": versions})


if __name__ == "__main__":
    main()
