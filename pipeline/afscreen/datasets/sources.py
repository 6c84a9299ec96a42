"""The entries of the ``data`` config group, each of which yields its examples."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from afscreen.datasets.example import Example


@dataclass(frozen=True)
class DataSource(ABC):
    """The keys that all entries have.

    Attributes
    ----------
    name, credit
        What reports and the model card call the data, and whom they thank.
    watch
        Two paths; DVC fetches again when either changes.
    """

    kind: str
    name: str
    credit: str
    watch: list[str]

    @property
    def simulated(self) -> bool:
        return isinstance(self, SimulatedSource)

    @abstractmethod
    def examples(self, downloads: Path) -> Iterator[Example]: ...


@dataclass(frozen=True)
class ChallengeSource(DataSource):
    labels: str
    holdout_multiple: int
    urls: list[str]
    archive_sha256: str
    labels_sha256: str

    def examples(self, downloads: Path) -> Iterator[Example]:
        from afscreen.datasets.challenge import ARCHIVE, LABELS_V3, load_challenge, locate

        folder = locate(downloads, self.urls, {ARCHIVE: self.archive_sha256, LABELS_V3: self.labels_sha256})
        return load_challenge(folder, self.labels, self.holdout_multiple)


@dataclass(frozen=True)
class SimulatedSource(DataSource):
    recordings: int
    seed: int

    def examples(self, downloads: Path) -> Iterator[Example]:
        from afscreen.datasets.simulator import simulate_cohort

        return simulate_cohort(self.recordings, self.seed)


@dataclass(frozen=True)
class FolderSource(DataSource):
    """``fs`` and ``lead`` are as on the command line; null lets each file say."""

    path: str
    labels: str
    fs: float | None
    lead: str | int | None

    def examples(self, downloads: Path) -> Iterator[Example]:
        from afscreen.datasets.folder import load_folder

        return load_folder(Path(self.path), Path(self.labels), self.fs, self.lead)


SOURCES: dict[str, type[DataSource]] = {
    "challenge": ChallengeSource,
    "simulated": SimulatedSource,
    "folder": FolderSource,
}
