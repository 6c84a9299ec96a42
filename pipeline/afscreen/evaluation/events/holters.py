"""Beats, runs, pacing and false events in the scans of ``mitdb``, ``svdb`` and ``afpdb``."""

from collections.abc import Iterable, Iterator, Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from afscreen.analysis.result import Scan
from afscreen.analysis.scan import scan_source
from afscreen.analysis.timeline import MIN_EPISODE_S
from afscreen.datasets.physionet import database_folder, load_records
from afscreen.datasets.reference import Reference, Says
from afscreen.datasets.wfdb_marks import read_marks
from afscreen.evaluation.beat_scores import BeatPairs
from afscreen.evaluation.events.figures import Figure, Models, agreement, ratio, share_of
from afscreen.findings.codes import EVENTS, Code
from afscreen.findings.pauses import MIN_PAUSE_S
from afscreen.findings.rhythms import Kind
from afscreen.findings.series import fast_runs
from afscreen.recording import Recording, Rhythm
from afscreen.stretches import lengths_s, merged, overlaps_s, rows_of

SHIFT_S = 13.0

_LEAST_BEATS = 10  # of a type, for a patient to count in the median
_NEAR_S = np.array([-0.2, 0.2])


class Scanned(NamedTuple):
    """``later`` is the scan of the first channel from `SHIFT_S` on."""

    patient: str
    lead: int
    reference: Reference
    scan: Scan
    later: Scan | None


def _scanned(models: Models) -> Iterator[Scanned]:
    for database in ("mitdb", "svdb"):
        for record in load_records(database):
            model, first = models(record.subject), record.recording(0)
            reference = read_marks([database_folder(database) / f"{record.name}.atr"], record.fs_hz, first.duration_s)
            later = scan_source(model, Recording(first.samples[round(SHIFT_S * first.fs_hz) :], first.fs_hz))
            yield Scanned(record.subject, 1, reference, scan_source(model, first), later)
            yield Scanned(record.subject, 2, reference, scan_source(model, record.recording(1)), None)


def _f1(right: int, missed: int, false: int) -> float:
    return 2 * right / (2 * right + missed + false)


def _beat_figures(scanned: Sequence[Scanned], lead: int) -> Iterator[Figure]:
    """As EC57 counts them, so a beat in unreadable time is missed."""
    outcomes = [
        BeatPairs.of(x.reference, x.scan.beats_s, x.scan.beat_types).outcomes() for x in scanned if x.lead == lead
    ]
    for kind in "VS":
        counts = [own[kind.lower()] for own in outcomes]
        right, missed, false = np.sum(counts, axis=0).tolist()
        each = [_f1(*own) for own in counts if own[0] + own[1] >= _LEAST_BEATS]
        basis = f"{right:,} of {right + missed:,} found; {false:,} false; {len(counts)} patients"
        f1 = round(_f1(right, missed, false), 4)
        yield Figure(f"beats/{lead}/{kind}/f1", f"F1 of {kind} beats, channel {lead}", f1, basis)
        basis = f"{len(each)} patients with {_LEAST_BEATS} or more"
        yield Figure(f"beats/{lead}/{kind}/median_f1", "The same, median patient", round(median(each), 4), basis)


def _staying(scanned: Sequence[Scanned]) -> Iterator[tuple[str, bool]]:
    for each in scanned:
        if each.later:
            counts = np.isin(each.scan.beat_types, ("S", "V")) & (each.scan.beats_s > SHIFT_S + 1)
            again = each.later.timeline.beats.types_at(each.scan.beats_s[counts] - SHIFT_S)
            yield from ((each.patient, stays) for stays in (again == each.scan.beat_types[counts]).tolist())


def _marked_s(reference: Reference, code: Code) -> np.ndarray:
    beats_s, rr_s = reference.beats_s, np.diff(reference.beats_s, prepend=np.nan)
    if code is Code.PAUSE:
        lasts = np.flatnonzero(rr_s >= MIN_PAUSE_S)
        gaps_s = beats_s[np.column_stack([lasts - 1, lasts])]
        return gaps_s[overlaps_s(gaps_s, merged(np.vstack([reference.vf_s, reference.unreadable_s]))) == 0]
    if code is Code.SUPRAVENTRICULAR_RUN:
        return beats_s[fast_runs(reference.beat_types == "S", rr_s)]
    return merged(np.vstack([beats_s[fast_runs(reference.beat_types == "V", rr_s)], reference.vf_s]))


