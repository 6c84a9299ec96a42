"""The validate stage's scans of the Holter records, from their stored windows and the learners' verdicts."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from afscreen.analysis.evidence import beat_evidence
from afscreen.analysis.reading import Reading, Window, gaps_of
from afscreen.analysis.result import Scan
from afscreen.analysis.rules import choose_label
from afscreen.analysis.scan import scan_readings
from afscreen.analysis.weights import ScanWeights
from afscreen.beats.ecg import Ecg
from afscreen.datasets.reference import Marked, Reference, Says, tiled
from afscreen.dsp.spectrum import FS_HZ
from afscreen.evaluation.long_recordings import Tally, overall_figures, tally
from afscreen.findings.codes import Finding, in_order
from afscreen.findings.measurements import measure_findings
from afscreen.findings.models import FindingModels, ModelsByPatient
from afscreen.findings.naming import name_findings
from afscreen.recording import MAX_WHOLE_S
from afscreen.stages.scan_weights import stored_ecgs, weights_by_model
from afscreen.stretches import merged
from afscreen.training.folds import FINAL, Folds

Facts = Mapping[str, Any]
"""A row of the index that the fetch stage writes."""

_MARKS = {"af_s": Says.AF, "flutter_s": Says.FLUTTER, "unscored_s": Says.UNKNOWN}
_TOUCHING_S = 0.02


def _end_s(facts: Facts) -> float:
    return float(facts["start_s"] + facts["duration_s"])


def long_records(index: Sequence[Facts]) -> list[list[int]]:
    """For each lead of each record that is long enough to be scanned, the rows of its windows in order."""
    by_lead = defaultdict(list)
    for number, facts in enumerate(index):
        if facts["parent"] and not facts["cut_from"] and not facts["holdout"]:
            by_lead[facts["database"], facts["parent"], facts["lead"]].append(number)
    return [rows for rows in by_lead.values() if len(rows) > 1 and _end_s(index[rows[-1]]) > MAX_WHOLE_S]


def reference_of(windows: Sequence[Facts]) -> Reference:
    """The stretches that are marked within a record's windows, on the record's clock. The rest is not AF."""
    stretches = []
    for key, says in _MARKS.items():
        pieces_s = [np.add(facts["start_s"], piece_s) for facts in windows for piece_s in facts.get(key, ())]
        joined_s = merged(np.reshape(pieces_s, (-1, 2)), _TOUCHING_S)
        stretches += [Marked(start_s, end_s, says) for start_s, end_s in joined_s.tolist()]
    duration_s = _end_s(windows[-1])
    return Reference(duration_s, tiled(stretches, duration_s, Says.NOT_AF))


def _reading(ecg: Ecg, start_s: float, end_s: float, probabilities: np.ndarray, weights: ScanWeights) -> Reading:
    window = Window(start_s, end_s, choose_label(probabilities), tuple(probabilities.tolist()), None)
    gaps_s, beats_s = gaps_of(ecg.signal, start_s, end_s), start_s + ecg.peaks / FS_HZ
    return Reading(window, gaps_s, beats_s, ecg.rr_s, beat_evidence(ecg, weights), np.full(len(beats_s), "N"))


def _with_findings(reading: Reading, ecg: Ecg, models: FindingModels) -> Reading:
    window = reading.window
    named = name_findings(measure_findings(ecg, models), window.label)
    return replace(
        reading,
        window=replace(window, findings=in_order({finding.code for finding in named})),
        findings=tuple(Finding(x.code, window.start_s + x.start_s, window.start_s + x.end_s) for x in named),
    )


def _scan(
    windows: Sequence[Facts],
    ecgs: Sequence[Ecg],
    probabilities: np.ndarray,
    weights: ScanWeights,
    models: FindingModels,
) -> Scan:
    """Findings only take time out of episodes, so they are measured only where there is one."""
    duration_s = _end_s(windows[-1])
    starts_s = [facts["start_s"] for facts in windows]
    parts = zip(ecgs, starts_s, [*starts_s[1:], duration_s], probabilities, strict=True)
    readings = [_reading(*part, weights) for part in parts]
    scan = scan_readings(readings, duration_s, weights=weights)
    if not scan.episodes:
        return scan
    readings = [_with_findings(reading, ecg, models) for reading, ecg in zip(readings, ecgs, strict=True)]
    return scan_readings(readings, duration_s, weights=weights)


def validate_scans(
    index: Sequence[Facts], folds: Folds, probabilities: np.ndarray, finding_models: ModelsByPatient
) -> dict[str, Any]:
    """By scheme, database and lead. ``probabilities`` has a row for each of ``folds.rows``.

    A record is scanned with the verdicts and the weights of the model that did not see its fold, and again with
    those of the model that did not see its database, if there is one.
    """
    weights = weights_by_model()
    left_out_rows = {number: len(index) + place for place, number in enumerate(folds.repeated.tolist())}
    tallies: dict[tuple[str, str, str], list[tuple[Tally, int]]] = defaultdict(list)
    for numbers in long_records(index):
        if folds.folds[numbers[0]] == FINAL:
            continue
        windows, ecgs = [index[number] for number in numbers], [ecg for _, ecg in stored_ecgs(numbers)]
        rows_by_scheme = {"out_of_fold": numbers}
        if numbers[0] in left_out_rows:
            rows_by_scheme["left_out"] = [left_out_rows[number] for number in numbers]
        for scheme, rows in rows_by_scheme.items():
            own_weights = weights[int(folds.row_models[rows[0]])]
            scan = _scan(windows, ecgs, probabilities[rows], own_weights, finding_models(windows[0]["subject"]))
            group = scheme, windows[0]["database"], windows[0]["lead"]
            tallies[group].append((tally(reference_of(windows), scan), int(folds.units[numbers[0]])))
    figures: dict[str, Any] = {"out_of_fold": {}, "left_out": {}}
    for (scheme, database, lead), own in tallies.items():
        figures[scheme].setdefault(database, {})[lead] = overall_figures(*zip(*own, strict=True))
    return figures
