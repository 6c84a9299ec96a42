"""Tell a file's format and hand it to its reader."""

import os
from pathlib import Path

from afscreen.errors import RecordingError
from afscreen.readers.channels import Lead
from afscreen.readers.discovery import main_file
from afscreen.readers.failures import blamed_on
from afscreen.readers.source import Source, load
from afscreen.readers.wfdb_record import open_wfdb
from afscreen.recording import Recording, check_limits


def _open(path: Path, fs: float | None, lead: Lead) -> Source:
    if path.suffix.lower() == ".hea":
        return open_wfdb(path, fs, lead)
    raise RecordingError("not a WFDB record.")


def open_recording(path: str | os.PathLike[str], fs: float | None = None, lead: Lead = None) -> Source:
    """Like `read`, but the samples of a WFDB or EDF file stay on disk until they are asked for."""
    with blamed_on(str(Path(path))):
        source = _open(main_file(Path(path)), None if fs is None else float(fs), lead)
        check_limits(str(Path(path)), source.n_samples, source.fs_hz)
        return source


def read(path: str | os.PathLike[str], fs: float | None = None, lead: Lead = None) -> Recording:
    """Read one lead of ECG from a file."""
    source = open_recording(path, fs, lead)
    with blamed_on(str(Path(path))):
        return load(source)
