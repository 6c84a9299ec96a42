"""measure: what the rules read of each recording's findings, so that scores are of the verdicts that users get."""

from functools import partial
from pathlib import Path

from afscreen.findings.measurements import measure_findings
from afscreen.findings.models import models_by_patient
from afscreen.parts import FINDINGS, Part, of_run
from afscreen.stages import paths
from afscreen.stages.params import Params
from afscreen.stages.sharded import for_each_shard, read_signals
from afscreen.stages.templates import from_row
from afscreen.training.shards import read_shard, write_shard


def _measure(weights: Part, signals: Path, beats: Path, target: Path) -> None:
    models = models_by_patient(weights)
    rows = [
        measure_findings(from_row(signal, row), models(names["subject"])).rule_values()
        for (names, signal), row in zip(read_signals(signals), read_shard(beats), strict=True)
    ]
    write_shard(target, [{key: float(value) for key, value in row.items()} for row in rows])


def run(params: Params) -> None:
    work = partial(_measure, of_run(FINDINGS))
    for_each_shard("measure", work, [paths.SIGNALS, paths.TEMPLATES], [paths.RULE_VALUES], params.parallel)
