"""The annotated recordings, with their beats found by a detector that never saw the patient."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import cycle

import numpy as np

from afscreen.analysis.windows import window_edges_s
from afscreen.beats.detection import Detector
from afscreen.beats.ecg import Ecg, analyse
from afscreen.beats.templates import R_AT
from afscreen.datasets.hospital import HospitalEcg
from afscreen.datasets.physionet import NSTDB_NOISES, Waves, load_noise, load_records, load_waves
from afscreen.dsp.preprocess import preprocess
from afscreen.dsp.spectrum import FS_HZ
from afscreen.findings.codes import Code
from afscreen.readers.source import Source
from afscreen.recording import Recording
from afscreen.stretches import is_inside, merged

Detectors = Callable[[str], Detector]

FUSION, NO_BEAT, UNMARKED = "F", "O", "-"
"""What else a detected beat can be: a fusion beat, a false mark, or a wave of ventricular flutter."""

_TYPE_SYMBOLS = {"N": "NLRBej", "S": "AaJSn", "V": "VrE", FUSION: "F", "Q": "/fQ?"}  # ANSI/AAMI EC57
_TYPE_OF = {symbol: kind for kind, symbols in _TYPE_SYMBOLS.items() for symbol in symbols}
_MATCH_S = 0.15  # EC57
_UNMARKED_FROM_S = 10.0
_MOST_WINDOWS = 240  # of one lead, to train on

DIAGNOSES = {
    Code.SLOW: {"426177001", "SBRAD"},
    Code.FAST: {"427084000", "426761007", "713422000", "STACH", "SVTAC", "PSVT"},
    Code.PREMATURE_ATRIAL: {"284470004", "251173003", "PAC"},
    Code.PREMATURE_VENTRICULAR: {"17338001", "11157007", "251180001", "PVC"},
    Code.WIDE_QRS: {"59118001", "164909002", "CLBBB", "CRBBB", "PACE"},
    Code.LONG_PR: {"270492004", "164947007", "LPR", "1AVB", "2AVB", "3AVB"},
}
"""The SNOMED codes of ``chapman`` and the statements of ``ptbxl`` that stand for a finding.

AV block of every degree counts as a long PR interval, as some copies of ``ptbxl`` do not tell them apart.
"""

SCORED, SECOND, NOISY = "scored", "second", "noisy"
"""Views of a recording: lead II or the first channel, the second, and a copy with noise. Others bear a lead's name."""


