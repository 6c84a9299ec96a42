"""A folder of your own recordings with a table of their labels."""

import logging
import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from afscreen.datasets.example import Example
from afscreen.datasets.labels import DUPLICATE, LabelRow, Problems, parse_labels, refuse_problems
from afscreen.errors import DatasetError, RecordingError
from afscreen.readers import Found, find_recordings, open_recording, read
from afscreen.readers.channels import Lead, printable

MAX_EXAMPLE_S = 120.0
"""One label cannot describe a longer recording."""

_MISSING = "missing recordings (no such file in the folder)"
_AMBIGUOUS = "ambiguous names (add the suffix or the subfolder)"
_UNREADABLE = "unreadable recordings"
_TOO_LONG = f"recordings over {MAX_EXAMPLE_S:g} s (cut them into strips and label each)"

_log = logging.getLogger(__name__)


def _exact(name: str) -> str:
    return unicodedata.normalize("NFC", name).replace("\\", "/").removeprefix("./")


def _loose(name: str) -> str:
    """Without case, nor the leading zeros that a spreadsheet drops from a number."""
    return re.sub(r"^0+(?=\d+$)", "", _exact(name).casefold())


class _Index:
    """Finds a recording by any end of its path, with or without a suffix."""

    def __init__(self, root: Path, recordings: list[Found]) -> None:
        self._root = _exact(root.absolute().as_posix()).rstrip("/")
        self._by_stem: dict[str, list[Found]] = defaultdict(list)
        for found in recordings:
            self._by_stem[_loose(found.path.stem)].append(found)

    @staticmethod
    def _spellings(found: Found) -> list[str]:
        path = found.path.absolute()
        suffixes = ("", path.suffix, ".dat", ".mat") if path.suffix.lower() == ".hea" else ("", path.suffix)
        return [_exact(path.with_suffix("").as_posix() + suffix) for suffix in suffixes]

    def matches(self, record: str) -> list[Found]:
        """The best kind of match that there is: from the folder's top, then at any depth, then loosely."""
        name = _exact(record)
        last = name.rpartition("/")[2]
        stems = dict.fromkeys((_loose(last), _loose(last.rpartition(".")[0])))
        near = {found: self._spellings(found) for stem in stems for found in self._by_stem.get(stem, [])}
        ending = "/" + name.removeprefix("/")
        for fits in (
            lambda path: (name != last or "." in name) and path == self._root + ending,
            lambda path: f"/{path}".endswith(ending),
            lambda path: f"/{path}".casefold().endswith(ending.casefold()),
            lambda path: _loose(path.rpartition("/")[2]) == _loose(name),
        ):
            if hits := [found for found, paths in near.items() if any(map(fits, paths))]:
                return hits
        return []


def _fault(found: Found, fs: float | None, lead: Lead) -> tuple[str, str] | None:
    """Read a recording and let it go again; the heading and the entry if it cannot be an example."""
    try:
        source = open_recording(found.path, fs, lead)
        if source.duration_s > MAX_EXAMPLE_S + 0.5:
            return _TOO_LONG, f"{found.path}: {source.duration_s:.0f} s"
        source.read(0, source.n_samples)
    except RecordingError as error:
        return _UNREADABLE, str(error)
    return None


def _locate(records: list[str], index: _Index, problems: Problems) -> dict[str, Found]:
    located: dict[Found, str] = {}
    for record in records:
        matches = index.matches(record)
        if not matches:
            problems.setdefault(_MISSING, []).append(printable(record))
        elif len(matches) > 1:
            options = ", ".join(found.name for found in matches[:5])
            problems.setdefault(_AMBIGUOUS, []).append(f"{printable(record)}: {options}")
        elif located.setdefault(matches[0], record) != record:
            entry = f"{printable(record)}: the same file as {printable(located[matches[0]])}"
            problems.setdefault(DUPLICATE, []).append(entry)
    return {record: found for found, record in located.items()}


def _examples(rows: list[LabelRow], located: dict[str, Found], fs: float | None, lead: Lead) -> Iterator[Example]:
    for row in rows:
        found = located[row.record]
        yield Example(replace(read(found.path, fs, lead), name=found.name), row.label, row.subject)


def load_folder(
    path: str | os.PathLike[str], labels: str | os.PathLike[str], fs: float | None = None, lead: Lead = None
) -> Iterator[Example]:
    """Check every labelled recording now, then yield them one at a time, in the order of the table.

    Parameters
    ----------
    path
        The folder, searched to any depth. Files that the table does not name are left out, with a warning.
    labels
        The label table, as `read_labels` takes it.
    fs, lead
        As for `afscreen.read`, for every recording.

    Raises
    ------
    DatasetError
        Listing together the entries that are missing, unreadable, too long, duplicate or of unknown class.
    """
    root = Path(path)
    if not root.is_dir():
        raise DatasetError(f"{root}: no such folder. Give the folder that holds the recordings.")
    rows, unclassed, problems = parse_labels(labels)
    table = Path(labels)
    recordings = [
        found
        for found in find_recordings([root])
        if found.path.name != table.name or found.path.resolve() != table.resolve()
    ]
    located = _locate([row.record for row in rows] + unclassed, _Index(root, recordings), problems)
    for found in located.values():
        if fault := _fault(found, fs, lead):
            problems.setdefault(fault[0], []).append(fault[1])
    refuse_problems(labels, problems)
    used = set(located.values())
    if left_out := [found.name for found in recordings if found not in used]:
        _log.warning("%s: %d files have no label and are left out, such as %s.", root, len(left_out), left_out[0])
    return _examples(rows, located, fs, lead)
