"""The validate stage's scans of the Holter records, from their stored windows and the learners' verdicts."""

from collections.abc import Sequence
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
from afscreen.dsp.spectrum import FS_HZ
from afscreen.evaluation.long_recordings import Case, Facts, by_database_and_lead, long_records, window_s
from afscreen.findings.codes import Finding, in_order
from afscreen.findings.measurements import measure_findings
from afscreen.findings.models import FindingModels, ModelsByPatient
from afscreen.findings.naming import name_findings
from afscreen.stages.scan_weights import stored_ecgs, weights_by_model
from afscreen.training.folds import FINAL, Folds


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
    duration_s = window_s(windows[-1])[1]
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
    cases: dict[str, list[Case]] = {"out_of_fold": [], "left_out": []}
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
            cases[scheme].append(Case.of(windows, int(folds.units[numbers[0]]), scan))
    return {scheme: by_database_and_lead(own) for scheme, own in cases.items()}
