"""Accuracy and CPU time of the beat detectors, beside SleepECG's and NeuroKit2's.

    AFSCREEN_DATA=DIR python benchmarks/detectors.py

The neural detector is scored out of fold: each record goes to the model that did not see its patient.
"""

import argparse
import platform
import sys
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import neurokit2
import numpy as np
import sleepecg

from afscreen.beats.detection import DETECTOR_FILE
from afscreen.beats.detectors import envelope, envelope_causal, hamilton, pan_tompkins
from afscreen.beats.detectors.marks import NO_WAVE, Marks
from afscreen.beats.detectors.neural import NeuralDetector, shipped_weights
from afscreen.datasets import physionet
from afscreen.datasets.physionet import AnnotatedRecord
from afscreen.datasets.simulator import simulate
from afscreen.dsp.preprocess import preprocess
from afscreen.dsp.signal import Signal
from afscreen.dsp.spectrum import FS_HZ
from afscreen.errors import AfscreenError
from afscreen.files import write_json
from afscreen.parts import DETECTOR, Part, shipped
from afscreen.recording import Recording

HERE = Path(__file__).parent
TOLERANCE_S = 0.15
CLASSICAL = {
    "envelope": envelope.detect,
    "envelope_causal": envelope_causal.detect,
    "hamilton": hamilton.detect,
    "pan_tompkins": pan_tompkins.detect,
}
TASKS = ("mitdb", "mitdb_with_flutter", "nstdb", "nstdb_noisy", "ludb_p", "mitdb_ventricular")

NSTDB_NOISY_S = np.array([[start_s, start_s + 120] for start_s in range(300, 1800, 240)])
"""After 5 clean minutes, nstdb has noise in every other 2 minutes."""

Counts = tuple[int, int, int]
"""True positives, false positives, false negatives."""


@dataclass(frozen=True)
class Found:
    """Times in seconds; None where the detector does not look for such waves."""

    beats_s: np.ndarray
    p_s: np.ndarray | None = None
    ventricular_s: np.ndarray | None = None


def count_matches(true_s: np.ndarray, found_s: np.ndarray) -> Counts:
    """Pair the marks one to one within the tolerance. In time order, the greedy pairing is the largest."""
    true, found = np.sort(true_s).tolist(), np.sort(found_s).tolist()
    i = j = hits = 0
    while i < len(true) and j < len(found):
        if abs(true[i] - found[j]) <= TOLERANCE_S:
            i, j, hits = i + 1, j + 1, hits + 1
        elif true[i] < found[j]:
            i += 1
        else:
            j += 1
    return hits, len(found) - hits, len(true) - hits


def within(times_s: np.ndarray, spans_s: np.ndarray) -> np.ndarray:
    return ((times_s[:, None] >= spans_s[:, 0]) & (times_s[:, None] <= spans_s[:, 1])).any(axis=1)


def from_marks(marks: Marks) -> Found:
    beats_s = marks.peaks / FS_HZ
    if marks.p_peaks is None or marks.ventricular is None:
        return Found(beats_s)
    return Found(beats_s, marks.p_peaks[marks.p_peaks != NO_WAVE] / FS_HZ, beats_s[marks.ventricular > 0.5])


def by_sleepecg(recording: Recording) -> Found:
    return Found(sleepecg.detect_heartbeats(recording.samples, recording.fs_hz) / recording.fs_hz)


def by_neurokit(recording: Recording, with_p: bool = False) -> Found:
    """Its default cleaning, peak finder and wavelet delineation."""
    fs_hz = round(recording.fs_hz)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        clean = neurokit2.ecg_clean(recording.samples, sampling_rate=fs_hz)
        peaks = neurokit2.ecg_findpeaks(clean, sampling_rate=fs_hz)["ECG_R_Peaks"]
        if not with_p:
            return Found(peaks / fs_hz)
        if len(peaks) < 4:  # it needs a heart rate to delineate, and raises without one
            return Found(peaks / fs_hz, np.empty(0))
        p = np.array(neurokit2.ecg_delineate(clean, peaks, sampling_rate=fs_hz)[1]["ECG_P_Peaks"], float)
    return Found(peaks / fs_hz, p[np.isfinite(p)] / fs_hz)


SHIPPED_PART = shipped(DETECTOR).folder


def unseen_detectors(folder: Path = SHIPPED_PART) -> dict[str, NeuralDetector]:
    """For each subject, the fold model that was trained without it."""
    part = Part(folder)
    detectors = {fold: NeuralDetector(part.files(fold)[DETECTOR_FILE]) for fold in set(part.patients.values())}
    return {subject: detectors[fold] for subject, fold in part.patients.items()}


def run_detectors(record: AnnotatedRecord, neural: NeuralDetector) -> dict[str, Found]:
    is_ludb = record.database == "ludb"
    recording = record.recording("ii" if is_ludb else 0)
    signal = preprocess(recording.samples, recording.fs_hz)
    ours: dict[str, Callable[[Signal], Marks]] = {"neural": neural, **CLASSICAL}
    found = {name: from_marks(detect(signal)) for name, detect in ours.items()}
    return found | {"sleepecg": by_sleepecg(recording), "neurokit2": by_neurokit(recording, is_ludb)}


