"""Score the findings against the annotations, each patient with the models that never saw them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from afscreen.findings.codes import POSSIBLE, Code
from afscreen.findings.measurements import measure_findings
from afscreen.findings.models import ModelsByPatient
from afscreen.findings.naming import name_findings
from afscreen.findings.series import ventricular_runs
from afscreen.recording import Rhythm
from afscreen.training.findings.corpus import (
    DIAGNOSES,
    FUSION,
    SCORED,
    UNMARKED,
    Corpus,
    HolterWindow,
    HospitalLead,
    MarkedLead,
)

_COMPLETE_RBBB = "CRBBB"


def agreement(truth: np.ndarray, named: np.ndarray, patients: np.ndarray) -> dict[str, float]:
    """``cases`` are the annotated ones, and ``patients`` those who have any."""
    hits, cases, calls = (int(np.count_nonzero(flags)) for flags in (truth & named, truth, named))
    return {
        "sensitivity": round(hits / max(cases, 1), 3),
        "precision": round(hits / max(calls, 1), 3),
        "f1": round(2 * hits / max(cases + calls, 1), 3),
        "cases": cases,
        "patients": len(set(patients[truth].tolist())),
    }


def _holter_scores(windows: Sequence[HolterWindow], models: ModelsByPatient) -> dict[str, Any]:
    """A missed beat and a false mark count as errors. As in EC57, fusion beats and flutter waves do not count."""
    found = [measure_findings(window.ecg, models(window.patient)) for window in windows]
    truth = np.concatenate([np.append(window.truth, window.missed) for window in windows])
    typed = np.concatenate(
        [np.append(x.types, np.full(len(w.missed), "")) for w, x in zip(windows, found, strict=True)]
    )
    window_patients = np.array([window.patient for window in windows])
    patients = np.repeat(window_patients, [len(window.truth) + len(window.missed) for window in windows])
    counts = ~np.isin(truth, [FUSION, UNMARKED])
    has_run = [len(ventricular_runs(w.truth, w.ecg.rr_s)) > 0 or UNMARKED in w.truth for w in windows]
    names_run = [len(each.ventricular_runs_s) > 0 for each in found]
    return {
        "patients": len(set(window_patients.tolist())),
        "beats": {kind: agreement(truth[counts] == kind, typed[counts] == kind, patients[counts]) for kind in "NSVQ"},
        "windows": {Code.VENTRICULAR_RUN.value: agreement(np.array(has_run), np.array(names_run), window_patients)},
    }


def _hospital_scores(leads: Sequence[HospitalLead], models: ModelsByPatient) -> dict[str, Any]:
    """No bundle's verdict is used: the findings are named as under a verdict of Other, which withholds none."""
    found = (measure_findings(lead.ecg, models(lead.patient)) for lead in leads)
    codes = [{finding.code for finding in name_findings(each, Rhythm.OTHER)} for each in found]
    patients = np.array([lead.patient for lead in leads])

    def table(rows: np.ndarray) -> dict[str, dict[str, float]]:
        truth = {code: np.array([lead.has(code) for lead in leads]) for code in DIAGNOSES}
        named = {code: np.array([code in each for each in codes]) for code in DIAGNOSES}
        return {code.value: agreement(truth[code][rows], named[code][rows], patients[rows]) for code in DIAGNOSES}

    blocks = [
        Code.WIDE_QRS in each for lead, each in zip(leads, codes, strict=True) if _COMPLETE_RBBB in lead.diagnoses
    ]
    return {
        "records": len(leads),
        "patients": len(set(patients.tolist())),
        **{
            name: table(np.char.startswith(patients, "" if name == "both" else name))
            for name in ("both", "chapman", "ptbxl")
        },
        "complete_right_block": {"records": len(blocks), "named_wide": sum(blocks)},
    }


def _errors(marked_ms: np.ndarray, measured_ms: np.ndarray) -> dict[str, float]:
    both = np.isfinite(marked_ms) & np.isfinite(measured_ms)
    return {
        "mean_absolute_error_ms": round(float(np.abs(measured_ms - marked_ms)[both].mean()), 1),
        "bias_ms": round(float((measured_ms - marked_ms)[both].mean()), 1),
        "patients": int(both.sum()),
        "marked_but_not_measured": int((np.isfinite(marked_ms) & ~both).sum()),
        "measured_but_not_marked": int((np.isfinite(measured_ms) & ~both).sum()),
    }


def _interval_scores(leads: Sequence[MarkedLead], models: ModelsByPatient) -> dict[str, Any]:
    found = [measure_findings(lead.ecg, models(lead.patient)) for lead in leads]
    return {
        name: _errors(np.array([getattr(lead, name) for lead in leads]), np.array([getattr(x, name) for x in found]))
        for name in ("qrs_ms", "pr_ms")
    }


def score(corpus: Corpus, models: ModelsByPatient) -> dict[str, Any]:
    """The content of ``reports/findings.json``."""
    views = {"lead_ii": SCORED, "lead_i": "I"}
    return {
        "possible": [code.value for code in Code if code in POSSIBLE],
        "holter": _holter_scores([window for window in corpus.holter if window.view == SCORED], models),
        "hospital": {
            name: _hospital_scores([lead for lead in corpus.hospital if lead.view == view], models)
            for name, view in views.items()
        },
        "ludb": {
            name: _interval_scores([lead for lead in corpus.marked if lead.view == view], models)
            for name, view in views.items()
        },
    }
