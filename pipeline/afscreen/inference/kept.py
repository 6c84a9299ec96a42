"""Keep a recording's timeline, so that it need not be scanned again. The file holds arrays and JSON, and no pickle.

It is a cache: one that is stale, damaged or of another version is made anew.
"""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import astuple, fields
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from afscreen.analysis.beats import BeatSeries
from afscreen.analysis.model import Model
from afscreen.analysis.reading import Window
from afscreen.analysis.timeline import Span, Timeline
from afscreen.files import whole_file
from afscreen.findings.codes import Code, Finding
from afscreen.findings.rhythms import Kind
from afscreen.readers.source import Source
from afscreen.recording import Rhythm

_PIECE_SAMPLES = 1 << 19
_BEAT_ARRAYS = [field.name for field in fields(BeatSeries)]
_NUMBERS = ("af_probability", "min_episode_s", "af_threshold")


def key_of(model: Model, leads: Sequence[Source], *options: float | None) -> str:
    """A hash of all that a timeline depends on. It reads the samples, so a file may be moved or touched."""
    shapes = [(lead.n_samples, float(lead.fs_hz)) for lead in leads]
    digest = hashlib.sha256(repr((version("afscreen"), model.manifest, shapes, options)).encode())
    for _, content in sorted(model.bundle.whole_files().items()):
        digest.update(content)
    for lead in leads:
        for start in range(0, lead.n_samples, _PIECE_SAMPLES):
            digest.update(np.ascontiguousarray(lead.read(start, start + _PIECE_SAMPLES), dtype=np.float64).data)
    return digest.hexdigest()


def store(path: Path, key: str, timeline: Timeline) -> None:
    facts = {name: [astuple(x) for x in getattr(timeline, name)] for name in ("windows", "rhythms", "events")}
    facts |= {name: getattr(timeline, name) for name in _NUMBERS}
    arrays = {name: getattr(timeline.beats, name) for name in _BEAT_ARRAYS}
    arrays |= {"lost_s": timeline.lost_s, "probabilities": timeline.probabilities}
    with whole_file(path) as partial:
        np.savez_compressed(partial, key=key, facts=np.bytes_(json.dumps(facts, default=float)), **arrays)


def _window(row: list[Any]) -> Window:
    start_s, end_s, label, probabilities, rate_bpm, findings, *intervals_ms = row
    return Window(start_s, end_s, Rhythm(label), tuple(probabilities), rate_bpm, tuple(findings), *intervals_ms)


def stored(path: Path, key: str, model: Model) -> Timeline | None:
    try:
        with np.load(path, allow_pickle=False) as arrays:
            if arrays["key"] != key:
                return None
            facts = json.loads(arrays["facts"].item())
            return Timeline(
                windows=tuple(map(_window, facts["windows"])),
                beats=BeatSeries(*(arrays[name] for name in _BEAT_ARRAYS)),
                rhythms=tuple(Span(Kind(kind), *rest) for kind, *rest in facts["rhythms"]),
                events=tuple(Finding(Code(code), *rest) for code, *rest in facts["events"]),
                lost_s=arrays["lost_s"],
                probabilities=arrays["probabilities"],
                rules=model.method.rules,
                **{name: facts[name] for name in _NUMBERS},
            )
    except Exception:  # the errors of a missing or damaged archive share no other base
        return None
