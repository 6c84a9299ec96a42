"""One event amid more and more sinus rhythm, and block that is composed from real beats."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.signal import resample

from afscreen.analysis.leads import classify_leads
from afscreen.analysis.model import Model
from afscreen.analysis.scan import scan_source
from afscreen.datasets.physionet import AnnotatedRecord, load_record, load_records
from afscreen.datasets.vfdb import load_vfdb
from afscreen.evaluation.events.figures import Figure, Models, ratio, share_of
from afscreen.findings.codes import Code
from afscreen.findings.rhythms import Kind
from afscreen.recording import Recording
from afscreen.stretches import overlaps_s, rows_of
from afscreen.training.rhythm.annotated import Annotated, Stretch, strips_of
from afscreen.training.rhythm.composed import Material, compose

EVENT_S = 40.0
LENGTHS_S = (60, 120, 600, 3600)

_HOSTS = ("115", "122", "101")  # records of mitdb in sinus rhythm with next to no premature beats
_CUT_FROM_S = 300.0
_EVENTS_A_PATIENT, _BLOCKS_A_PATIENT = 2, 4
_CODES = {
    "VT": Code.VENTRICULAR_RUN,
    "VF": Code.VENTRICULAR_FIBRILLATION,
    "VFL": Code.VENTRICULAR_FIBRILLATION,
    "SVTA": Code.SUPRAVENTRICULAR_RUN,
    "AFL": Code.FLUTTER,
    "P": Code.PACED,
    "PM": Code.PACED,
    "ASYS": Code.PAUSE,
    "AFIB": None,  # an episode is no finding
}


class Event(NamedTuple):
    patient: str
    code: Code | None
    recording: Recording


def _events_of(record: AnnotatedRecord) -> Iterator[Event]:
    taken, n_samples = Counter[Code | None](), round(EVENT_S * record.fs_hz)
    for span in record.rhythms:
        if span.name in _CODES and span.stop - span.start >= n_samples and taken[_CODES[span.name]] < _EVENTS_A_PATIENT:
            taken[_CODES[span.name]] += 1
            start = (span.start + span.stop - n_samples) // 2
            samples = record.signals[0, start : start + n_samples]
            yield Event(record.subject, _CODES[span.name], Recording(samples, record.fs_hz))


def spliced(host: Recording, event: Recording, length_s: float, rng: np.random.Generator) -> Recording:
    """Both are in mV. The host is repeated as often as is needed, and the event takes its level."""
    n_samples = round(length_s * host.fs_hz)
    samples = np.resize(np.roll(host.samples, rng.integers(host.n_samples)), n_samples).astype(np.float64)
    centred = np.nan_to_num(event.samples - np.nanmedian(event.samples))
    inserted = resample(centred, round(event.duration_s * host.fs_hz))
    start = rng.integers(n_samples - len(inserted) + 1)
    samples[start : start + len(inserted)] = inserted + np.median(samples[start : start + len(inserted)])
    return Recording(samples, host.fs_hz)


def splice_figures(models: Models) -> Iterator[Figure]:
    """The model never saw the event's patient, though it may have seen the host."""
    rng, hosts = np.random.default_rng(0), [load_record("mitdb", name).recording(0) for name in _HOSTS]
    events = [event for records in (load_vfdb(), load_records("mitdb")) for x in records for event in _events_of(x)]
    usual, same, named = [], [], []
    for number, (patient, code, recording) in enumerate(events):
        splices = (spliced(hosts[number % len(hosts)], recording, length_s, rng) for length_s in LENGTHS_S)
        verdicts = [classify_leads(models(patient), [splice]) for splice in splices]
        answers = [(x.label, code in x.findings if code else x.label == "af") for x in verdicts]
        usual += [(patient, answer == Counter(answers).most_common(1)[0][0]) for answer in answers]
        same.append((patient, len(set(answers)) == 1))
        named += [(patient, code, is_named, label == "normal") for label, is_named in answers]
    yield share_of("splices/same", "Events with one verdict and finding in 1, 2, 10 and 60 min", same)
    yield share_of("splices/usual", "Splices that give their event's commonest answer", usual)
    yield share_of("splices/normal", "Splices that are Normal", [(patient, normal) for patient, *_, normal in named])
    for kind in dict.fromkeys(code for _, code, _, _ in named):
        own = [(patient, is_named) for patient, code, is_named, _ in named if code is kind]
        yield share_of(f"splices/{kind or 'af'}", f"Splices of {f'`{kind}`' if kind else 'AF'} that name it", own)


def _material(model: Model, patient: str, lead: Recording) -> Material:
    material, start = Material(), Recording(lead.read(0, round(_CUT_FROM_S * lead.fs_hz)), lead.fs_hz)
    marked = Annotated(start, patient, [Stretch(0, start.duration_s, (Kind.SINUS,))])
    material.add(strips_of(marked, "validation"), model.detect)
    return material


def block_figures(models: Models, sinus: Iterable[tuple[str, Recording]]) -> Iterator[Figure]:
    """No database here marks block over time, so this is a composer's block, like the one that training sees."""
    rng, blocked_s, named_s, normal = np.random.default_rng(0), 0.0, 0.0, []
    materials = {patient: _material(models(patient), patient, lead) for patient, lead in sinus}
    escape_beats = [shape for material in materials.values() for shape in material.ectopics]
    for patient, own in materials.items():
        model, material = models(patient), Material(own.hearts, escape_beats)
        for _ in range(_BLOCKS_A_PATIENT if material.hearts else 0):
            composed = compose(rng, material, Kind.AV_BLOCK, 120.0, (40.0, 40.0 + EVENT_S))
            scan, event_s = scan_source(model, composed.recording), rows_of(composed.stretches[-1:])
            blocked_s += float(np.ptp(event_s))
            named_s += float(overlaps_s(event_s, rows_of(scan.found(Code.AV_BLOCK)))[0])
            normal.append((patient, scan.summary.label == "normal"))
    basis = f"{len(normal)} strips; {len(dict(normal))} patients"
    yield Figure("av_block/named_time", "Composed block that is called `av_block`", ratio(named_s, blocked_s), basis)
    yield share_of("av_block/normal", "Two minutes with 40 s of it that are Normal", normal)
