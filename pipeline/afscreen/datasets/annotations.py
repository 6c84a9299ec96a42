"""Pair recordings with their annotations: WFDB files beside them, or one table of rhythms.

What ``--annotations`` takes is an extension (``atr``), several (``atr,qrs``), or the path of a table.
"""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from afscreen.datasets.labels import read_subjects
from afscreen.datasets.names import RecordingIndex, is_companion
from afscreen.datasets.reference import Reference
from afscreen.datasets.rhythm_table import RhythmRow, read_rhythm_rows, table_reference
from afscreen.datasets.typed_table import refuse_problems
from afscreen.datasets.wfdb_marks import read_marks
from afscreen.errors import DatasetError, RecordingError
from afscreen.readers import Found, Source, find_recordings, start_time_of
from afscreen.readers.channels import Lead, printable
from afscreen.readers.discovery import split_number, stem_of
from afscreen.readers.failures import blamed_on, noting, warn
from afscreen.readers.wfdb.header import read_header

StrPath = str | os.PathLike[str]
Value = TypeVar("Value")

_EXTENSIONS = re.compile(r"\.?\w+(?:[,+] ?\.?\w+)*")
_AMBIGUOUS = "names that fit several recordings (add the suffix or the subfolder)"


def some(names: Sequence[str], most: int = 5) -> str:
    """The first few names, for a message."""
    return ", ".join(map(printable, names[:most])) + f" and {len(names) - most:,} more" * (len(names) > most)


def extensions_of(annotations: StrPath) -> tuple[str, ...]:
    """Empty if ``annotations`` is the path of a table."""
    if isinstance(annotations, str) and _EXTENSIONS.fullmatch(annotations):
        return tuple(re.findall(r"\w+", annotations))
    if not Path(annotations).is_file():
        raise DatasetError(
            f"{annotations}: no such table. Give the path of a table of record, start, end and rhythm, or the "
            "extension of WFDB annotations, such as atr."
        )
    return ()


def _beside(recording: Path, extension: str) -> Path:
    """``RECORD.atr``; or ``RECORD.edf.atr``, as WFDB names the annotations of an EDF file."""
    stems, endings = (stem_of(recording), recording.name), (extension, extension.lower(), extension.upper())
    files = [recording.with_name(f"{stem}.{ending}") for stem in stems for ending in endings]
    if found := next((file for file in files if file.is_file()), None):
        return found
    raise RecordingError(f"{recording}: has no annotation {files[0].name} beside it. Add it, or move the recording.")


def _frame_rate_hz(recording: Path, source: Source) -> float:
    """WFDB marks count frames, and a lead may have several samples in each."""
    if recording.suffix.lower() != ".hea":
        return source.fs_hz
    header = read_header(recording)
    if header.n_frames:
        return source.fs_hz / max(round(source.n_samples / header.n_frames), 1)
    return header.frame_rate_hz or source.fs_hz


def _start_clock_s(source: Source) -> float | None:
    start = start_time_of(source)
    return None if start is None else 3600 * start.hour + 60 * start.minute + start.second + start.microsecond / 1e6


@dataclass(frozen=True)
class Annotated:
    """A recording and where its marks are. Nothing is read yet, so it is small and can be sent to a worker.

    Attributes
    ----------
    subject
        Empty if no table names one.
    """

    found: Found
    subject: str = ""
    extensions: tuple[str, ...] = ()
    table: str = ""
    rows: tuple[RhythmRow, ...] = ()

    def reference(self, source: Source) -> Reference:
        """The marks of the recording, of which ``source`` is any lead. A `RecordingError` says why there are none."""
        path = self.found.path
        if self.rows:
            with blamed_on(f"{self.table}: {printable(self.found.name)}"):
                return table_reference(self.rows, source.duration_s, source.fs_hz, _start_clock_s(source))
        files = [_beside(path, extension) for extension in self.extensions]
        reference = read_marks(files, _frame_rate_hz(path, source), source.duration_s)
        if not reference.rhythms and not len(reference.beats_s):
            raise RecordingError(f"{files[0]}: marks neither rhythms nor beats in the recording. Name another.")
        return reference


