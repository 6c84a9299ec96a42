"""Score the findings against the annotations, each patient with the models that never saw them."""

from collections.abc import Iterable, Sequence
from dataclasses import fields
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from afscreen.analysis.beats import SAME_BEAT_S, BeatLog, BeatSeries
from afscreen.analysis.events import with_true_prematurity
from afscreen.analysis.windows import window_edges_s, with_margins_s
from afscreen.beats.detection import Detector
from afscreen.datasets.hospital import HospitalEcg
from afscreen.dsp.spectrum import FS_HZ
from afscreen.findings.codes import BEAT_TYPES, POSSIBLE, Code
from afscreen.findings.measurements import Findings, measure_findings
from afscreen.findings.models import FindingModels, ModelsByPatient
from afscreen.findings.naming import name_findings
from afscreen.findings.series import fast_runs
from afscreen.readers.source import Source
from afscreen.stretches import merged, overlaps_s
from afscreen.training.findings.corpus import (
    DIAGNOSES,
    FUSION,
    SCORED,
    SECOND,
    UNMARKED,
    AnnotatedLead,
    Detectors,
    HospitalLead,
    MarkedLead,
    analysed,
    holter_leads,
    hospital_leads,
    marked_leads,
    piece_of,
)

_COMPLETE_RBBB, _SINUS_ARRHYTHMIA = "CRBBB", "SARRH"
_PREMATURE = {b"S": Code.PREMATURE_ATRIAL, b"V": Code.PREMATURE_VENTRICULAR}
_FEWEST_BEATS = 10
_LATER_S, _LONGEST_MOVED_S = 13.0, 7200.0  # a lead that is moved is held in memory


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


def _with_prematurity(beats: BeatSeries) -> BeatSeries:
    """As the timeline has them where it knows no rhythm."""
    return with_true_prematurity(beats, ())


def _series(found: Findings, origin_s: float = 0.0) -> BeatSeries:
    times_s, rr_s = origin_s + found.ecg.peaks / FS_HZ, found.ecg.rr_s
    return BeatSeries(times_s, rr_s, np.zeros(len(rr_s)), found.types.astype("S1"), ~found.in_noise)


def typed_series(source: Source, detect: Detector, models: FindingModels) -> BeatSeries:
    """The beats of a lead, from the windows and the margins of a scan."""
    log = BeatLog()
    for start_s, end_s in pairwise(window_edges_s(source)):
        piece_s = with_margins_s((start_s, end_s), source.duration_s)
        beats = _series(measure_findings(analysed(piece_of(source, *piece_s), detect), models), piece_s[0])
        own = beats.between(start_s - SAME_BEAT_S / 2, end_s)
        log.add(BeatSeries(*(getattr(beats, field.name)[own] for field in fields(beats))))
    return _with_prematurity(log.series())


class _Compared(NamedTuple):
    """One lead: the annotated and the given type of each beat, and whether each window has a ventricular run."""

    patient: str
    truth: np.ndarray
    typed: np.ndarray
    has_run: np.ndarray
    names_run: np.ndarray


def _compared(lead: AnnotatedLead, beats: BeatSeries) -> _Compared:
    """A missed beat and a false mark count as errors. As in EC57, fusion beats and flutter waves do not count."""
    (truth, is_found), (marks_s, types) = lead.match(beats.times_s), lead.typed
    truth = np.append(truth, types[~is_found])
    typed = np.append(beats.types.astype("U1"), np.full(np.count_nonzero(~is_found), ""))
    counts = ~np.isin(truth, [FUSION, UNMARKED])
    true_runs_s = np.vstack([marks_s[fast_runs(types == "V", np.diff(marks_s, prepend=np.nan))], lead.unmarked_s])
    named_runs_s = beats.times_s[fast_runs((beats.types == b"V") & beats.is_clean, beats.rr_s)]
    windows_s = np.array(list(pairwise(window_edges_s(lead.recording))))
    has_run, names_run = (overlaps_s(windows_s, merged(runs_s)) > 0 for runs_s in (true_runs_s, named_runs_s))
    return _Compared(lead.subject, truth[counts], typed[counts], has_run, names_run)


def _beat_scores(kind: str, leads: Sequence[_Compared]) -> dict[str, float | None]:
    """The median is of the patients who have `_FEWEST_BEATS` of this type."""
    patients = np.repeat([lead.patient for lead in leads], [len(lead.truth) for lead in leads])
    truth, named = np.concatenate([x.truth == kind for x in leads]), np.concatenate([x.typed == kind for x in leads])
    numbers = np.unique(patients, return_inverse=True)[1]
    hits, cases, calls = (np.bincount(numbers, flags) for flags in (truth & named, truth, named))
    f1 = 2 * hits[cases >= _FEWEST_BEATS] / (cases + calls)[cases >= _FEWEST_BEATS]
    median = round(float(np.median(f1)), 3) if len(f1) else None
    return {**agreement(truth, named, patients), "median_f1": median, "median_patients": len(f1)}


