"""measure: what the policy reads of each recording, so that scores are of the verdicts that users get."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from afscreen.analysis.assembly import Gathered, Method
from afscreen.analysis.reading import Observation, reading_of
from afscreen.analysis.rules import Decision
from afscreen.analysis.signs import signs_of_window
from afscreen.beats.ecg import Ecg
from afscreen.files import read_json
from afscreen.findings.measurements import measure_findings
from afscreen.findings.models import FindingModels, models_in
from afscreen.findings.rhythms import RHYTHM_FILE, RhythmNetwork
from afscreen.parts import FINDINGS, RHYTHM, Part, of_run
from afscreen.recording import RHYTHMS, Rhythm
from afscreen.stages import paths
from afscreen.stages.params import Params
from afscreen.stages.scan_weights import weights_by_model
from afscreen.stages.sharded import for_each_shard, read_signals
from afscreen.stages.templates import from_row
from afscreen.stages.trained import patient_of
from afscreen.training.folds import FINAL, Folds
from afscreen.training.shards import ROWS_PER_SHARD, Row, read_shard, write_shard

_NO_OPINION = Decision(np.eye(len(RHYTHMS))[Rhythm.OTHER.column], None)


def _measured(ecg: Ecg, models: FindingModels, network: RhythmNetwork, method: Method) -> Row:
    """All of a strip's verdict that does not depend on the learners."""
    seen = Observation.of(ecg, measure_findings(ecg, models), network(ecg.signal), method.weights)
    whole_s = 0.0, ecg.signal.duration_s
    (event_signs,), af_confidence = Gathered([reading_of(seen, _NO_OPINION, whole_s, whole_s)], method).overruling()
    return {
        "no_ecg": seen.no_ecg,
        "window_signs": " ".join(sorted(signs_of_window(seen.found))),
        "event_signs": " ".join(sorted(event_signs)),
        "af_confidence": af_confidence,
    }


@dataclass(frozen=True)
class _Job:
    """A recording is measured with parts that never saw its patient, and a probe again with the bundle's own."""

    findings: Part
    rhythm: Part
    methods: dict[int, Method]
    patients: list[str]
    folds: list[int]
    probes: set[int]

    def __call__(self, signals: Path, beats: Path, target: Path) -> None:
        models = cache(lambda fold: models_in(self.findings.files(fold)))
        network = cache(lambda fold: RhythmNetwork(self.rhythm.files(fold)[RHYTHM_FILE]))
        rows, stored = [], zip(read_signals(signals), read_shard(beats), strict=True)
        for number, ((_, signal), row) in enumerate(stored, int(signals.stem) * ROWS_PER_SHARD):
            ecg, judges = from_row(signal, row), [(self.patients[number], self.folds[number])]
            for is_probe, (patient, fold) in enumerate(judges + [("", FINAL)] * (number in self.probes)):
                parts = models(self.findings.model_for(patient)), network(self.rhythm.model_for(patient))
                rows.append({"is_probe": bool(is_probe)} | _measured(ecg, *parts, self.methods[fold]))
        write_shard(target, rows)


def run(params: Params) -> None:
    folds, patients = Folds.load(paths.FOLDS), list(map(patient_of, read_json(paths.INDEX)))
    methods = {model: Method(params.rules, weights) for model, weights in weights_by_model().items()}
    job = _Job(of_run(FINDINGS), of_run(RHYTHM), methods, patients, folds.folds.tolist(), set(folds.probes.tolist()))
    for_each_shard("measure", job, [paths.SIGNALS, paths.TEMPLATES], [paths.RULE_VALUES], params.parallel)
