"""MIT-BIH Arrhythmia as windows, labelled from its authors' marks of rhythm."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from afscreen.datasets.example import Example, Group, Label, PartialLabel
from afscreen.datasets.physionet import AF_RHYTHM, VENTRICULAR_SYMBOLS, AnnotatedRecord, load_record
from afscreen.datasets.records import FILLS_WINDOW, Stretches, windows, within
from afscreen.datasets.source import DataSource
from afscreen.recording import Recording, Rhythm

_FLUTTER_RHYTHM = "AFL"
_GROUP_SYMBOLS = {Group.VENTRICULAR_BEATS: VENTRICULAR_SYMBOLS, Group.BUNDLE_BRANCH_BLOCK: ("L", "R")}


def _stretches_s(record: AnnotatedRecord, rhythm: str, start_s: float, duration_s: float) -> Stretches:
    """Where in a window the record has this rhythm."""
    spans = np.reshape([(span.start, span.stop) for span in record.rhythms if span.name == rhythm], (-1, 2))
    return within(spans / record.fs_hz, start_s, duration_s)


def _example(record: AnnotatedRecord, start_s: float, window: Recording) -> Example:
    """A window with both AF and another rhythm has no label, but its AF counts in the record's burden."""
    af_s = _stretches_s(record, AF_RHYTHM, start_s, window.duration_s)
    flutter_s = _stretches_s(record, _FLUTTER_RHYTHM, start_s, window.duration_s)
    beats_s = record.beats / record.fs_hz - start_s
    symbols = record.symbols[(beats_s >= 0) & (beats_s < window.duration_s)]
    groups = tuple(group for group, marks in _GROUP_SYMBOLS.items() if np.isin(symbols, marks).any())
    filled_s = FILLS_WINDOW * window.duration_s
    label: Label = PartialLabel.UNKNOWN if af_s or flutter_s else PartialLabel.NOT_AF
    if sum(last_s - first_s for first_s, last_s in af_s) >= filled_s:
        label = Rhythm.AF
    elif flutter_s and sum(last_s - first_s for first_s, last_s in af_s + flutter_s) >= filled_s:
        label, groups = PartialLabel.AF_OR_OTHER, (*groups, Group.FLUTTER)
    return Example(
        window,
        label,
        record.subject,
        parent=record.name,
        start_s=start_s,
        groups=groups,
        af_s=af_s,
        flutter_s=flutter_s,
    )


@dataclass(frozen=True)
class MitdbSource(DataSource):
    """``leads`` are positions from 1, as the records do not all have the same leads."""

    leads: list[int]
    records: list[int]

    def examples(self, downloads: Path) -> Iterator[Example]:
        for number in self.records:
            record = load_record("mitdb", str(number))
            for lead in self.leads:
                for start_s, window in windows(replace(record.recording(lead - 1), lead=str(lead))):
                    yield _example(record, start_s, window)
