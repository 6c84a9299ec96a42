"""The kinds of entry in the ``data`` config group."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from afscreen.datasets.afpdb import AfpdbSource
from afscreen.datasets.aftdb import AftdbSource
from afscreen.datasets.annotated_source import AnnotatedSource
from afscreen.datasets.challenge_source import ChallengeSource
from afscreen.datasets.chapman import ChapmanSource
from afscreen.datasets.example import Example
from afscreen.datasets.folder_source import FolderSource
from afscreen.datasets.mitdb import MitdbSource
from afscreen.datasets.ptbxl import PtbxlSource
from afscreen.datasets.source import DataSource
from afscreen.recording import MIN_DURATION_S
from afscreen.structure import structured


@dataclass(frozen=True)
class SimulatedSource(DataSource):
    recordings: int
    seed: int

    def examples(self, downloads: Path) -> Iterator[Example]:
        from afscreen.datasets.simulator import simulate_cohort

        return simulate_cohort(self.recordings, self.seed)


SOURCES: dict[str, type[DataSource]] = {
    "challenge": ChallengeSource,
    "simulated": SimulatedSource,
    "folder": FolderSource,
    "annotated": AnnotatedSource,
    "chapman": ChapmanSource,
    "ptbxl": PtbxlSource,
    "mitdb": MitdbSource,
    "aftdb": AftdbSource,
    "afpdb": AfpdbSource,
}


def parse_source(content: Any, where: str = "data") -> DataSource:
    """Check an entry and the sources inside it. A ValueError names the key at fault."""
    kind = structured(dict[str, Any], content, where).get("kind")
    if kind not in list(SOURCES):
        raise ValueError(f"{where}.kind is {kind!r}. Choose from: {', '.join(SOURCES)}.")
    source: DataSource = structured(SOURCES[kind], content, where)
    if any(length_s < MIN_DURATION_S for length_s in source.cuts_s):
        raise ValueError(f"{where}.cuts_s must be {MIN_DURATION_S:g} s or more each.")
    for key in ("cut_share", "not_af_share"):
        if not 0 <= getattr(source, key) <= 1:
            raise ValueError(f"{where}.{key} must be from 0 to 1.")
    if kind in source.sources:
        raise ValueError(f"{where}.sources.{kind} has the name of the main source. Choose another.")
    if source.sources and where != "data":
        raise ValueError(f"{where} has sources of its own. List them in data.sources.")
    others = {name: parse_source(entry, f"{where}.sources.{name}") for name, entry in source.sources.items()}
    for name, other in others.items():
        watched = {FolderSource: other.watch, AnnotatedSource: other.watch[:1]}.get(type(other), [])
        if not set(watched) <= set(source.watch):
            raise ValueError(
                f"DVC would not notice a change in {where}.sources.{name}, as it watches only {where}.watch. "
                "Use one folder, as the data itself, or in data=mixture as data.sources.folder or .annotated."
            )
    if source.corrections:
        others = {name: replace(other, corrections=source.corrections) for name, other in others.items()}
    return replace(source, sources=others)
