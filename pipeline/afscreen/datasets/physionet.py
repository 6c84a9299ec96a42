"""The annotated PhysioNet databases: the five of MIT-BIH, and Lobachevsky.

Each is a folder of WFDB files in ``AFSCREEN_DATA``, or else is downloaded. The records in `SET_ASIDE` are kept
for an independent test: nothing here lists, fetches or loads them, also where the whole database is present.
"""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from afscreen.datasets.catalogue import RECORDS, SET_ASIDE
from afscreen.datasets.fetcher import fetch_files, local_copy
from afscreen.errors import DatasetError
from afscreen.recording import Recording

NSTDB_NOISES = ("bw", "em", "ma")
"""Baseline wander, electrode motion and muscle artefact, without ECG."""

BEAT_SYMBOLS = tuple("NLRBAaJSVrFejnE/fQ?")
VENTRICULAR_SYMBOLS = tuple("VrE")
AF_RHYTHM = "AFIB"

_SUFFIXES = {"ludb": ("hea", "dat", "i", "ii"), "afdb": ("hea", "atr", "qrs")}
_USUAL_SUFFIXES = ("hea", "dat", "atr")
_NOISE_SUFFIXES = ("hea", "dat")
_RECORDS_WITHIN = {"ludb": "data/"}

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class RhythmSpan:
    """A stretch of one rhythm, in samples. ``name`` is the database's: ``N``, ``AFIB``, ``AFL``, ``B``..."""

    start: int
    stop: int
    name: str


@dataclass(frozen=True, eq=False)
class AnnotatedRecord:
    """A record and its authors' annotations. Every position is a sample number at ``fs_hz``.

    Attributes
    ----------
    subject
        Equal for the records of one person, across databases.
    signals
        A row a lead, in mV. No rows for ``afdb``, of which only the annotations are used.
    beats, symbols
        Position and WFDB symbol of each beat. In ``ludb`` these are lead II's, and leave out the first and
        last second or so; in ``afdb`` they are the database's unaudited ``qrs`` marks. ``vfdb`` has none.
    rhythms
        Empty for ``svdb``, which marks none: some of its records hold AF.
    blocked_p
        P waves that were not conducted, where the database marks them.
    flutter
        Start and stop of ventricular flutter, as rows. Beats are not marked there.
    """

    database: str
    name: str
    subject: str
    fs_hz: float
    leads: tuple[str, ...]
    signals: np.ndarray
    beats: np.ndarray
    symbols: np.ndarray
    rhythms: tuple[RhythmSpan, ...]
    blocked_p: np.ndarray
    flutter: np.ndarray

    def recording(self, lead: int | str = 0) -> Recording:
        """One lead, by position or by name."""
        if lead not in self.leads and lead not in range(len(self.leads)):
            raise DatasetError(
                f"{self.database} record {self.name} has no lead {lead!r}. "
                f"Choose among its leads: {', '.join(self.leads) or 'none'}."
            )
        row = self.leads.index(lead) if isinstance(lead, str) else lead
        return Recording(self.signals[row], self.fs_hz, self.name, self.leads[row])


@dataclass(frozen=True, eq=False)
class Waves:
    """The marks of one ``ludb`` lead: a row a wave, holding the samples of its onset, peak and end."""

    p: np.ndarray
    qrs: np.ndarray
    t: np.ndarray


@dataclass(frozen=True, eq=False)
class RhythmWindow:
    """A window of one rhythm; ``beats`` count from its first sample."""

    recording: Recording
    record: str
    subject: str
    start_s: float
    rhythm: str
    beats: np.ndarray
    symbols: np.ndarray

    @property
    def is_af(self) -> bool:
        return self.rhythm == AF_RHYTHM


def _local_records(database: str) -> Path | None:
    """The folder of the records in ``AFSCREEN_DATA``. A copy of ``ludb`` may have them one level up."""
    if database not in RECORDS:
        raise DatasetError(f"Unknown database {database!r}. Choose among {', '.join(RECORDS)}.")
    copy = local_copy(database)
    candidates = (copy, copy / _RECORDS_WITHIN.get(database, "")) if copy else ()
    return next((folder for folder in candidates if any(folder.glob("*.hea"))), None)


def _fetched(database: str, names: Iterable[str], more_suffixes: Iterable[str] = ()) -> Path:
    """The folder of these records, which are downloaded if ``AFSCREEN_DATA`` lacks the database."""
    if folder := _local_records(database):
        return folder
    within = _RECORDS_WITHIN.get(database, "")
    suffixes = dict.fromkeys([*_SUFFIXES.get(database, _USUAL_SUFFIXES), *more_suffixes])
    files = [
        f"{within}{name}.{suffix}"
        for name in names
        for suffix in (_NOISE_SUFFIXES if name in NSTDB_NOISES else suffixes)
    ]
    return fetch_files(database, files) / within


def database_folder(database: str) -> Path:
    """The folder of a database's records, downloaded if need be."""
    return _fetched(database, sorted(RECORDS.get(database, ())))


def record_names(database: str) -> list[str]:
    """The annotated records that are present and not set aside."""
    present = {path.stem for path in database_folder(database).glob("*.hea")}
    if lacking := sorted(RECORDS[database] - present):
        _log.warning(
            "The copy of %s lacks %d records, such as %s. They are left out.", database, len(lacking), lacking[0]
        )
    return sorted(present - SET_ASIDE[database] - set(NSTDB_NOISES), key=lambda name: (len(name), name))


def subject_of(database: str, name: str) -> str:
    """``nstdb`` is made from ``mitdb`` 118 and 119, and ``mitdb`` 201 and 202 are one man."""
    if database in ("mitdb", "nstdb"):
        return f"mitdb/{'201' if name == '202' else name[:3]}"
    return f"{database}/{name}"


