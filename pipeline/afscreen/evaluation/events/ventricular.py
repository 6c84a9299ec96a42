"""Ventricular tachycardia and fibrillation, in 30 s strips of Holters, of bedside alarms and of pure noise."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from afscreen.analysis.model import Model
from afscreen.analysis.prediction import Prediction
from afscreen.datasets.cinc2015 import AlarmKind, load_alarms
from afscreen.datasets.physionet import NSTDB_NOISES, AnnotatedRecord, load_noise
from afscreen.datasets.records import WINDOW_S, windows
from afscreen.datasets.vfdb import UNSURE_RHYTHMS, VENTRICULAR_RHYTHMS, load_vfdb
from afscreen.evaluation.events.figures import Figure, Models, agreement, share_of
from afscreen.findings.codes import Code
from afscreen.recording import Recording, Rhythm

_FIBRILLATION = {"VF", "VFL"}
_UNMARKED = ""


class _Window(NamedTuple):
    patient: str
    lead: str
    rhythms: set[str]
    verdict: Prediction


def _verdicts(model: Model, strips: Sequence[Recording]) -> list[Prediction]:
    return [examination.prediction for examination in model.examine_each(strips)]


def _rhythms_in(record: AnnotatedRecord, start_s: float) -> set[str]:
    start, stop = start_s * record.fs_hz, (start_s + WINDOW_S) * record.fs_hz
    marked = {span.name for span in record.rhythms if span.start < stop and span.stop > start}
    return marked | ({_UNMARKED} if start < record.rhythms[0].start - record.fs_hz else set())


def _vfdb_windows(models: Models) -> Iterator[_Window]:
    for record in load_vfdb():
        for lead in record.leads:
            starts_s, strips = zip(*windows(record.recording(lead)), strict=True)
            for start_s, verdict in zip(starts_s, _verdicts(models(record.subject), strips), strict=True):
                yield _Window(record.subject, lead, _rhythms_in(record, start_s), verdict)


def _naming(code: Code, cases: Sequence[_Window]) -> list[tuple[str, bool]]:
    return [(window.patient, code in window.verdict.findings) for window in cases]


def vfdb_figures(models: Models) -> Iterator[Figure]:
    """Windows that touch noise, high-grade ectopy or unmarked time say nothing sure, and mixed ones are left out."""
    every = list(_vfdb_windows(models))
    ventricular = [window for window in every if window.rhythms <= set(VENTRICULAR_RHYTHMS)]
    others = [x for x in every if x.rhythms.isdisjoint({*VENTRICULAR_RHYTHMS, *UNSURE_RHYTHMS, _UNMARKED})]
    for lead in ("1", "2"):
        found, false = (
            _naming(Code.VENTRICULAR_RUN, [x for x in own if x.lead == lead]) for own in (ventricular, others)
        )
        yield share_of(f"vfdb/{lead}/named", f"Windows wholly in VT or VF that name it, channel {lead}", found)
        yield share_of(f"vfdb/{lead}/false", f"Other windows that name it, channel {lead}", false)
    normal = [(window.patient, window.verdict.label is Rhythm.NORMAL) for window in ventricular]
    yield share_of("vfdb/normal", "Windows wholly in VT or VF that are Normal", normal)
    groups = {
        "named": ("wholly in VF or ventricular flutter", [x for x in every if x.rhythms <= _FIBRILLATION]),
        "in_vt": ("wholly in VT", [x for x in every if x.rhythms == {"VT"}]),
        "false": ("without VT or VF", others),
    }
    for key, (words, own) in groups.items():
        named = _naming(Code.VENTRICULAR_FIBRILLATION, own)
        yield share_of(f"vfdb/fibrillation/{key}", f"Windows {words} that name `ventricular_fibrillation`", named)


def alarm_figures(models: Models) -> Iterator[Figure]:
    """The first channel. A run anywhere in the 30 s counts, although an alarm is about their end."""
    alarms = [(alarm, _verdicts(models(alarm.subject), alarm.leads[:1])[0]) for alarm in load_alarms()]
    ventricular = [
        (alarm.subject, alarm.is_true, Code.VENTRICULAR_RUN in verdict.findings)
        for alarm, verdict in alarms
        if alarm.kind in (AlarmKind.VT, AlarmKind.VF)
    ]
    yield agreement("cinc2015/ventricular", "ventricular alarms", ventricular)
    normal = [(alarm.subject, verdict.label is Rhythm.NORMAL) for alarm, verdict in alarms if alarm.is_true]
    yield share_of("cinc2015/normal", "True alarms of any kind that are Normal", normal)


def noise_figures(models: Models) -> Iterator[Figure]:
    """Training adds ``bw`` and ``ma`` to its signals, and never ``em``."""
    strips = [strip for name in NSTDB_NOISES for channel in load_noise(name) for _, strip in windows(channel)]
    named = [("nstdb", Code.VENTRICULAR_RUN in verdict.findings) for verdict in _verdicts(models(""), strips)]
    figure = share_of("nstdb/false", "Windows of pure noise that name VT or VF", named)
    yield figure._replace(basis=figure.basis.partition(";")[0])