def _channel_scores(leads: Sequence[_Compared]) -> dict[str, Any]:
    patients = np.repeat([lead.patient for lead in leads], [len(lead.has_run) for lead in leads])
    runs = agreement(np.concatenate([x.has_run for x in leads]), np.concatenate([x.names_run for x in leads]), patients)
    return {
        "patients": len({lead.patient for lead in leads}),
        "beats": {kind: _beat_scores(kind, leads) for kind in BEAT_TYPES},
        "v_typed_s": sum(int(np.count_nonzero((lead.truth == "V") & (lead.typed == "S"))) for lead in leads),
        "windows": {Code.VENTRICULAR_RUN.value: runs},
    }


def _staying(beats: BeatSeries, later: BeatSeries) -> np.ndarray:
    """For each premature beat, whether it is one too in the recording that starts `_LATER_S` later."""
    times_s = beats.times_s[np.isin(beats.types, [b"S", b"V"])] - _LATER_S
    return np.isin(later.types_at(times_s[times_s >= 0]), ["S", "V"])


def holter_scores(leads: Iterable[AnnotatedLead], detectors: Detectors, models: ModelsByPatient) -> dict[str, Any]:
    """Of the first channel, with those of any second one inside."""
    by_view: dict[str, list[_Compared]] = {}
    stays = np.empty(0, dtype=bool)
    for lead in leads:
        source, judges = lead.recording, (detectors(lead.subject), models(lead.subject))
        beats = typed_series(source, *judges)
        by_view.setdefault(SECOND if lead.view == SECOND else SCORED, []).append(_compared(lead, beats))
        if lead.view != SECOND and 3 * _LATER_S < source.duration_s < _LONGEST_MOVED_S:
            later = typed_series(piece_of(source, _LATER_S, source.duration_s), *judges)
            stays = np.append(stays, _staying(beats, later))
    scores = _channel_scores(by_view[SCORED])
    if SECOND in by_view:
        scores["second_channel"] = _channel_scores(by_view[SECOND])
    return scores | {"start_moved_13_s": {"premature_beats": len(stays), "stay": int(stays.sum())}}


def _codes(found: Findings) -> set[Code]:
    types = _with_prematurity(_series(found)).types
    premature = {code for kind, code in _PREMATURE.items() if kind in types}
    return premature | {finding.code for finding in name_findings(found)}


def _hospital_scores(leads: Sequence[HospitalLead], models: ModelsByPatient) -> dict[str, Any]:
    """Neither a verdict nor a rhythm is used, so no finding is withheld."""
    codes = [_codes(measure_findings(lead.ecg, models(lead.patient))) for lead in leads]
    patients = np.array([lead.patient for lead in leads])

    def table(rows: np.ndarray) -> dict[str, dict[str, float]]:
        truth = {code: np.array([lead.has(code) for lead in leads]) for code in DIAGNOSES}
        named = {code: np.array([code in each for each in codes]) for code in DIAGNOSES}
        return {code.value: agreement(truth[code][rows], named[code][rows], patients[rows]) for code in DIAGNOSES}

    blocks = [
        Code.WIDE_QRS in each for lead, each in zip(leads, codes, strict=True) if _COMPLETE_RBBB in lead.diagnoses
    ]
    in_sinus_arrhythmia = [
        Code.PREMATURE_ATRIAL in each
        for lead, each in zip(leads, codes, strict=True)
        if _SINUS_ARRHYTHMIA in lead.diagnoses and not lead.has(Code.PREMATURE_ATRIAL)
    ]
    return {
        "records": len(leads),
        "patients": len(set(patients.tolist())),
        **{
            name: table(np.char.startswith(patients, "" if name == "both" else name))
            for name in ("both", "chapman", "ptbxl")
        },
        "complete_right_block": {"records": len(blocks), "named_wide": sum(blocks)},
        "sinus_arrhythmia": {"records": len(in_sinus_arrhythmia), "named_premature_atrial": sum(in_sinus_arrhythmia)},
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


def score(hospitals: Iterable[HospitalEcg], detectors: Detectors, models: ModelsByPatient) -> dict[str, Any]:
    """The content of ``reports/findings.json``."""
    views = {"lead_ii": SCORED, "lead_i": "I"}
    holter = holter_scores(holter_leads(), detectors, models)
    hospital, marked = list(hospital_leads(hospitals, detectors)), list(marked_leads(detectors))
    return {
        "possible": [code.value for code in Code if code in POSSIBLE],
        "holter": holter,
        "hospital": {
            name: _hospital_scores([lead for lead in hospital if lead.view == view], models)
            for name, view in views.items()
        },
        "ludb": {
            name: _interval_scores([lead for lead in marked if lead.view == view], models)
            for name, view in views.items()
        },
    }
