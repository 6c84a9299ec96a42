"""How `scan`, `report` and `review` read recordings: with the same options, corrections and kept results."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from afscreen.analysis.model import Model
from afscreen.analysis.policy import check_af_threshold
from afscreen.analysis.result import Scan
from afscreen.analysis.scan import scan_of, timeline_of
from afscreen.analysis.timeline import MIN_EPISODE_S, Timeline
from afscreen.analysis.windows import is_strip
from afscreen.corrections import Corrections, corrected, fingerprint, read_corrections
from afscreen.errors import RecordingError
from afscreen.files import write_text
from afscreen.inference import kept
from afscreen.inference.batch import KEPT_SUFFIX, Batch
from afscreen.inference.rows import scan_content, scan_row
from afscreen.outputs import file_stem, make_folder
from afscreen.readers import Found, Source, each_recording, open_leads, start_time_of
from afscreen.readers.failures import noting

Result = TypeVar("Result")


@dataclass(frozen=True)
class Scanning:
    """The options of a scan. ``jobs`` and ``progress`` are for the windows of one recording."""

    min_episode_s: float = MIN_EPISODE_S
    af_threshold: float | None = None
    corrections: Corrections | None = None
    keep: Path | None = None
    jobs: int = 1
    progress: bool = False

    @classmethod
    def of(
        cls,
        min_episode_s: float,
        af_threshold: float | None,
        corrections: str | PathLike[str] | None,
        keep: str | PathLike[str] | None = None,
    ) -> "Scanning":
        check_af_threshold(af_threshold)
        read = None if corrections is None else read_corrections(corrections)
        if keep is not None:
            make_folder(Path(keep), "--keep")
        return cls(min_episode_s, af_threshold, read, None if keep is None else Path(keep).absolute())

    @property
    def inputs(self) -> list[Path]:
        return [Path(self.corrections.name)] if self.corrections else []

    def alone(self, leads: Sequence[Source], jobs: int, progress: bool = False) -> "Scanning":
        """For one recording, which any corrections must be of."""
        if self.corrections:
            self.corrections.of(leads)
        return replace(self, jobs=jobs, progress=progress)

    def _timeline(self, model: Model, leads: Sequence[Source], result: Path | None) -> Timeline:
        def scanned() -> Timeline:
            return timeline_of(model, leads, self.min_episode_s, self.jobs, self.progress, self.af_threshold)

        if result is None or is_strip(leads[0]):  # judging a strip takes a few milliseconds
            return scanned()
        path, key = result.with_suffix(".npz"), kept.key_of(model, leads, float(self.min_episode_s), self.af_threshold)
        if (timeline := kept.stored(path, key, model)) is None:
            kept.store(path, key, timeline := scanned())
        return timeline

    def scan(self, model: Model, leads: Sequence[Source], name: str | None = None) -> Scan:
        """What is kept is the model's own reading, so other corrections cost no new scan."""
        name = name or leads[0].name
        result = self.keep / (file_stem(name) + KEPT_SUFFIX) if self.keep else None
        entry = self.corrections.find(leads) if self.corrections else None
        scan = scan_of(corrected(self._timeline(model, leads, result), entry), start_time_of(leads[0]))
        if result:
            text = json.dumps(scan_content(name, leads, scan), indent=2, allow_nan=False) + "\n"
            if not result.is_file() or result.read_bytes() != text.encode():
                write_text(result, text)
        return scan


def _check_corrections(batch: Batch, corrections: Corrections) -> None:
    """Before any scan, refuse corrections that are of none of the recordings, and say what has no counterpart."""
    known = {own for entry in corrections.entries for own in entry.fingerprints}
    lacking, present = [], set()
    for found in (each for file in batch.found for each in each_recording(file, batch.lead)):
        with noting(), suppress(RecordingError):  # the scan reports it
            fingerprints = set(map(fingerprint, open_leads(found.path, batch.fs, batch.lead)))
            present |= fingerprints
            lacking += [found.name] * known.isdisjoint(fingerprints)
    if present and known.isdisjoint(present):
        raise corrections.refusal(f"any in {batch.where}")
    if lacking:
        names = ", ".join(lacking[:5]) + f" and {len(lacking) - 5:,} more" * (len(lacking) > 5)
        batch.tell(f"warning: {corrections.name}: has nothing on {names}, left as the model read them.")
    if unused := sum(bool(x.changes) and present.isdisjoint(x.fingerprints) for x in corrections.entries):
        batch.tell(f"warning: {corrections.name}: {unused:,} of the recordings that it changes are not among these.")


def each_scanned(
    batch: Batch,
    scanning: Scanning,
    work: Callable[[Model, list[Source], Found], Result],
    jobs: int,
    scheduler: str | None = None,
    list_skipped: bool = False,
) -> Iterator[Result]:
    """``work`` scans one recording, which is enough for a job."""
    if scanning.corrections:
        _check_corrections(batch, scanning.corrections)
    return (result for _, result in batch.results(work, jobs, scheduler, list_skipped, at_a_time=1))


@dataclass(frozen=True)
class _Row:
    scanning: Scanning

    def __call__(self, model: Model, leads: list[Source], found: Found) -> dict[str, Any]:
        return scan_row(found.name, leads, self.scanning.scan(model, leads, found.name))


def scan_rows(
    batch: Batch, scanning: Scanning, jobs: int, scheduler: str | None = None, list_skipped: bool = False
) -> Iterator[dict[str, Any]]:
    return each_scanned(batch, scanning, _Row(scanning), jobs, scheduler, list_skipped)
