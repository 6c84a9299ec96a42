"""The PAF Prediction Challenge: Holter records without marks of rhythm, many with frequent premature beats.

The mixture takes only the records that are held to be free of AF. In the five minutes after an even ``p`` record AF
starts, but nothing marks its end, and it often ends within a minute: a weak label, for the rhythm network alone.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from afscreen.datasets.example import Example, PartialLabel
from afscreen.datasets.records import fetch_records, read_leads, windows
from afscreen.datasets.source import DataSource
from afscreen.recording import Recording

AF_ONSETS = [f"p{number:02d}c" for number in range(2, 51, 4)]
"""The continuations in which AF starts, of the subjects that are not set aside."""

_SAME_SUBJECT = {"p37": "p01"}  # the two records are identical


def subject_of(name: str) -> str:
    """Records 2k-1 and 2k, and the five minutes after each, are of one subject."""
    odd_number = (int(name[1:3]) - 1) // 2 * 2 + 1
    first_record = f"{name[0]}{odd_number:02d}"
    return f"afpdb/{_SAME_SUBJECT.get(first_record, first_record)}"


@dataclass(frozen=True)
class AfpdbSource(DataSource):
    leads: list[int]
    af_free: list[str]

    def records(self, names: list[str], downloads: Path) -> Iterator[Recording]:
        """Each lead of these records, whole."""
        folder = fetch_records("afpdb", names, (".hea", ".dat"), downloads)
        for name in names:
            yield from read_leads(folder / f"{name}.hea", self.leads)

    def examples(self, downloads: Path) -> Iterator[Example]:
        for lead in self.records(self.af_free, downloads):
            for start_s, window in windows(lead):
                yield Example(window, PartialLabel.NOT_AF, subject_of(lead.name), parent=lead.name, start_s=start_s)