def _read(reader: str, database: str, name: str, *arguments: str) -> Any:
    """Call a reader of the wfdb library. Every file is opened here, so none that is set aside can be."""
    import wfdb

    if Path(name).name in SET_ASIDE.get(database, ()):
        raise DatasetError(
            f"{database} record {name} is set aside for an independent test and is never loaded. "
            f"Use the records that record_names({database!r}) lists."
        )
    path = _fetched(database, [name], arguments) / name
    try:
        return getattr(wfdb, reader)(str(path), *arguments)
    except (OSError, ValueError, IndexError) as error:
        raise DatasetError(
            f"{database} record {name} is missing or damaged ({error}). Download it again into {path.parent}."
        ) from error


def _rhythm_spans(annotation: Any, n_samples: int) -> tuple[RhythmSpan, ...]:
    starts: list[int] = []
    names: list[str] = []
    for sample, note in zip(annotation.sample.tolist(), annotation.aux_note, strict=True):
        name = note.strip("(\0 ")
        if note.startswith("(") and names[-1:] != [name]:
            starts.append(sample)
            names.append(name)
    return tuple(map(RhythmSpan, starts, [*starts[1:], n_samples], names))


def _flutter_spans(samples: np.ndarray, symbols: np.ndarray, n_samples: int) -> np.ndarray:
    starts, stops = samples[symbols == "["], np.append(samples[symbols == "]"], n_samples)
    return np.column_stack([starts, stops[np.searchsorted(stops, starts)]])


def _ludb_rhythm(comments: list[str]) -> str:
    diagnosis = " ".join(line.lower() for line in comments if line.startswith("Rhythm"))
    return AF_RHYTHM if "fibrillation" in diagnosis else "AFL" if "flutter" in diagnosis else "N"


def load_record(database: str, name: str) -> AnnotatedRecord:
    """A record of ``mitdb``, ``svdb``, ``nstdb``, ``ludb``, ``afdb`` or ``vfdb``."""
    annotation = _read("rdann", database, name, {"ludb": "ii", "afdb": "qrs"}.get(database, "atr"))
    samples, symbols = annotation.sample, np.array(annotation.symbol, dtype=str)
    if database == "afdb":
        header, signals, leads = _read("rdheader", database, name), np.empty((0, 0)), ()
        n_samples = max(header.sig_len or 0, int(samples[-1]) + 1)
        rhythms = _rhythm_spans(_read("rdann", database, name, "atr"), n_samples)
    else:
        header = _read("rdrecord", database, name)
        signals, leads = np.ascontiguousarray(header.p_signal.T), tuple(header.sig_name)
        n_samples = header.sig_len
        if database == "ludb":
            rhythms = (RhythmSpan(0, n_samples, _ludb_rhythm(header.comments)),)
        elif database == "svdb":
            rhythms = ()
        else:
            rhythms = _rhythm_spans(annotation, n_samples)
    is_beat = np.isin(symbols, BEAT_SYMBOLS)
    return AnnotatedRecord(
        database=database,
        name=name,
        subject=subject_of(database, name),
        fs_hz=float(header.fs),
        leads=leads,
        signals=signals,
        beats=samples[is_beat],
        symbols=symbols[is_beat],
        rhythms=rhythms,
        blocked_p=samples[symbols == "x"],
        flutter=_flutter_spans(samples, symbols, n_samples),
    )


def load_records(database: str) -> Iterator[AnnotatedRecord]:
    """Every record of `record_names`, one at a time."""
    return (load_record(database, name) for name in record_names(database))


def load_noise(name: str) -> tuple[Recording, ...]:
    """Both channels of one of `NSTDB_NOISES`."""
    record = _read("rdrecord", "nstdb", name)
    return tuple(
        Recording(samples, float(record.fs), name, lead)
        for samples, lead in zip(record.p_signal.T, record.sig_name, strict=True)
    )


def load_waves(name: str, lead: str = "ii") -> Waves:
    """The P, QRS and T marks of one lead of a ``ludb`` record. A missing onset or end is put at the peak."""
    annotation = _read("rdann", "ludb", name, lead)
    samples, symbols = annotation.sample, np.array(["", *annotation.symbol, ""])

    def rows(symbol: str) -> np.ndarray:
        at = np.flatnonzero(symbols[1:-1] == symbol)
        return samples[np.column_stack([at - (symbols[at] == "("), at, at + (symbols[at + 2] == ")")])]

    return Waves(p=rows("p"), qrs=rows("N"), t=rows("t"))


def rhythm_windows(record: AnnotatedRecord, window_s: float = 30.0, lead: int | str = 0) -> Iterator[RhythmWindow]:
    """Cut each stretch of one rhythm into whole windows that do not overlap."""
    whole, length = record.recording(lead), round(window_s * record.fs_hz)
    for span in record.rhythms:
        for start in range(span.start, span.stop - length + 1, length):
            inside = (record.beats >= start) & (record.beats < start + length)
            name = f"{record.name}_{start}"
            yield RhythmWindow(
                recording=Recording(whole.read(start, start + length), record.fs_hz, name, whole.lead),
                record=record.name,
                subject=record.subject,
                start_s=start / record.fs_hz,
                rhythm=span.name,
                beats=record.beats[inside] - start,
                symbols=record.symbols[inside],
            )


def mitdb_windows(window_s: float = 30.0) -> Iterator[RhythmWindow]:
    """The single-rhythm windows of the first channel of every ``mitdb`` record that is not set aside."""
    for record in load_records("mitdb"):
        yield from rhythm_windows(record, window_s)
