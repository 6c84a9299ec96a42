"""templates: beats, morphology groups, the median beat and the waves of every recording."""

from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

from afscreen.beats.detectors.marks import Marks
from afscreen.beats.ecg import Beats, Ecg, TemplateSettings, analyse, intervals_s
from afscreen.beats.landmarks import Landmarks
from afscreen.beats.templates import cut
from afscreen.dsp.signal import Signal
from afscreen.parts import DETECTOR, Part, of_run
from afscreen.stages import paths
from afscreen.stages.params import Params
from afscreen.stages.sharded import for_each_shard, read_signals
from afscreen.training.detector.weights import detectors_by_subject
from afscreen.training.shards import Row, write_shard

_STORED = ("groups", "typical", "similarity", "accepted", "waves", "median_beat")


def _to_row(ecg: Ecg) -> Row:
    beats = ecg.beats
    found = {name: getattr(beats, name) for name in _STORED}
    return vars(beats.marks) | vars(beats.landmarks) | vars(ecg.settings) | found


def from_row(signal: Signal, row: Row) -> Ecg:
    """The ECG as this stage saw it. The templates are cut from the signal again, which is quicker than a read."""

    def build(kind: Any, **given: Any) -> Any:
        return kind(**{field.name: (row | given)[field.name] for field in fields(kind)})

    spans, rr_s = cut(getattr(signal, row["band"]), row["peaks"]), intervals_s(row["peaks"], signal.gaps)
    beats = build(Beats, marks=build(Marks), spans=spans, rr_s=rr_s)
    vars(beats).update(landmarks=build(Landmarks), waves=row["waves"])  # fills the cached properties
    return Ecg(signal, beats, build(TemplateSettings))


def _find_beats(detector: str, weights: Part, settings: TemplateSettings, source: Path, target: Path) -> None:
    detector_for = detectors_by_subject(detector, weights)
    rows = []
    for row, signal in read_signals(source):
        ecg = analyse(signal, detector_for(row["subject"])(signal), settings)
        rows.append({"record": row["record"], "holdout": row["holdout"]} | _to_row(ecg))
    write_shard(target, rows)


def run(params: Params) -> None:
    work = partial(_find_beats, params.detector.name, of_run(DETECTOR), params.templates)
    for_each_shard("templates", work, [paths.SIGNALS], [paths.TEMPLATES], params.parallel)