def _by_recording(
    table: StrPath, by_record: Mapping[str, Value], index: RecordingIndex
) -> tuple[dict[Found, list[Value]], list[str]]:
    """The values of each recording, which a table may spell in several ways; and the records that name none."""
    matches = {record: index.matches(record) for record in by_record}
    ambiguous = [f"{printable(x)}: {some([y.name for y in hits])}" for x, hits in matches.items() if len(hits) > 1]
    refuse_problems(table, {_AMBIGUOUS: ambiguous} if ambiguous else {})
    values: dict[Found, list[Value]] = {}
    for record, hits in matches.items():
        if hits:
            values.setdefault(hits[0], []).append(by_record[record])
    return values, [record for record, hits in matches.items() if not hits]


def _rows_by_recording(table: StrPath, index: RecordingIndex, is_folder: bool) -> dict[Found, list[RhythmRow]]:
    by_record: dict[str, list[RhythmRow]] = {}
    for row in read_rhythm_rows(table):
        by_record.setdefault(row.record, []).append(row)
    if "" in by_record:
        if len(index.recordings) != 1:
            raise DatasetError(f"{table}: has no column of records, so it fits only one recording. Add the column.")
        return {index.recordings[0]: by_record[""]}
    matched, missing = _by_recording(table, by_record, index)
    if not matched:
        raise DatasetError(
            f"{table}: names none of these recordings, but {some(missing)}. Check its column of records."
        )
    if missing and is_folder:
        warn(f"{table}: names recordings that are not there, which are left out: {some(missing)}.")
    if unnamed := [found.name for found in _without_companions(index.recordings, matched) if found not in matched]:
        warn(f"{table}: has no row for {some(unnamed)}, left out. For one without AF, add a row such as NAME,,,not AF.")
    return {found: [row for rows in groups for row in rows] for found, groups in matched.items()}


def _without_companions(recordings: Iterable[Found], kept: Iterable[Found]) -> list[Found]:
    """A report or a copy beside a recording of the same stem is no recording of its own."""
    kept = set(kept)
    stems = {found.path.with_suffix("") for found in kept}
    return [x for x in recordings if x in kept or not (is_companion(x) and x.path.with_suffix("") in stems)]


def find_annotated(
    path: StrPath,
    annotations: StrPath,
    lead: Lead = None,
    labels: StrPath | None = None,
    subject_column: str | None = None,
    ignored: Iterable[StrPath] = (),
) -> list[Annotated]:
    """The recording at ``path``, or those in that folder, in order. What is left out is warned of, as readers do.

    With an extension every file is listed, also one that lacks its annotation or turns out to hold no ECG.

    Parameters
    ----------
    labels, subject_column
        A table of record and subject, and the title of the latter. A table of rhythms may name subjects too.
    ignored
        Files that are no recordings, such as a command's outputs.
    """
    extensions, is_folder = extensions_of(annotations), Path(path).is_dir()
    tables = {Path(file).resolve() for file in (*ignored, labels, None if extensions else annotations) if file}
    files = [x for x in find_recordings([path]) if x.explicit or split_number(x.path)[0].resolve() not in tables]
    if not files:
        raise DatasetError(f"{path}: holds no ECG recording in a format that afscreen reads. Name a file to learn why.")
    with noting():  # a recording warns again as it is opened
        index = RecordingIndex(Path(path) if is_folder else Path(path).parent, files, lead)
    subjects = _by_recording(labels, read_subjects(labels, subject_column), index)[0] if labels else {}
    if labels and not subjects:
        raise DatasetError(f"{labels}: names the subject of none of these recordings. Check its column of records.")
    if extensions:
        recordings = _without_companions(index.recordings, (x for x in index.recordings if not is_companion(x)))
        return [Annotated(found, subjects.get(found, [""])[0], extensions) for found in recordings]
    annotated = []
    rows = _rows_by_recording(annotations, index, is_folder)
    for found in filter(rows.__contains__, index.recordings):
        named = [*subjects.get(found, []), *(row.subject for row in rows[found] if row.subject), ""]
        annotated.append(Annotated(found, named[0], table=str(annotations), rows=tuple(rows[found])))
    return annotated


def read_reference(path: StrPath, source: Source, annotations: StrPath) -> Reference:
    """The marks of the one recording at ``path``, of which ``source`` is a lead."""
    return find_annotated(path, annotations)[0].reference(source)