def score(record: AnnotatedRecord, found: Found) -> Iterator[tuple[str, Counts]]:
    beats_s, flutter_s = record.beats / record.fs_hz, record.flutter / record.fs_hz
    if record.database == "ludb":
        if found.p_s is not None:  # only the stretch from the first marked QRS to the last is annotated
            waves = physionet.load_waves(record.name)
            marked_s = np.array([[waves.qrs[0, 0], waves.qrs[-1, 2]]]) / record.fs_hz
            p_s = waves.p[:, 1] / record.fs_hz
            yield "ludb_p", count_matches(p_s[within(p_s, marked_s)], found.p_s[within(found.p_s, marked_s)])
        return
    yield record.database, count_matches(beats_s, found.beats_s[~within(found.beats_s, flutter_s)])
    if record.database == "nstdb":
        true_s, called_s = (times_s[within(times_s, NSTDB_NOISY_S)] for times_s in (beats_s, found.beats_s))
        yield "nstdb_noisy", count_matches(true_s, called_s)
    if record.database != "mitdb":
        return
    yield "mitdb_with_flutter", count_matches(beats_s, found.beats_s)
    if found.ventricular_s is not None:  # fusion, paced and unclassified beats count neither way
        mixed_s = beats_s[np.isin(record.symbols, list("F/fQ")), None] + [-TOLERANCE_S, TOLERANCE_S]
        called_s = found.ventricular_s[~within(found.ventricular_s, np.vstack([flutter_s, mixed_s]))]
        true_s = beats_s[np.isin(record.symbols, physionet.VENTRICULAR_SYMBOLS)]
        yield "mitdb_ventricular", count_matches(true_s, called_s)


def summary(by_record: dict[str, Counts]) -> dict[str, Any]:
    hits, false, missed = (sum(column) for column in zip(*by_record.values(), strict=True))
    worst = sorted(by_record, key=lambda name: -sum(by_record[name][1:]))[:3]
    return {
        "f1": round(2 * hits / (2 * hits + false + missed), 4),
        "sensitivity": round(hits / (hits + missed), 4),
        "precision": round(hits / max(hits + false, 1), 4),
        "marks": hits + missed,
        "records": len(by_record),
        "most_errors": {name: sum(by_record[name][1:]) for name in worst},
    }


def cpu_ms() -> dict[str, float]:
    """Median CPU time for 30 s at 300 Hz. Ours start from a conditioned signal with nothing cached."""
    recording = simulate("sinus").recording
    signal, neural = preprocess(recording.samples, recording.fs_hz), NeuralDetector(shipped_weights())
    calls: dict[str, Callable[[], object]] = {
        "preprocess": lambda: preprocess(recording.samples, recording.fs_hz),
        "neural": lambda: neural(replace(signal)),
        **{name: lambda detect=detect: detect(replace(signal)) for name, detect in CLASSICAL.items()},
        "sleepecg": lambda: by_sleepecg(recording),
        "neurokit2": lambda: by_neurokit(recording),
    }
    times_s = defaultdict(list)
    for _ in range(15):  # in turns, so that a change of load falls on all alike
        for name, call in calls.items():
            call()
            start = time.process_time()
            for _ in range(10):
                call()
            times_s[name].append((time.process_time() - start) / 10)
    return {name: round(1000 * float(np.median(each)), 2) for name, each in times_s.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description="Accuracy and CPU time of the beat detectors.")
    parser.add_argument("--folds", type=Path, default=SHIPPED_PART, help="the fold models")
    parser.add_argument("-o", "--output", type=Path, default=HERE.parent / "reports/benchmarks/detectors.json")
    arguments = parser.parse_args()
    unseen = unseen_detectors(arguments.folds)
    counts: dict[str, dict[str, dict[str, Counts]]] = defaultdict(lambda: defaultdict(dict))
    for database in ("mitdb", "nstdb", "ludb"):
        for record in physionet.load_records(database):
            for name, found in run_detectors(record, unseen[record.subject]).items():
                for task, result in score(record, found):
                    counts[name][task][record.name] = result
    accuracy = {name: {task: summary(each) for task, each in tasks.items()} for name, tasks in counts.items()}
    times_ms = cpu_ms()

    print(f"{'F1':15}", *TASKS, "cpu_ms_for_30_s", sep="  ")
    for name, tasks in accuracy.items():
        cells = [(f"{tasks[task]['f1']:.4f}" if task in tasks else "-").rjust(len(task)) for task in TASKS]
        print(f"{name:15}", *cells, f"{times_ms[name]:15.2f}", sep="  ")
    print(f"Ours share {times_ms['preprocess']:.2f} ms of preprocessing with the rest of a prediction.")
    versions = {package: version(package) for package in ("sleepecg", "neurokit2", "onnxruntime", "numpy")}
    write_json(
        arguments.output,
        {
            "tolerance_s": TOLERANCE_S,
            "accuracy": accuracy,
            "cpu_ms_for_30_s": times_ms,
            "architecture": platform.machine(),
            "versions": versions,
        },
    )


if __name__ == "__main__":
    try:
        main()
    except AfscreenError as error:
        sys.exit(str(error))
