"""Read the WFDB records of a published database, and cut Holter records into labelled windows."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from afscreen.datasets.fetcher import fetch_files
from afscreen.errors import DatasetError
from afscreen.readers import Source
from afscreen.recording import Recording

WINDOW_S = 30.0
FILLS_WINDOW = 0.9
"""The share of a window that a rhythm must take to be its label."""

Stretches = tuple[tuple[float, float], ...]


def fetch_records(database: str, records: Sequence[str], suffixes: Sequence[str], downloads: Path) -> Path:
    """The database's folder, holding each record's files."""
    return fetch_files(database, [record + suffix for record in records for suffix in suffixes], downloads)


def read_leads(header: Path, leads: Sequence[str | int]) -> list[Recording]:
    """Leads of a record, by their name or by their position from 1. One chosen by position is named for it."""
    import wfdb

    try:
        record = wfdb.rdrecord(str(header.with_suffix("")))
    except (OSError, ValueError, IndexError) as error:
        raise DatasetError(f"{header}: the record is damaged ({error}). Delete it and fetch it again.") from error
    columns: dict[str | int, int] = {name: column for column, name in enumerate(record.sig_name)}
    columns |= {column + 1: column for column in range(record.n_sig)}
    if lacking := [lead for lead in leads if lead not in columns]:
        raise DatasetError(f"{header}: has no lead {lacking[0]}. Choose among {', '.join(record.sig_name)}.")
    signals = np.ascontiguousarray(record.p_signal.T)
    return [Recording(signals[columns[lead]], float(record.fs), header.stem, str(lead)) for lead in leads]


def window_bounds(whole: Source) -> list[tuple[int, int]]:
    """The first sample of each window that ``afscreen scan`` would judge, and the one after its last."""
    count = max(int(whole.duration_s / WINDOW_S + 0.5), 1)
    starts = [round(number * WINDOW_S * whole.fs_hz) for number in range(count)]
    return list(pairwise([*starts, whole.n_samples]))


def windows(whole: Recording) -> Iterator[tuple[float, Recording]]:
    """The start and the samples of each window."""
    for start, stop in window_bounds(whole):
        yield start / whole.fs_hz, Recording(whole.read(start, stop), whole.fs_hz, whole.name, whole.lead)


def within(stretches_s: np.ndarray, start_s: float, duration_s: float) -> Stretches:
    """What a window holds of these rows of start and end, on its own clock."""
    inside_s = np.clip(stretches_s - start_s, 0, duration_s)
    return tuple((first_s, last_s) for first_s, last_s in inside_s.tolist() if last_s > first_s)


def is_blank(samples: np.ndarray) -> bool:
    """Whether all are missing or the same, as when an electrode is off."""
    known = samples[np.isfinite(samples)]
    return not len(known) or known.min() == known.max()