def _events(scanned: Sequence[Scanned], code: Code) -> Iterator[tuple[str, bool, bool]]:
    """Each marked event with whether one overlaps it, and each that was named where none is marked."""
    for each in scanned:
        marked_s, named_s = merged(_marked_s(each.reference, code) + _NEAR_S), merged(rows_of(each.scan.found(code)))
        yield from ((each.patient, True, found) for found in (overlaps_s(marked_s, named_s) > 0).tolist())
        yield from [(each.patient, False, True)] * int(np.count_nonzero(overlaps_s(named_s, marked_s) == 0))


def _time_figures(scanned: Sequence[Scanned]) -> Iterator[Figure]:
    total_s = sum(each.scan.duration_s for each in scanned)
    basis = f"{total_s / 3600:.0f} h of both channels; {len({each.patient for each in scanned})} patients"
    blocked_s = sum(event.duration_s for each in scanned for event in each.scan.found(Code.AV_BLOCK))
    yield Figure(
        "av_block/false_time", "Time called `av_block`, of which none is marked", ratio(blocked_s, total_s), basis
    )
    paced_s = [(x.reference.stretches_s(Says.PACED), rows_of(x.scan.found(Code.PACED))) for x in scanned]
    marked_s = sum(lengths_s(marked).sum() for marked, _ in paced_s)
    found_s = sum(overlaps_s(marked, named).sum() for marked, named in paced_s)
    patients = {each.patient for each, (marked, _) in zip(scanned, paced_s, strict=True) if len(marked)}
    own_basis = f"{marked_s / 3600:.1f} h; {len(patients)} patients"
    yield Figure("paced/named_time", "Paced time that is called `paced`", ratio(found_s, marked_s), own_basis)
    false_s = sum(lengths_s(named).sum() for _, named in paced_s) - found_s
    yield Figure("paced/false_time", "Other time that is called `paced`", ratio(false_s, total_s - marked_s), basis)


def _short_af(scanned: Sequence[Scanned]) -> Iterator[tuple[str, bool]]:
    for each in scanned:
        marked_s = each.reference.stretches_s(Says.AF)
        short_s, named_s = marked_s[lengths_s(marked_s) < MIN_EPISODE_S], rows_of(each.scan.timeline.spans_of(Kind.AF))
        yield from ((each.patient, found) for found in (overlaps_s(short_s, named_s) > 0).tolist())


def annotated_figures(models: Models) -> Iterator[Figure]:
    scanned = list(_scanned(models))
    for lead in (1, 2):
        yield from _beat_figures(scanned, lead)
    caption = f"Premature beats that keep their type when the start moves by {SHIFT_S:g} s"
    yield share_of("beats/stable", caption, _staying(scanned))
    for code in (Code.VENTRICULAR_RUN, Code.SUPRAVENTRICULAR_RUN, Code.PAUSE):
        yield agreement(f"holters/{code}", f"`{code}`, both channels", _events(scanned, code))
    yield from _time_figures(scanned)
    yield share_of("short_af/named", "Marked AF under 30 s that is in `short_af` or an episode", _short_af(scanned))


def quiet_figures(models: Models, leads: Iterable[tuple[str, Recording]]) -> Iterator[Figure]:
    """Holters that are taken to be free of AF. They have no marks, so some of their other events are real."""
    scans = [(patient, scan_source(models(patient), lead)) for patient, lead in leads]
    hours = sum(scan.duration_s for _, scan in scans) / 3600
    counts = {"AF episodes": sum(len(scan.episodes) for _, scan in scans)}
    counts |= {f"`{code}`": sum(len(scan.found(code)) for _, scan in scans) for code in EVENTS}
    for name, count in counts.items():
        key, basis = name.strip("`").replace(" ", "_").lower(), f"{count} in {hours:.0f} h; {len(dict(scans))} patients"
        yield Figure(f"afpdb/{key}", f"{name} in 10 h", ratio(10 * count, hours), basis)
    normal = [(patient, scan.summary.label is Rhythm.NORMAL) for patient, scan in scans]
    yield share_of("afpdb/normal", "Half hours that are Normal", normal)
