"""``data=annotated``: your own long recordings, cut into windows that their annotations label."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median_low
from typing import Any

import numpy as np

from afscreen.corrections import Entry
from afscreen.datasets.annotations import find_annotated, some
from afscreen.datasets.corrected import corrected_reference
from afscreen.datasets.example import Example, Group, Label, PartialLabel
from afscreen.datasets.records import FILLS_WINDOW, Stretches, is_blank, window_bounds, within
from afscreen.datasets.reference import UNSURE, Marked, Reference, Says
from afscreen.datasets.source import DataSource
from afscreen.datasets.typed_table import refuse_problems
from afscreen.errors import DatasetError, RecordingError
from afscreen.progress import say
from afscreen.readers import Found, NotEcgError, Source, open_leads
from afscreen.readers.failures import noting
from afscreen.recording import Recording, Rhythm

_UNUSABLE = "recordings that cannot be used"


@dataclass(frozen=True, eq=False, kw_only=True)
class MarkedWindow(Example):
    """``marks`` are on the window's own clock. A window that is not ``chosen`` is scored, and teaches nothing.

    ``reviewed`` says that its whole recording has corrections.
    """

    marks: Reference
    chosen: bool
    reviewed: bool

    def corrected(self, entry: Entry) -> "MarkedWindow":
        """With a person's changes to this window alone. It then teaches, whatever the subject's quota."""
        return replace(self, chosen=True, **_following(corrected_reference(self.marks, entry)))


@dataclass(frozen=True, eq=False)
class _Record:
    """``subject`` is empty if no table names one. ``labels`` has one for each window."""

    found: Found
    subject: str
    reference: Reference
    labels: list[Label]
    reviewed: bool

    @property
    def patient(self) -> str:
        return self.subject or self.found.name


def _marks_within(whole: Reference, start_s: float, duration_s: float) -> Reference:
    end_s = start_s + duration_s
    rhythms = tuple(
        Marked(max(x.start_s, start_s) - start_s, min(x.end_s, end_s) - start_s, x.says, x.code)
        for x in whole.rhythms
        if x.start_s < end_s and x.end_s > start_s
    )
    beats = slice(*np.searchsorted(whole.beats_s, [start_s, end_s]))
    return Reference(
        duration_s,
        rhythms or (Marked(0.0, duration_s, Says.UNKNOWN),),
        whole.beats_s[beats] - start_s,
        whole.beat_symbols[beats],
        whole.has_beat_types,
    )


def _stretches_s(marks: Reference, *says: Says) -> Stretches:
    return within(marks.stretches_s(*says), 0.0, marks.duration_s)


def _fills(marks: Reference, *says: Says) -> bool:
    return sum(last_s - first_s for first_s, last_s in _stretches_s(marks, *says)) >= FILLS_WINDOW * marks.duration_s


def _label(marks: Reference) -> Label:
    """Flutter counts neither for AF nor against it. Nor does a window with an onset, though its AF is in the burden."""
    if _fills(marks, Says.AF):
        return Rhythm.AF
    is_sure = _fills(marks, *set(Says).difference(UNSURE))
    return PartialLabel.NOT_AF if is_sure and not _stretches_s(marks, Says.AF, Says.FLUTTER) else PartialLabel.UNKNOWN


def _following(marks: Reference) -> dict[str, Any]:
    """The fields of a window that follow from its marks."""
    return {
        "label": _label(marks),
        "groups": (Group.FLUTTER,) * _fills(marks, Says.FLUTTER),
        "af_s": _stretches_s(marks, Says.AF),
        "flutter_s": _stretches_s(marks, Says.FLUTTER),
        "unscored_s": _stretches_s(marks, *UNSURE),
        "marks": marks,
    }


def _window_marks(reference: Reference, lead: Source) -> Iterator[tuple[int, int, Reference]]:
    for start, stop in window_bounds(lead):
        yield start, stop, _marks_within(reference, start / lead.fs_hz, (stop - start) / lead.fs_hz)


def spread(labels: Sequence[Label], quota: int) -> set[int]:
    """The positions of up to ``quota`` windows: equally many of each label as far as it has them, evenly in time."""
    by_label = defaultdict(list)
    for position, label in enumerate(labels):
        by_label[label].append(position)
    chosen: set[int] = set()
    for done, positions in enumerate(sorted(by_label.values(), key=len)):
        count = min(len(positions), (quota - len(chosen)) // (len(by_label) - done))
        chosen |= {positions[(2 * number + 1) * len(positions) // (2 * count)] for number in range(count)}
    return chosen


@dataclass(frozen=True)
class AnnotatedSource(DataSource):
    """``annotations``, ``labels``, ``fs`` and ``lead`` are as on the command line.

    Without ``annotations``, only the time that the corrections decide is marked.
    A subject teaches with at most ``windows_per_subject`` windows, and with no more than the median subject has.
    """

    path: str
    annotations: str | None = "atr"
    labels: str | None = None
    fs: float | None = None
    lead: str | int | None = None
    subject_column: str | None = None
    windows_per_subject: int = 240

    def __post_init__(self) -> None:
        if self.windows_per_subject < 1:
            raise ValueError("windows_per_subject must be at least 1.")
        if not self.annotations and not self.corrections:
            raise ValueError("annotations is null, and there are no corrections either. Give one of them.")

    def _records(self) -> list[_Record]:
        """Open every recording and read its marks. All faults are refused together."""
        records, faults = [], []
        corrections = self.read_corrections()
        listed = find_annotated(self.path, self.annotations or "atr", self.lead, self.labels, self.subject_column)
        for annotated in listed:
            found = annotated.found
            try:
                lead = open_leads(found.path, self.fs, self.lead)[0]
                entry = corrections.find(lead) if corrections else None
                reference = annotated.reference(lead) if self.annotations else Reference(lead.duration_s)
            except RecordingError as error:
                if isinstance(error, NotEcgError) and not found.explicit and not annotated.rows:
                    say(f"afscreen: left out {error}")
                else:
                    faults.append(str(error))
                continue
            reference = corrected_reference(reference, entry)
            labels = [_label(marks) for _, _, marks in _window_marks(reference, lead)]
            records.append(_Record(found, annotated.subject, reference, labels, entry is not None))
        refuse_problems(self.path, {_UNUSABLE: faults} if faults else {})
        return records

    def _chosen(self, records: list[_Record]) -> set[tuple[Found, int]]:
        """The recording and the number of each window that teaches."""
        by_patient: dict[Any, list[Any]] = defaultdict(list)
        for record in records:
            by_patient[record.patient] += [((record.found, n), label) for n, label in enumerate(record.labels)]
        quota = min(self.windows_per_subject, median_low(map(len, by_patient.values())))
        return {own[n][0] for own in by_patient.values() for n in spread([label for _, label in own], quota)}

    def _checked(self) -> list[_Record]:
        """Say what the data holds, and what is doubtful about it."""
        with noting() as notes:
            records = self._records()
        notes += [f"{record.found.name}: {note}" for record in records for note in record.reference.notes]
        if unknown := sorted({code for record in records for code in record.reference.unknown_codes}):
            notes.append(f"these rhythm codes are not known, so their time is left out: {some(unknown)}.")
        if unmarked := [record.found.name for record in records if not record.reference.rhythms]:
            notes.append(f"no rhythm is marked in {some(unmarked)}, which can teach beat types alone.")
        if nameless := sum(not record.subject for record in records):
            notes.append(
                f"{nameless} of {len(records)} recordings have no subject, and each counts as a different person. "
                "If anyone has several, the scores will be too high: give --labels a table of record and subject."
            )
        for note in dict.fromkeys(notes):
            say(f"afscreen: {note}")
        windows = Counter(label for record in records for label in record.labels)
        if not windows[Rhythm.AF] and not windows[PartialLabel.NOT_AF]:
            raise DatasetError(f"{self.path}: no window is marked as AF or as another rhythm. Check --annotations.")
        hours = sum(record.reference.duration_s for record in records) / 3600
        with_af = {record.patient for record in records if Rhythm.AF in record.labels}
        say(
            f"{self.path}: {len(records):,} recordings of {len({record.patient for record in records}):,} subjects, "
            f"{len(with_af):,} with AF; {hours:,.1f} h in {windows.total():,} windows ({windows[Rhythm.AF]:,} AF, "
            f"{windows[PartialLabel.NOT_AF]:,} not AF, {windows[PartialLabel.UNKNOWN]:,} mixed, flutter or unmarked)."
        )
        return records

    def check(self) -> None:
        """Raise and say what training would, without reading the samples."""
        self._checked()

    def _windows(self, record: _Record, chosen: set[tuple[Found, int]]) -> Iterator[MarkedWindow]:
        """Leads are named for their position, as the recordings need not have the same ones."""
        with noting():  # the check has passed the readers' warnings on
            leads = open_leads(record.found.path, self.fs, self.lead)
        for position, lead in enumerate(leads, 1):
            lead_name = str(position if self.lead in (None, "all") else self.lead)
            for number, (start, stop, marks) in enumerate(_window_marks(record.reference, lead)):
                window = Recording(lead.read(start, stop), lead.fs_hz, record.found.name, lead_name)
                yield MarkedWindow(
                    window,
                    subject=record.patient,
                    parent=record.found.name,
                    start_s=start / lead.fs_hz,
                    chosen=(record.found, number) in chosen and not is_blank(window.samples),
                    reviewed=record.reviewed,
                    **_following(marks),
                )

    def examples(self, downloads: Path) -> Iterator[Example]:
        records = self._checked()
        chosen = self._chosen(records)
        for record in records:
            yield from self._windows(record, chosen)
