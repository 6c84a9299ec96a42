"""Find the recording that a row of a table names."""

import re
import unicodedata
from collections import defaultdict
from pathlib import Path

from afscreen.datasets.labels import DUPLICATE
from afscreen.datasets.typed_table import Problems
from afscreen.readers import Found, each_recording
from afscreen.readers.channels import Lead, printable
from afscreen.readers.discovery import COMPANION_SUFFIXES, split_number

MISSING = "missing recordings (no such file in the folder)"
_AMBIGUOUS = "ambiguous names (add the suffix, the subfolder or, for one of several recordings in a file, its #number)"


def _exact(name: str) -> str:
    return unicodedata.normalize("NFC", name).replace("\\", "/").removeprefix("./")


def _loose(name: str) -> str:
    """Without case, nor the leading zeros that a spreadsheet drops from a number."""
    return re.sub(r"^0+(?=\d+$)", "", _exact(name).casefold())


def _file_spellings(file: Path) -> list[str]:
    """A file's full path, with and without its suffixes. A WFDB record also goes by its signal file."""
    path = file.absolute()
    forms = [path, path.with_suffix("")]
    if path.suffix.lower() == ".hea":
        forms += [path.with_suffix(".dat"), path.with_suffix(".mat")]
    if path.suffix.lower() == ".gz":
        forms.append(path.with_suffix("").with_suffix(""))
    return [_exact(form.as_posix()) for form in forms]


def is_companion(found: Found) -> bool:
    """Whether it may be the report or the notes of a recording with the same stem, which a label then means."""
    return split_number(found.path)[0].suffix.lower() in COMPANION_SUFFIXES


class RecordingIndex:
    """Finds a recording by any end of its path, with or without a suffix."""

    def __init__(self, root: Path, files: list[Found], lead: Lead) -> None:
        self._root = _exact(root.absolute().as_posix()).rstrip("/")
        self._by_last_part: dict[str, dict[Found, list[str]]] = defaultdict(lambda: defaultdict(list))
        self.recordings: list[Found] = []
        for file in files:
            for number, found in enumerate(each_recording(file, lead), 1):
                self.recordings.append(found)
                endings = [""] if found.path == file.path else ["", f"#{number}"]
                for path in (spelling + ending for spelling in _file_spellings(file.path) for ending in endings):
                    self._by_last_part[_loose(path.rpartition("/")[2])][found].append(path)

    def matches(self, record: str) -> list[Found]:
        """The best kind of match that there is: from the folder's top, then at any depth, then loosely."""
        name = _exact(record)
        last = name.rpartition("/")[2]
        near = self._by_last_part.get(_loose(last), {})
        ending = "/" + name.removeprefix("/")
        for fits in (
            lambda path: (name != last or "." in name) and path == self._root + ending,
            lambda path: f"/{path}".endswith(ending),
            lambda path: f"/{path}".casefold().endswith(ending.casefold()),
            lambda path: _loose(path.rpartition("/")[2]) == _loose(name),
        ):
            if hits := [found for found, paths in near.items() if any(map(fits, paths))]:
                return [found for found in hits if not is_companion(found)] or hits
        return []


def locate(records: list[str], index: RecordingIndex, problems: Problems) -> dict[str, Found]:
    """The recording of each record that names one. The rest are added to ``problems``."""
    located: dict[Found, str] = {}
    for record in records:
        matches = index.matches(record)
        if not matches:
            problems.setdefault(MISSING, []).append(printable(record))
        elif len(matches) > 1:
            options = ", ".join(found.name for found in matches[:5])
            problems.setdefault(_AMBIGUOUS, []).append(f"{printable(record)}: {options}")
        elif located.setdefault(matches[0], record) != record:
            entry = f"{printable(record)}: the same file as {printable(located[matches[0]])}"
            problems.setdefault(DUPLICATE, []).append(entry)
    return {record: found for found, record in located.items()}
