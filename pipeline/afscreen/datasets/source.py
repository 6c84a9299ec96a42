"""What every entry of the ``data`` config group has."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from afscreen.corrections import Corrections, read_corrections
from afscreen.datasets.example import Example

STUDY_CORRECTIONS = Path("corrections")
"""Where `afscreen init` keeps them."""


@dataclass(frozen=True, kw_only=True)
class DataSource(ABC):
    """The keys that all entries have.

    Attributes
    ----------
    name, credit
        What reports and the model card call the data, and whom they thank.
    watch
        Two paths; DVC fetches again when either changes.
    cuts_s
        Each recording is also cut to each of these lengths, so that its length says nothing of its class.
    cut_share, not_af_share
        The shares of the cuts, and of the recordings labelled ``not_af``, that are trained on. All are scored.
    corrections
        A file that a review page saved, or a folder of them. Those of the main source apply to the others too.
    sources
        More sources to train on, by name. The headline score is of this one alone.
    """

    kind: str
    name: str
    credit: str
    watch: list[str]
    cuts_s: list[float] = field(default_factory=list)
    cut_share: float = 1.0
    not_af_share: float = 1.0
    sources: dict[str, Any] = field(default_factory=dict)
    corrections: str | None = None

    @property
    def simulated(self) -> bool:
        return any(source.kind == "simulated" for source in self.by_name.values())

    @property
    def by_name(self) -> dict[str, "DataSource"]:
        """This source under its kind, then the others."""
        return {self.kind: self, **self.sources}

    def read_corrections(self) -> Corrections | None:
        """None if there are none, as in a study that has had its last ones deleted."""
        is_emptied = self.corrections == str(STUDY_CORRECTIONS) and not any(STUDY_CORRECTIONS.glob("*.json"))
        return read_corrections(self.corrections) if self.corrections and not is_emptied else None

    @abstractmethod
    def examples(self, downloads: Path) -> Iterator[Example]:
        """This source's own examples."""
