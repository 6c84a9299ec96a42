"""Turn the paths that a user names into a list of recordings."""

# ruff: noqa: PTH100, PTH110, PTH112, PTH113  (unlike Path's, these never raise for a path that is off limits)

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from afscreen.errors import RecordingError
from afscreen.readers import signatures
from afscreen.readers.wfdb.header import read_header

_PLAIN_SUFFIXES = frozenset({".csv", ".tsv", ".txt", ".log", ".edf", ".bdf", ".rec", ".atc", ".npy", ".xlsx", ".xlsm"})
_RECORD_SUFFIXES = frozenset({".hea", ".dat", ".mat", ".ecg", ".asc"})
"""Beside a WFDB header of the same stem, these are part of its record."""
COMPANION_SUFFIXES = frozenset(
    {
        ".pdf",
        ".json",
        ".jsonl",
        ".ndjson",
        ".xml",
        ".dcm",
        ".scp",
        ".acq",
        ".adicht",
        ".h5",
        ".hdf5",
        ".parquet",
        ".wav",
        ".gz",
    }
)
"""Such a file often lies beside a recording of the same stem, as its report, its notes or a copy."""
STANDALONE_SUFFIXES = _PLAIN_SUFFIXES | COMPANION_SUFFIXES
"""Files that are recordings by themselves, even beside a WFDB header of the same stem."""
SUFFIXES = STANDALONE_SUFFIXES | _RECORD_SUFFIXES

_NUMBERED = re.compile(r"(.+)#(\d{1,9})", re.DOTALL)
_NOT_RECORDING = re.compile(r"readme|licen[cs]e|sha\d+sums|md5sums|records|annotators|requirements", re.I)


class Found(NamedTuple):
    """A recording to read.

    Attributes
    ----------
    name
        Its stem, lengthened by suffix or folders only where two would collide.
    explicit
        The user named this file, not just a folder above it.
    """

    path: Path
    name: str
    explicit: bool


class Skipped(NamedTuple):
    """A file in a searched folder that is no recording, and why."""

    path: Path
    reason: str


def split_number(path: Path) -> tuple[Path, int | None]:
    """The file and the number in ``signal.csv#2``, unless a file has that very name."""
    numbered = _NUMBERED.fullmatch(str(path))
    if numbered and not os.path.exists(path) and os.path.isfile(numbered[1]):
        return Path(numbered[1]), int(numbered[2])
    return path, None


def stem_of(path: Path) -> str:
    """Without its suffix, nor the one before ``.gz``; with the number of a recording, if it has one."""
    file, number = split_number(path) if "#" in path.name else (path, None)
    is_packed = file.suffix.lower() == ".gz" and Path(file.stem).suffix.lower() in SUFFIXES
    stem = Path(file.stem).stem if is_packed else file.stem
    return stem if number is None else f"{stem}#{number}"


def _parts_of(header_path: Path) -> set[str]:
    """Names of the signal files and segment headers that belong to a record."""
    try:
        header = read_header(header_path)
    except (OSError, RecordingError):
        return set()  # reading the record reports it
    names = {signal.file for signal in header.signals} | {f"{part.name}.hea" for part in header.segments}
    return names - {header_path.name}


def _table_of(sidecar: Path) -> Path | None:
    """The BIDS table that a JSON file describes."""
    tables = (sidecar.with_suffix(suffix) for suffix in (".tsv.gz", ".tsv") if sidecar.name.endswith("_physio.json"))
    return next(filter(os.path.isfile, tables), None)


def main_file(path: Path) -> Path:
    """The header for any file of a WFDB record, or its path without a suffix; a sidecar's table; else the path."""
    suffix = path.suffix.lower()
    if not path.name or suffix == ".hea" or os.path.isdir(path):
        return path
    if table := _table_of(path):
        return table
    exists = os.path.exists(path)
    if exists and suffix in STANDALONE_SUFFIXES:
        return path
    stem = str(path.with_suffix("") if exists else path)
    for header in (f"{stem}.hea", f"{stem}.HEA"):
        if os.path.isfile(header):
            return Path(header)
    if exists and suffix == ".dat":
        return next((header for header in sorted(path.parent.glob("*.hea")) if path.name in _parts_of(header)), path)
    return path


