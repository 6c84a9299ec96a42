"""What each public database says of the rhythm, and no more than it says."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import inf

import numpy as np

from afscreen.datasets.afpdb import AF_ONSETS, AfpdbSource, subject_of
from afscreen.datasets.cinc2015 import Alarm, AlarmKind, load_alarms
from afscreen.datasets.fetcher import DOWNLOADS
from afscreen.datasets.hospital import HospitalEcg
from afscreen.datasets.physionet import VENTRICULAR_SYMBOLS, AnnotatedRecord, load_records
from afscreen.datasets.source import DataSource
from afscreen.datasets.vfdb import load_vfdb
from afscreen.findings.rhythms import KINDS, Kind
from afscreen.recording import Rhythm
from afscreen.training.rhythm.annotated import Annotated, Stretch, all_but
from afscreen.training.rhythm.settings import Sources

SINUS, AF, FLUTTER, SVT, VT, VF, AV_BLOCK, PACED, ASYSTOLE, NOISE = KINDS
_SUPRAVENTRICULAR = (SINUS, AF, FLUTTER, SVT)


def _whole(kinds: tuple[Kind, ...], *possible: Kind) -> Stretch:
    return Stretch(0, inf, kinds, possible)


_CHALLENGE: Mapping[str, Stretch] = {
    Rhythm.NORMAL: _whole((SINUS,), NOISE),
    Rhythm.AF: _whole((AF,), FLUTTER, NOISE),
    Rhythm.OTHER: _whole((SINUS,), FLUTTER, SVT, AV_BLOCK, PACED, NOISE),
    Rhythm.NOISY: _whole((NOISE,), SINUS),
}
_MITDB = {
    **dict.fromkeys(("N", "B", "T", "AB", "PREX", "SBR", "NOD", "IVR"), _whole((SINUS,))),
    "AFIB": _whole((AF,)),
    "AFL": _whole((FLUTTER,), AF),
    "SVTA": _whole((SVT,)),
    "VT": _whole((VT,)),
    "VFL": _whole((VF,), VT),
    "P": _whole((PACED,)),
    "BII": _whole((AV_BLOCK,)),
}
_VFDB = {  # its "normal" is whatever is no ventricular rhythm
    **dict.fromkeys(("N", "B", "BI", "SBR", "NOD", "VER"), _whole((SINUS,), AF, FLUTTER, PACED, NOISE)),
    "AFIB": _whole((AF,), FLUTTER, NOISE),
    "SVTA": _whole(_SUPRAVENTRICULAR),
    "VT": _whole((VT,), VF),
    "VFL": _whole((VF,), VT),
    "VF": _whole((VF,)),
    "PM": _whole((PACED,), SINUS, NOISE),
    "ASYS": _whole((ASYSTOLE,), NOISE),
}
_DISORDERED_VT = ("420", "423", "427", "602", "607", "614")
"""Records of vfdb whose VT looks like the VF of its others, so that either name is right (model-labelled)."""

_DIAGNOSES = (  # SNOMED codes of chapman and statements of ptbxl; the first row that applies counts
    ({"PACE"}, _whole((PACED,), SINUS, AF)),
    ({"164890007", "AFLT"}, _whole((FLUTTER,))),
    ({"164889003", "AFIB"}, _whole((AF,))),
    ({"SVTAC", "PSVT", "426761007", "713422000"}, _whole((SVT,), FLUTTER)),
    ({"2AVB", "3AVB", "195042002", "27885002"}, _whole((AV_BLOCK,))),
    ({"233917008", "1AVB"}, _whole((SINUS,), AV_BLOCK)),  # both may stand for a block of any degree
    ({"SR", "SARRH", "SBRAD", "STACH", "BIGU", "TRIGU", "426177001", "426783006", "427084000"}, _whole((SINUS,))),
)
_ALARMED = {AlarmKind.VT: (VT, VF), AlarmKind.VF: (VF,), AlarmKind.ASYSTOLE: (ASYSTOLE,)}
_EVENT_S = 12.0  # before an alarm
_ONSET_S = 45.0
_RUN_BEATS, _RUN_RR_S = 3, 0.6  # the textbook's ventricular tachycardia


def _leads(record: AnnotatedRecord, stretches: list[Stretch]) -> Iterator[Annotated]:
    return (Annotated(record.recording(lead), record.subject, stretches) for lead in range(len(record.leads)))


def _marked(record: AnnotatedRecord, meanings: Mapping[str, Stretch]) -> Iterator[Annotated]:
    stretches = [
        replace(meanings[span.name], start_s=span.start / record.fs_hz, end_s=span.stop / record.fs_hz)
        for span in record.rhythms
        if span.name in meanings
    ]
    if "/" in record.symbols:  # paced beats come between the others
        stretches = [replace(stretch, possible=(*stretch.possible, PACED)) for stretch in stretches]
    return _leads(record, stretches)


def _vfdb(record: AnnotatedRecord) -> Iterator[Annotated]:
    return _marked(record, _VFDB | {"VT": _whole((VT, VF))} if record.name in _DISORDERED_VT else _VFDB)


def _svdb(record: AnnotatedRecord) -> Iterator[Annotated]:
    """It marks only beats, which show where there is VT and where there is none."""
    stretches = [_whole(_SUPRAVENTRICULAR, NOISE)]
    beats_s = record.beats / record.fs_hz
    edges = np.flatnonzero(np.diff(np.isin(record.symbols, VENTRICULAR_SYMBOLS), prepend=False, append=False))
    for first, stop in edges.reshape(-1, 2):
        if stop - first >= _RUN_BEATS and np.diff(beats_s[first:stop]).mean() < _RUN_RR_S:
            stretches.append(Stretch(beats_s[first] - 0.2, beats_s[stop - 1] + 0.3, (VT,)))
    return _leads(record, stretches)


def _alarm(alarm: Alarm) -> Iterator[Annotated]:
    end_s = alarm.leads[0].duration_s
    before = _whole(all_but(VT, VF, ASYSTOLE, AV_BLOCK), VT, AV_BLOCK)
    event = replace(before, start_s=end_s - _EVENT_S)
    if alarmed := _ALARMED.get(alarm.kind):
        if alarm.is_true:
            before = _whole((*before.kinds, *alarmed), *KINDS)
            event = replace(before, start_s=event.start_s, somewhere=alarmed)
        else:
            event = replace(event, possible=set(event.possible) - set(alarmed))
    elif alarm.is_true and alarm.kind is AlarmKind.SLOW:
        before = event = _whole((SINUS, AF, AV_BLOCK, ASYSTOLE), FLUTTER, PACED, NOISE)
    return (Annotated(lead, alarm.subject, [before, event]) for lead in alarm.leads)


def _hospital(ecg: HospitalEcg) -> Iterator[Annotated]:
    stretches = [stretch for codes, stretch in _DIAGNOSES if codes & ecg.codes][:1]
    return (Annotated(lead, ecg.subject, stretches) for lead in ecg.leads)


def _challenge(source: DataSource) -> Iterator[Annotated]:
    """It has no subject ids, so each recording counts as a patient."""
    for example in source.examples(DOWNLOADS):
        if not example.holdout:
            yield Annotated(example.recording, f"cinc2017/{example.recording.name}", [_CHALLENGE[example.label]])


def _afpdb(source: AfpdbSource) -> Iterator[Annotated]:
    for lead in source.records(source.af_free, DOWNLOADS):
        yield Annotated(lead, subject_of(lead.name), [_whole((SINUS,), SVT, NOISE)])
    for lead in source.records(AF_ONSETS, DOWNLOADS):
        yield Annotated(lead, subject_of(lead.name), [Stretch(0, _ONSET_S, (AF,), (*_SUPRAVENTRICULAR, NOISE))])


def public_recordings(sources: Sources) -> dict[str, Iterator[Annotated]]:
    """Every lead of every database, by the name under which it has its share of the batches."""
    hospitals = (ecg for source in (sources.chapman, sources.ptbxl) for ecg in source.ecgs(DOWNLOADS))
    return {
        "challenge": _challenge(sources.challenge),
        "hospitals": (lead for ecg in hospitals for lead in _hospital(ecg)),
        "mitdb": (lead for record in load_records("mitdb") for lead in _marked(record, _MITDB)),
        "vfdb": (lead for record in load_vfdb() for lead in _vfdb(record)),
        "svdb": (lead for record in load_records("svdb") for lead in _svdb(record)),
        "alarms": (lead for alarm in load_alarms() for lead in _alarm(alarm)),
        "afpdb": _afpdb(sources.afpdb),
        "aftdb": (
            Annotated(example.recording, example.subject, [_whole((AF,))])
            for example in sources.aftdb.examples(DOWNLOADS)
        ),
    }