@dataclass(frozen=True, eq=False)
class AnnotatedLead:
    """A lead of any length, with the time and the WFDB symbol of each beat, in order. Other symbols are ignored.

    ``unmarked_s`` has a row of start and end for each stretch whose beats nobody marked.
    """

    recording: Source
    subject: str
    beats_s: np.ndarray
    symbols: np.ndarray
    unmarked_s: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))
    view: str = SCORED

    @cached_property
    def typed(self) -> tuple[np.ndarray, np.ndarray]:
        """The time and the type of each beat."""
        types = np.array([_TYPE_OF.get(symbol, "") for symbol in np.asarray(self.symbols, str).tolist()], dtype="U1")
        return np.asarray(self.beats_s, dtype=float)[types != ""], types[types != ""]

    def match(self, found_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The annotated type of each detected beat, and which annotated beats were detected."""
        marks_s, types = self.typed
        truth, is_found = matched_types(found_s, marks_s, types)
        unmarked_s = np.vstack([self.unmarked_s, _far_from(marks_s)])
        truth[is_inside(found_s, merged(unmarked_s))] = UNMARKED
        return truth, is_found


def _far_from(marks_s: np.ndarray) -> np.ndarray:
    """The stretches before the first mark, after the last, and between two that are too far apart for a pause."""
    edges_s = np.concatenate([[-np.inf], marks_s, [np.inf]])
    between_s = np.column_stack([edges_s[:-1] + _MATCH_S, edges_s[1:] - _MATCH_S])
    return between_s[np.diff(edges_s) > _UNMARKED_FROM_S]


def matched_types(found_s: np.ndarray, marks_s: np.ndarray, types: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The type of the mark on each detected beat, and which marks lie on one. Each beat takes one mark at most."""
    truth, is_found = np.full(len(found_s), NO_BEAT), np.zeros(len(marks_s), dtype=bool)
    if len(found_s):
        nearest = np.searchsorted((found_s[1:] + found_s[:-1]) / 2, marks_s)
        close = np.flatnonzero(np.abs(found_s[nearest] - marks_s) <= _MATCH_S)
        beats, firsts = np.unique(nearest[close], return_index=True)
        truth[beats], is_found[close[firsts]] = types[close[firsts]], True
    return truth, is_found


@dataclass(frozen=True, eq=False)
class HolterWindow:
    """``truth`` is the annotated type of each detected beat."""

    patient: str
    view: str
    ecg: Ecg
    truth: np.ndarray


@dataclass(frozen=True, eq=False)
class HospitalLead:
    patient: str
    view: str
    ecg: Ecg
    diagnoses: frozenset[str]

    def has(self, code: Code) -> bool:
        return bool(DIAGNOSES[code] & self.diagnoses)


@dataclass(frozen=True, eq=False)
class MarkedLead:
    """``bounds`` are the P onset, QRS onset and QRS end as samples of the median beat. All is NaN where unmarked."""

    patient: str
    view: str
    ecg: Ecg
    bounds: np.ndarray
    qrs_ms: float
    pr_ms: float


class NoiseAdder:
    """Adds the recorded noise of ``nstdb``, played up to three times as fast, as hand-held devices see it."""

    def __init__(self, seed: int) -> None:
        self._rng = np.random.default_rng(seed)
        self._channels = cycle([channel for name in NSTDB_NOISES for channel in load_noise(name)])

    def __call__(self, clean: Recording, heights: tuple[float, float] = (0.04, 0.2)) -> Recording:
        rng, channel = self._rng, next(self._channels)
        steps = np.arange(clean.n_samples) * channel.fs_hz / clean.fs_hz * rng.uniform(1, 3)
        noise = channel.samples[(rng.uniform(0, channel.n_samples - steps[-1] - 1) + steps).astype(int)]
        swell = np.exp(np.interp(steps, np.linspace(0, steps[-1], 8), rng.normal(0, 0.6, 8)))
        height = np.ptp(np.nanpercentile(clean.samples, [0.5, 99.5]))
        scaled = (noise - noise.mean()) / noise.std() * swell * height * rng.uniform(*heights)
        return Recording(clean.samples + scaled, clean.fs_hz)


def analysed(recording: Recording, detect: Detector) -> Ecg:
    signal = preprocess(recording.samples, recording.fs_hz)
    return analyse(signal, detect(signal))


def piece_of(source: Source, start_s: float, end_s: float) -> Recording:
    return Recording(source.read(round(start_s * source.fs_hz), round(end_s * source.fs_hz)), source.fs_hz)


def holter_leads() -> Iterator[AnnotatedLead]:
    """Both channels of ``mitdb`` and ``svdb``."""
    for database in ("mitdb", "svdb"):
        for record in load_records(database):
            marks = record.beats / record.fs_hz, record.symbols, record.flutter / record.fs_hz
            for channel, view in enumerate((SCORED, SECOND)):
                yield AnnotatedLead(record.recording(channel), record.subject, *marks, view)


def _chosen_windows(lead: AnnotatedLead, rng: np.random.Generator) -> np.ndarray:
    """Start and end of those with marks. Of a long lead a random two hours, which favour ectopic beats."""
    edges_s, (marks_s, types) = np.array(window_edges_s(lead.recording)), lead.typed
    marks, ectopic = (np.histogram(times_s, edges_s)[0] for times_s in (marks_s, marks_s[types != "N"]))
    numbers = np.flatnonzero(marks)
    if len(numbers) > _MOST_WINDOWS:
        is_ectopic = ectopic[numbers] > 0
        weights = 1 / np.where(is_ectopic, is_ectopic.sum(), (~is_ectopic).sum())
        numbers = np.sort(rng.choice(numbers, _MOST_WINDOWS, replace=False, p=weights / weights.sum()))
    return np.column_stack([edges_s[numbers], edges_s[numbers + 1]])


def holter_windows(
    lead: AnnotatedLead, detect: Detector, add_noise: NoiseAdder | None, rng: np.random.Generator
) -> Iterator[HolterWindow]:
    """The windows to train on, and a noisy copy of every fourth."""
    for number, (start_s, end_s) in enumerate(_chosen_windows(lead, rng).tolist()):
        views = {lead.view: piece_of(lead.recording, start_s, end_s)}
        if add_noise and number % 4 == 0 and np.isfinite(views[lead.view].samples).all():
            views[NOISY] = add_noise(views[lead.view])
        for view, recording in views.items():
            ecg = analysed(recording, detect)
            yield HolterWindow(lead.subject, view, ecg, lead.match(start_s + ecg.peaks / FS_HZ)[0])


def hospital_leads(
    ecgs: Iterable[HospitalEcg], detectors: Detectors, add_noise: NoiseAdder | None = None
) -> Iterator[HospitalLead]:
    """Leads II and I of each record. With ``add_noise``, which is for training, also a noisy lead I and any V1."""
    for record in ecgs:
        leads = {recording.lead: recording for recording in record.leads}
        views = {SCORED: leads["II"], "I": leads["I"]}
        if add_noise:
            views |= {NOISY: add_noise(leads["I"])} | {name: leads[name] for name in leads.keys() & {"V1"}}
        for view, recording in views.items():
            yield HospitalLead(record.subject, view, analysed(recording, detectors(record.subject)), record.codes)


def _bounds_s(waves: Waves, fs_hz: float) -> np.ndarray:
    """P onset, QRS onset and QRS end of each marked beat, as rows. A P wave counts if it leads within 0.45 s."""
    bounds_s = np.column_stack([np.full(len(waves.qrs), np.nan), waves.qrs[:, 0], waves.qrs[:, 2]]) / fs_hz
    for row in bounds_s:
        leading = [onset_s for onset_s in waves.p[:, 0] / fs_hz if 0 < row[1] - onset_s < 0.45]
        row[0] = leading[-1] if leading else np.nan
    return bounds_s


def _median_where_usual(values: np.ndarray) -> float:
    """NaN unless most beats have the value."""
    known = values[np.isfinite(values)]
    return float(np.median(known)) if 2 * len(known) > len(values) else np.nan


def _in_median_beat(bounds_s: np.ndarray, ecg: Ecg) -> np.ndarray:
    peaks_s = ecg.peaks[ecg.beats.typical] / FS_HZ
    offsets_s = [row - at_s for row in bounds_s for at_s in peaks_s if row[1] - 0.05 <= at_s <= row[2] + 0.05]
    return np.array([R_AT + FS_HZ * _median_where_usual(column) for column in np.reshape(offsets_s, (-1, 3)).T])


def marked_leads(detectors: Detectors) -> Iterator[MarkedLead]:
    """Every lead of ``ludb``. Leads I and II have their own marks, and the others borrow those of lead II."""
    for record in load_records("ludb"):
        marked = {lead: _bounds_s(load_waves(record.name, lead), record.fs_hz) for lead in ("i", "ii")}
        for lead in record.leads:
            ecg = analysed(record.recording(lead), detectors(record.subject))
            bounds_s = marked.get(lead, marked["ii"])
            pr_ms, qrs_ms = (1000 * _median_where_usual(lengths_s) for lengths_s in np.diff(bounds_s).T)
            view = SCORED if lead == "ii" else lead.upper()
            yield MarkedLead(record.subject, view, ecg, _in_median_beat(bounds_s, ecg), qrs_ms, pr_ms)
