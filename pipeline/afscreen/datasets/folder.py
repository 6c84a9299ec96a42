"""A folder of your own recordings with a table of their labels."""

import logging
import os
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path

from afscreen.datasets.example import Example
from afscreen.datasets.holdout import held_by_column, held_by_share, names_splits
from afscreen.datasets.labels import (
    LabelRow,
    LabelTable,
    parse_labels,
    refuse_problems,
    require_classes,
)
from afscreen.datasets.names import RecordingIndex, is_companion, locate
from afscreen.errors import DatasetError, RecordingError
from afscreen.readers import Found, find_recordings, open_recording, read
from afscreen.readers.channels import Lead
from afscreen.readers.failures import noting

MAX_EXAMPLE_S = 120.0
"""One label cannot describe a longer recording."""

_UNREADABLE = "unreadable recordings"
_TOO_LONG = f"recordings over {MAX_EXAMPLE_S:g} s (mark their rhythms in time, and give --annotations)"

StrPath = str | os.PathLike[str]

_log = logging.getLogger(__name__)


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


def _checked(path: StrPath, labels: StrPath, table: LabelTable, fs: float | None, lead: Lead) -> dict[str, Found]:
    """The recording of each row, once all have been read. Their faults are refused together with the table's."""
    root, table_file = Path(path), Path(labels)
    files = [
        found
        for found in find_recordings([root])
        if found.path.name != table_file.name or found.path.resolve() != table_file.resolve()
    ]
    with noting():  # the recordings that are used warn again below
        index = RecordingIndex(root, files, lead)
    located = locate([row.record for row in table.rows] + table.unclassed, index, table.problems)
    for found in located.values():
        if fault := _fault(found, fs, lead):
            table.problems.setdefault(fault[0], []).append(fault[1])
    refuse_problems(labels, table.problems)
    used = set(located.values())
    used_stems = {found.path.with_suffix("") for found in used}
    companions = {found for found in files if is_companion(found) and found.path.with_suffix("") in used_stems}
    if left_out := [found.name for found in index.recordings if found not in used and found not in companions]:
        _log.warning(
            "%s: %d files or recordings have no label and are left out, such as %s.", root, len(left_out), left_out[0]
        )
    return located


def _require_folder(path: StrPath) -> None:
    if not Path(path).is_dir():
        raise DatasetError(f"{path}: no such folder. Give the folder that holds the recordings.")


def _examples(
    rows: list[LabelRow], located: dict[str, Found], fs: float | None, lead: Lead, held: Collection[str] = ()
) -> Iterator[Example]:
    for row in rows:
        found = located[row.record]
        with noting():  # the check has passed the readers' warnings on
            recording = replace(read(found.path, fs, lead), name=found.name)
        yield Example(recording, row.label, row.subject, holdout=row.record in held)


def load_folder(
    path: StrPath, labels: StrPath, fs: float | None = None, lead: Lead = None, *, partial: bool = False
) -> Iterator[Example]:
    """Check every labelled recording now, then yield them one at a time, in the order of the table.

    Parameters
    ----------
    path
        The folder, searched to any depth. Files that the table does not name are left out, with a warning.
    labels, partial
        The label table, and whether it may hold partial labels, as for `read_labels`.
    fs, lead
        As for `afscreen.read`, for every recording.

    Raises
    ------
    DatasetError
        Listing together the entries that are missing, unreadable, too long, duplicate or of unknown class.
    """
    _require_folder(path)
    table = parse_labels(labels)
    if not partial:
        require_classes(table)
    return _examples(table.rows, _checked(path, labels, table, fs, lead), fs, lead)


def _warn_of_columns(labels: StrPath, rows: list[LabelRow], unused_columns: list[str]) -> None:
    if unused_columns:
        _log.warning("%s: these columns are not used: %s.", labels, ", ".join(unused_columns))
    n_unknown = sum(not row.subject for row in rows)
    if n_unknown == len(rows):
        _log.warning(
            "%s: names no subjects, so the folds cannot be split by subject. If anyone has several recordings, the "
            "scores will be too high. Add a column called subject, or name yours with data.subject_column=TITLE.",
            labels,
        )
    elif n_unknown:
        _log.warning(
            "%s: %d of %d rows name no subject. Each counts as a different person.", labels, n_unknown, len(rows)
        )


def _summary(path: StrPath, rows: list[LabelRow], held: Collection[str]) -> str:
    by_label = ", ".join(f"{label} {count:,}" for label, count in Counter(row.label for row in rows).most_common())
    n_subjects = len({row.subject for row in rows if row.subject})
    subjects = f" of {n_subjects:,} subjects" if n_subjects else ""
    holdout = f"{len(held):,} are held out" if held else "none is held out"
    return f"{path}: {len(rows):,} recordings{subjects} ({by_label}); {holdout}."


def training_set(
    path: StrPath,
    labels: StrPath,
    fs: float | None = None,
    lead: Lead = None,
    *,
    subject_column: str | None = None,
    split_column: str | None = None,
    holdout_share: float = 0.0,
    holdout_seed: int = 0,
) -> tuple[str, Iterator[Example]]:
    """A line that describes the data, and `load_folder`'s examples with partial labels and a holdout.

    Parameters
    ----------
    subject_column, split_column
        Titles in the table's header. By default the usual ones are looked for.
    holdout_share, holdout_seed
        The share of the subjects to hold out if there is no split column, and the seed that chooses them.
    """
    _require_folder(path)
    table = parse_labels(labels, subject_column, split_column)
    by_column = split_column is not None or names_splits(table)
    if by_column and holdout_share:
        raise DatasetError(f"{labels}: has a split column, and holdout_share is set too. Use only one of them.")
    held = held_by_column(table) if by_column else held_by_share(table.rows, holdout_share, holdout_seed)
    with noting() as notes:
        located = _checked(path, labels, table, fs, lead)
    for note in notes:
        _log.warning("%s", note)
    if len(held) == len(table.rows):
        raise DatasetError(f"{labels}: every recording is held out. Leave some to train on.")
    if (by_column or holdout_share) and not held:
        cause = (
            "no row's split is test" if by_column else f"there are too few subjects for a share of {holdout_share:g}"
        )
        _log.warning("%s: nothing is held out, as %s.", labels, cause)
    is_split_unused = any(table.splits.values()) and not by_column
    _warn_of_columns(labels, table.rows, table.unused_columns + ["split"] * is_split_unused)
    return _summary(path, table.rows, held), _examples(table.rows, located, fs, lead, held)