def _has_ecg_signature(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return signatures.format_of(file.read(signatures.N_BYTES)) in signatures.ECG_ONLY
    except OSError:
        return False


def _reason_to_skip(entry: os.DirEntry[str], path: Path) -> str | None:
    if not (entry.is_symlink() or entry.is_file()):
        return "is a pipe or a device."
    if _NOT_RECORDING.fullmatch(path.stem):
        return "is named as a note or an index."
    if path.suffix.lower() in SUFFIXES or (os.path.isfile(path) and _has_ecg_signature(path)):
        return None
    return "has no suffix of an ECG format. Name the file to have it read."


def _search(folder: Path, visited: set[str], skipped: list[Skipped]) -> Iterator[Path]:
    real = os.path.realpath(folder)
    if real in visited:  # a link that leads back
        return
    visited.add(real)
    try:
        with os.scandir(folder) as listing:
            entries = sorted(listing, key=lambda entry: entry.name)
    except OSError:
        yield folder  # reading it reports the cause
        return
    headers = {entry.name[:-4] for entry in entries if entry.name.lower().endswith(".hea")}
    for entry in entries:
        path = folder / entry.name
        if entry.name.startswith((".", "~$", "__MACOSX")):
            skipped.append(Skipped(path, "is hidden."))
        elif os.path.isdir(path):
            yield from _search(path, visited, skipped)
        elif path.stem in headers and path.suffix.lower() not in STANDALONE_SUFFIXES | {".hea"}:
            continue  # a record's signals or annotations
        elif _table_of(path):
            continue
        elif reason := _reason_to_skip(entry, path):
            skipped.append(Skipped(path, reason))
        else:
            yield path


def _spellings(path: Path) -> list[str]:
    """Ever longer names: the stem, with its suffix, then under more and more folders."""
    folders = Path(os.path.abspath(path)).parts[1:-1]
    prefixes = ["".join(f"{name}/" for name in folders[depth:]) for depth in range(len(folders), -1, -1)]
    return [prefix + last for prefix in prefixes for last in (stem_of(path), path.name)]


def _distinct_names(paths: list[Path]) -> dict[Path, str]:
    names = {path: stem_of(path) for path in paths}
    stems = Counter(names.values())
    spellings = {path: _spellings(path) for path in paths if stems[names[path]] > 1}
    uses = stems + Counter(name for longer in spellings.values() for name in set(longer[1:]))
    for path, longer in spellings.items():
        names[path] = next((name for name in longer if uses[name] == 1), str(path))
    return names


def _names(paths: list[Path]) -> dict[Path, str]:
    """A companion, such as ``rest.pdf`` beside ``rest.atc``, leaves the short name to the recording."""
    main = [path for path in paths if path.suffix.lower() in _PLAIN_SUFFIXES | _RECORD_SUFFIXES]
    return _distinct_names(paths) | (_distinct_names(main) if len(main) < len(paths) else {})


def find_recordings(paths: Iterable[str | os.PathLike[str]]) -> list[Found]:
    """Each file once, in the order given; folders are searched to any depth, in sorted order.

    A named path that does not exist stays in the list, so that reading it reports the fact.
    """
    return search(paths)[0]


def search(paths: Iterable[str | os.PathLike[str]]) -> tuple[list[Found], list[Skipped]]:
    """What `find_recordings` finds, and the files that it passes over."""
    skipped: list[Skipped] = []
    found: dict[tuple[str, str], tuple[Path, bool]] = {}
    real_folders: dict[Path, str] = {}
    for given in map(Path, paths):
        explicit = not os.path.isdir(given)
        for path in [main_file(given)] if explicit else _search(given, set(), skipped):
            if path.parent not in real_folders:
                real_folders[path.parent] = os.path.realpath(path.parent)
            key = (real_folders[path.parent], path.name)
            first_path, was_explicit = found.get(key, (path, False))
            found[key] = (first_path, explicit or was_explicit)
    parts = {
        (folder, part)
        for (folder, name), (path, _) in found.items()
        if name.lower().endswith(".hea") and os.path.isfile(path)
        for part in _parts_of(path)
    }
    kept = [entry for key, entry in found.items() if key not in parts]
    names = _names([path for path, _ in kept])
    used = parts | found.keys()
    unused = {(os.path.realpath(entry.path.parent), entry.path.name): entry for entry in skipped}
    return (
        [Found(path, names[path], explicit) for path, explicit in kept],
        [entry for key, entry in unused.items() if key not in used],
    )
