"""The PhysioNet/CinC Challenge 2015: alarms of bedside monitors, each judged true or false.

A true event starts within the last 10 s or so, and may show in one lead only. A false alarm rules out that one rhythm
and says nothing else. There are no patient ids, so each alarm counts as a subject.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path, PurePosixPath
from zipfile import BadZipFile, ZipFile
from zlib import error as ZlibError

from afscreen.datasets.catalogue import ALARMS
from afscreen.datasets.fetcher import DOWNLOADS, fetch_files, local_copy
from afscreen.datasets.records import read_leads
from afscreen.errors import DatasetError
from afscreen.files import whole_file
from afscreen.recording import Recording

DATABASE = "cinc2015"
BEFORE_ALARM_S = 30.0

_ALARM_AT_S = 300.0  # in a published record; some go on for 30 s more
_FOLDER, _ARCHIVE = "training", "training.zip"
_TRUTHS = {"True alarm": True, "False alarm": False}
_REMEDY = "Delete it and fetch it again."


class AlarmKind(StrEnum):
    ASYSTOLE = "Asystole"
    SLOW = "Bradycardia"
    FAST = "Tachycardia"
    VT = "Ventricular_Tachycardia"
    VF = "Ventricular_Flutter_Fib"


@dataclass(frozen=True, eq=False)
class Alarm:
    """``leads`` are the two ECG channels over the 30 s before the alarm. They may hold NaN."""

    name: str
    kind: AlarmKind
    is_true: bool
    leads: list[Recording]

    @property
    def subject(self) -> str:
        return f"{DATABASE}/{self.name}"


def _unpack(archive: Path, files: Sequence[str], folder: Path) -> None:
    try:
        with ZipFile(archive) as opened:
            members = {PurePosixPath(member).name: member for member in opened.namelist()}
            for name in files:
                content = opened.read(members[name])
                with whole_file(folder / name) as partial:
                    partial.write_bytes(content)
    except KeyError as error:
        raise DatasetError(f"{archive}: {error.args[0]} is missing from the zip. {_REMEDY}") from error
    except (BadZipFile, ZlibError, EOFError) as error:
        raise DatasetError(f"{archive}: not a readable zip ({error}). {_REMEDY}") from error


def _records_folder(names: Sequence[str], downloads: Path) -> Path:
    """Where a source has the records only as one zip, just those asked for are unpacked."""
    files = [name + suffix for name in names for suffix in (".hea", ".mat")]
    unpacked = downloads / DATABASE / "unpacked"
    if not local_copy(DATABASE) and all((unpacked / name).is_file() for name in files):
        return unpacked
    try:
        return fetch_files(DATABASE, [f"{_FOLDER}/{name}" for name in files], downloads) / _FOLDER
    except DatasetError as no_files:
        try:
            archive = fetch_files(DATABASE, [_ARCHIVE], downloads) / _ARCHIVE
        except DatasetError as no_archive:
            raise DatasetError(f"{no_files}\nNor could {_ARCHIVE} be had: {no_archive}") from no_archive
    _unpack(archive, files, unpacked)
    return unpacked


def _before_alarm(lead: Recording) -> Recording:
    """A copy may be cut to this stretch already."""
    stop = min(round(_ALARM_AT_S * lead.fs_hz), lead.n_samples)
    return replace(lead, samples=lead.read(max(stop - round(BEFORE_ALARM_S * lead.fs_hz), 0), stop))


def _alarm(header: Path) -> Alarm:
    lines = header.read_text(encoding="latin-1").splitlines()
    comments = [line.strip("# \t") for line in lines if line.startswith("#")]
    if len(comments) < 2 or comments[-2] not in list(AlarmKind) or comments[-1] not in _TRUTHS:
        raise DatasetError(f"{header}: does not end with the kind of alarm and whether it was true. {_REMEDY}")
    leads = [_before_alarm(lead) for lead in read_leads(header, [1, 2])]
    return Alarm(header.stem, AlarmKind(comments[-2]), _TRUTHS[comments[-1]], leads)


def load_alarms(names: Sequence[str] = ALARMS, downloads: Path = DOWNLOADS) -> Iterator[Alarm]:
    """The alarms that are not set aside, or some of them."""
    if others := sorted(set(names) - set(ALARMS)):
        raise DatasetError(
            f"{DATABASE} record {others[0]} does not exist, or is set aside for an independent test. "
            "Use the records that afscreen.datasets.catalogue.ALARMS lists."
        )
    folder = _records_folder(names, downloads)
    return (_alarm(folder / f"{name}.hea") for name in names)
