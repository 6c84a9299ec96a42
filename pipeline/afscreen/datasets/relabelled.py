"""The training set with the labels that a person corrected on a review page."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from afscreen.corrections import Corrections
from afscreen.corrections import Entry as Changes
from afscreen.datasets.annotated_source import MarkedWindow
from afscreen.datasets.example import Example, PartialLabel
from afscreen.datasets.mixture import Entry, entries
from afscreen.datasets.source import DataSource
from afscreen.progress import say
from afscreen.recording import Rhythm


def concerns(corrections: Corrections, example: Example) -> bool:
    """Whether they are of this example, or of the long recording that it is cut from."""
    return (isinstance(example, MarkedWindow) and example.reviewed) or bool(corrections.find(example.recording))


def _corrected(example: Example, changes: Changes) -> Example:
    if isinstance(example, MarkedWindow):
        return example.corrected(changes)
    if changes.label is None:
        return example
    is_af_window = bool(example.parent) and changes.label is Rhythm.AF
    af_s = ((0.0, example.recording.duration_s),) * is_af_window
    return replace(example, label=changes.label, af_s=af_s, flutter_s=())


def corrected_entries(data: DataSource, downloads: Path) -> Iterator[Entry]:
    """`entries`, with ``data.corrections`` applied. Those that concern none of the data are refused."""
    if (corrections := data.read_corrections()) is None:
        yield from entries(data, downloads)
        return
    is_concerned, unlabelled = False, 0
    relabelled: dict[str, Entry] = {}
    for entry in entries(data, downloads):
        if whole := relabelled.get(entry.cut_from):
            label = whole.example.label
            label = label if label in (Rhythm.AF, PartialLabel.UNKNOWN) else PartialLabel.NOT_AF
            entry = replace(entry, example=replace(entry.example, label=label), trained=entry.trained and whole.trained)
        elif not entry.cut_from and concerns(corrections, entry.example):
            is_concerned = True
            if changes := corrections.find(entry.example.recording):
                example = _corrected(entry.example, changes)
                unlabelled += example is entry.example
                if example is not entry.example:
                    entry = replace(entry, example=example, trained=example.label is not PartialLabel.UNKNOWN)
                    relabelled[entry.record] = entry
        yield entry
    if not is_concerned:
        raise corrections.refusal(f"those of {data.name}")
    say(f"fetch: {data.corrections} sets the label of {len(relabelled):,} strips or windows")
    if unlabelled:
        say(f"fetch: the corrections of {unlabelled:,} strips give no class, so their labels stay")
