"""The delay from the onset of AF to `stream`'s alert and to its first AF verdict, and how often either is false.

AFSCREEN_DATA=DIR python benchmarks/stream_delay.py

Each record gets parts that never saw its patient. The learners of a model that was trained on ``mitdb`` did see
it, so their verdicts here are better than on new patients; the validate stage scores them out of fold.
"""

import argparse
import time
from collections.abc import Iterable
from typing import Any

import numpy as np
from unseen_mitdb import Case, run, spliced_cases, spread, unseen_records, whole_cases

from afscreen.analysis.model import Model
from afscreen.analysis.reading import WINDOW_S
from afscreen.datasets.physionet import NSTDB_NOISES, load_noise
from afscreen.inference.live.stream import Event, Monitor
from afscreen.recording import Recording


def af_events(model: Model, recording: Recording) -> dict[str, list[Event]]:
    """The alerts, and the verdicts that say AF."""
    monitor = Monitor(model, recording.fs_hz)
    events = monitor.push(recording.samples) + monitor.finish()
    return {kind: [x for x in events if x["event"] == kind and x["label"] == "af"] for kind in ("alert", "verdict")}


def delays(cases: Iterable[Case]) -> dict[str, Any]:
    """On the stream's clock. An onset is missed unless an event rests on some of its episode."""
    delays_s: dict[str, list[float]] = {"alert": [], "verdict": []}
    n_onsets = 0
    for case in cases:
        n_onsets += len(case.af_s)
        for kind, events in af_events(case.model, case.recording).items():
            for start_s, end_s in case.af_s.tolist():
                times_s = [x["time_s"] for x in events if x["end_s"] > start_s and x["start_s"] < end_s]
                delays_s[kind] += [times_s[0] - start_s] if times_s else []
    return {"onsets": n_onsets} | {kind: {"found": len(x), "delay_s": spread(x)} for kind, x in delays_s.items()}


def false_events(cases: Iterable[Case]) -> dict[str, Any]:
    """Events that rest on no AF or flutter at all, over the time that is free of both."""
    by_record: dict[str, dict[str, int]] = {"alert": {}, "verdict": {}}
    free_s = whole_s = 0.0
    started_s = time.process_time()
    for case in cases:
        atrial_s = np.vstack([case.af_s, case.flutter_s])
        whole_s += case.recording.duration_s
        free_s += case.recording.duration_s - float(np.diff(atrial_s).sum())
        for kind, events in af_events(case.model, case.recording).items():
            overlaps = [(atrial_s[:, 0] < x["end_s"]) & (atrial_s[:, 1] > x["start_s"]) for x in events]
            if n := sum(not overlap.any() for overlap in overlaps):
                by_record[kind][case.recording.name] = n
    return {
        "hours": round(free_s / 3600, 1),
        "cpu_s_an_hour": round((time.process_time() - started_s) * 3600 / whole_s, 1),
    } | {kind: {"an_hour": round(sum(x.values()) * 3600 / free_s, 2), "by_record": x} for kind, x in by_record.items()}


def measure(model: Model, _: argparse.Namespace) -> dict[str, Any]:
    records, nothing = unseen_records(model), np.empty((0, 2))
    return {
        "window_s": WINDOW_S,
        "spliced": delays(spliced_cases(records, rounds=1)),
        "false_on_mitdb": false_events(whole_cases(records)),
        "false_on_noise": false_events(Case(load_noise(name)[0], nothing, nothing, model) for name in NSTDB_NOISES),
    }


if __name__ == "__main__":
    run("stream_delay", argparse.ArgumentParser(description="Delay and false alerts of stream."), measure)
