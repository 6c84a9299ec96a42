"""Write a scan as a WFDB annotation: its rhythms, and on request its beats."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from afscreen.analysis.result import Scan
from afscreen.errors import AfscreenError
from afscreen.files import whole_file
from afscreen.stretches import rows_of, without

AF_NOTE, NOT_AF_NOTE = "(AFIB", "(N"
"""As in the MIT-BIH AF database, where ``(N`` stands for every other rhythm."""

UNREADABLE_NOTE = "(NOISE"

_RHYTHM_CHANGE, _QUALITY_CHANGE = "+", "~"
_ALL_UNREADABLE, _ALL_CLEAN = -1, 0  # subtypes of a change of quality; bxb takes the time between as shutdown


class Mark(NamedTuple):
    sample: int
    symbol: str
    subtype: int = 0
    note: str = ""


def check_annotation_path(path: Path) -> None:
    """Refuse a name that WFDB cannot use, and any file that exists: it may be a cardiologist's work."""
    if not path.suffix:
        raise AfscreenError(f"{path}: a WFDB annotation is named RECORD.ANNOTATOR. Add a suffix, such as .af.")
    if path.exists() or path.is_symlink():
        raise AfscreenError(f"{path}: exists, and an annotation never replaces a file. Remove it, or give a new name.")


def rhythm_changes(scan: Scan, fs_hz: float) -> list[tuple[int, str]]:
    """The sample at which each rhythm begins, and its note."""
    lost_s = rows_of(scan.unreadable_stretches)
    af_s = without(rows_of(scan.timeline.counted_af), lost_s)
    stretches = [(start_s, end_s, AF_NOTE) for start_s, end_s in af_s.tolist()]
    stretches += [(start_s, end_s, UNREADABLE_NOTE) for start_s, end_s in lost_s.tolist()]
    notes = {0: NOT_AF_NOTE}
    for start_s, end_s, note in sorted(stretches):  # a stretch replaces the end of the one that it touches
        notes |= {round(start_s * fs_hz): note, round(end_s * fs_hz): NOT_AF_NOTE}
    return [(sample, note) for sample, note in sorted(notes.items()) if sample < round(scan.duration_s * fs_hz)]


def _beat_marks(scan: Scan, fs_hz: float) -> list[Mark]:
    """The four types are also WFDB's symbols. Changes of quality say where no beat was looked for."""
    last_sample = round(scan.duration_s * fs_hz) - 1
    marks = []
    for stretch in scan.unreadable_stretches:
        marks.append(Mark(round(stretch.start_s * fs_hz), _QUALITY_CHANGE, _ALL_UNREADABLE))
        marks.append(Mark(min(round(stretch.end_s * fs_hz), last_sample), _QUALITY_CHANGE, _ALL_CLEAN))
    samples = np.minimum(np.rint(scan.beats_s * fs_hz).astype(np.int64), last_sample)
    return marks + list(map(Mark, samples.tolist(), scan.beat_types.tolist()))


def write_annotation(scan: Scan, fs_hz: float, path: Path, with_beats: bool = False) -> None:
    import wfdb

    check_annotation_path(path)
    marks = [Mark(sample, _RHYTHM_CHANGE, note=note) for sample, note in rhythm_changes(scan, fs_hz)]
    if with_beats:
        marks += _beat_marks(scan, fs_hz)
        # bxb wants the mark that ends an unreadable stretch straight after the one that began it.
        marks.sort(key=lambda mark: (mark.sample, (mark.symbol, mark.subtype) != (_QUALITY_CHANGE, _ALL_CLEAN)))
    samples, symbols, subtypes, notes = zip(*marks, strict=True)
    fields = {"symbol": list(symbols), "subtype": np.array(subtypes), "aux_note": list(notes)}
    with TemporaryDirectory() as folder, whole_file(path) as partial:  # wfdb writes under few names, but reads any
        wfdb.wrann("scan", "af", np.array(samples), **fields, fs=fs_hz, write_dir=folder)
        shutil.copyfile(Path(folder) / "scan.af", partial)
