"""Open the recording that a path names, whatever its format."""

import os
from itertools import filterfalse
from pathlib import Path
from typing import Any, NamedTuple

from afscreen.errors import RecordingError
from afscreen.readers.channels import Lead, sheet_and_lead
from afscreen.readers.contents import Opener
from afscreen.readers.discovery import Found, main_file, split_number, stem_of
from afscreen.readers.failures import blamed_on, noting, warn
from afscreen.readers.leads import is_within_limits, open_asked
from afscreen.readers.source import LazySource, Source, changed, load
from afscreen.readers.wfdb.record import open_wfdb
from afscreen.recording import Recording, check_limits


class _Contents(NamedTuple):
    openers: list[Opener]
    notes: list[str]


_last_listed: dict[tuple[Any, ...], _Contents] = {}
"""At most one file's, so that a file of many recordings is not parsed again for each."""


def _contents(file: Path, keep: bool = False) -> _Contents:
    if file.suffix.lower() == ".hea" and file.is_file():
        return _Contents([lambda fs, lead: open_wfdb(file, fs, lead)], [])
    from afscreen.readers.recognise import list_contents  # a WFDB record need not wait for the other readers

    status = file.stat()
    key = (file, file.absolute(), status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    contents = _last_listed.get(key)
    _last_listed.clear()
    if contents is None:
        with noting() as notes:
            contents = _Contents(list_contents(file), notes)
    if keep or len(contents.openers) > 1:
        _last_listed[key] = contents
    return contents


def each_recording(found: Found, lead: Lead = None) -> list[Found]:
    """The recordings in a file: itself if it holds one, and otherwise ``file#1``, ``file#2`` and so on.

    A file that cannot be read counts as one, so that opening it reports the cause. So does a workbook of
    which ``lead`` names a sheet.
    """
    if sheet_and_lead(lead):
        return [found]
    try:
        with blamed_on(str(found.path)):
            n_recordings = len(_contents(found.path, keep=True).openers)
    except RecordingError:
        return [found]
    if n_recordings == 1:
        return [found]
    numbers = range(1, n_recordings + 1)
    return [found._replace(path=Path(f"{found.path}#{n}"), name=f"{found.name}#{n}") for n in numbers]


def _chosen(openers: list[Opener], file: Path, number: int | None, lead: Lead) -> Opener:
    if number is None and (len(openers) == 1 or sheet_and_lead(lead)):
        return openers[0]
    if number is not None and 1 <= number <= len(openers):
        return openers[number - 1]
    if len(openers) == 1:
        raise RecordingError(f"holds one recording. Name it as {file}.")
    raise RecordingError(
        f"holds {len(openers)} recordings. Choose one by its number, from '{file}#1' to '{file}#{len(openers)}'; "
        "`afscreen predict` gives a row for each."
    )


def _named(source: Source, name: str, path: str) -> Source:
    return changed(source, name=name, file=path) if isinstance(source, LazySource) else changed(source, name=name)


def open_leads(path: str | os.PathLike[str], fs: float | None = None, lead: Lead = None) -> list[Source]:
    """Like `open_recording`, as a list; ``lead="all"`` gives every ECG lead, the default one first."""
    with blamed_on(str(path)), noting() as notes:
        given, number = split_number(Path(path))
        file = main_file(given)
        contents = _contents(file)
        opener = _chosen(contents.openers, file, number, lead)
        first, *others = open_asked(opener, None if fs is None else float(fs), lead)
        check_limits(str(path), first.n_samples, first.fs_hz)
        sources = [first, *filter(is_within_limits, others)]
        for source in filterfalse(is_within_limits, others):
            warn(f"lead {source.lead} is left out: its rate or its length is outside the limits.")
    for note in dict.fromkeys(contents.notes + notes):
        warn(f"{path}: {note}")
    name = stem_of(file if number is None else Path(path))
    return [_named(source, name, str(path)) for source in sources]


def open_recording(path: str | os.PathLike[str], fs: float | None = None, lead: Lead = None) -> Source:
    """Like `read`, but the samples of a WFDB, EDF or ISHNE file stay on disk until they are asked for."""
    first, *others = open_leads(path, fs, lead)
    if others:
        raise RecordingError(f"{path}: only predict and scan take --lead all. Give one lead, by name or number.")
    return first


def read(path: str | os.PathLike[str], fs: float | None = None, lead: Lead = None) -> Recording:
    """Read one lead of ECG from a file of any supported format.

    Parameters
    ----------
    path
        The file; for a WFDB record any of its files, or its path without a suffix. Of a file that holds
        several recordings, ``signal.csv#2`` is the second.
    fs
        The sampling rate in Hz. It supplies the rate that a file lacks, and overrides the one that it has.
    lead
        The channel's name, or its number counted from 1 (in a table, that of its column); or ``A-B`` for
        one minus another. By default the ECG is chosen by name, lead I or II first, unless only another is readable.

    Returns
    -------
    Recording
        In the file's own unit, with NaN for missing samples and dropped rows.

    Raises
    ------
    RecordingError
        For anything wrong with the file, naming it, the cause and the remedy. It is a `NotEcgError` if the
        file holds no ECG at all.

    Warns
    -----
    RecordingWarning
        If the file was read, but not quite as it describes itself.
    """
    source = open_recording(path, fs, lead)
    with blamed_on(str(path)):
        return load(source)
