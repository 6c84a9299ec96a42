"""Write the report of one recording, or those of a cohort with their index."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from afscreen.analysis.model import Model
from afscreen.analysis.timeline import MIN_EPISODE_S
from afscreen.datasets.annotations import Annotated, extensions_of, find_annotated
from afscreen.datasets.typed_times import Time
from afscreen.errors import AfscreenError, RecordingError
from afscreen.inference.api import ModelChoice, StrPath, as_paths
from afscreen.inference.batch import Batch
from afscreen.inference.cohort import Scanning, each_scanned
from afscreen.inference.rows import scan_row
from afscreen.outputs import destination, make_folder
from afscreen.readers import Found, Source
from afscreen.readers.failures import warn
from afscreen.report import render_report
from afscreen.report.chosen import chosen_samples, parse_moments
from afscreen.report.document import write_page
from afscreen.report.index import index_page, page_name

INDEX = "index.html"
_PAGE_SUFFIXES = (".html", ".htm")


@dataclass(frozen=True)
class _Pages:
    """``folder`` is where a cohort's pages go. There, what cannot be shown costs a warning and not the page."""

    scanning: Scanning
    moments: dict[str, Time]
    extensions: tuple[str, ...]
    in_table: dict[Path, Annotated]
    folder: Path | None = None

    @contextmanager
    def _if_possible(self) -> Iterator[None]:
        try:
            yield
        except RecordingError as error:
            if self.folder is None:
                raise
            warn(str(error))

    def render(self, model: Model, leads: list[Source], found: Found) -> tuple[str, dict[str, Any]]:
        chosen, reference = [], None
        for text, time in self.moments.items():
            with self._if_possible():
                chosen += chosen_samples(text, time, leads[0])
        in_table = self.in_table.get(found.path.absolute())
        if annotated := Annotated(found, extensions=self.extensions) if self.extensions else in_table:
            with self._if_possible():
                reference = annotated.reference(leads[0])
        scan = self.scanning.scan(model, leads, found.name)
        page = render_report(model, leads, self.scanning.af_threshold, scan, chosen, reference)
        return page, scan_row(found.name, leads, scan)

    def __call__(self, model: Model, leads: list[Source], found: Found) -> dict[str, Any]:
        page, row = self.render(model, leads, found)
        with destination(Path(self.folder or "", page_name(found.name))) as stream:
            write_page(stream, page)
        return row


def page_among(output: Path, paths: Sequence[Path]) -> Path | None:
    """``output`` if it is to be one page, and None if it is to be a folder of them."""
    if output.is_dir():
        return None
    is_named_so = output.suffix.lower() in _PAGE_SUFFIXES or str(output) == "-" or output.exists()
    return output if is_named_so or (len(paths) == 1 and not paths[0].is_dir()) else None


def inputs_of(scanning: Scanning, annotations: StrPath | None) -> list[Path]:
    return scanning.inputs + ([Path(annotations)] if annotations and not extensions_of(annotations) else [])


def write_reports(
    batch: Batch,
    output: Path,
    scanning: Scanning,
    at: Sequence[str | float],
    annotations: StrPath | None,
    jobs: int,
    scheduler: str | None = None,
    list_skipped: bool = False,
    progress: bool = False,
) -> Path:
    """Returns the page, or the index."""
    extensions = extensions_of(annotations) if annotations else ()
    in_table: dict[Path, Annotated] = {}
    with batch.telling_warnings():
        for path in batch.paths if annotations and not extensions else ():
            in_table |= {x.found.path.absolute(): x for x in find_annotated(path, annotations or "", batch.lead)}
    pages = _Pages(scanning, parse_moments(at), extensions, in_table)
    if batch.is_single and page_among(output, batch.paths):
        leads = batch.open_single()
        pages = replace(pages, scanning=scanning.alone(leads, jobs, progress))
        with destination(output) as stream, batch.telling_warnings():
            write_page(stream, pages.render(batch.model, leads, batch.found[0])[0])
        return output
    if batch.found and (output.suffix.lower() in _PAGE_SUFFIXES or str(output) == "-") and not output.is_dir():
        raise AfscreenError(f"{batch.where}: holds several recordings, which get a page each. Give -o a folder.")
    if batch.found:
        make_folder(output, "-o")
    rows = list(each_scanned(batch, scanning, replace(pages, folder=output.absolute()), jobs, scheduler, list_skipped))
    with destination(output / INDEX) as stream:
        write_page(stream, index_page(batch.model.manifest, rows, batch.failures))
    return output / INDEX


def write_report(
    paths: StrPath | Iterable[StrPath],
    output: StrPath,
    fs: float | None = None,
    model: ModelChoice = None,
    *,
    lead: str | None = None,
    min_episode_s: float = MIN_EPISODE_S,
    af_threshold: float | None = None,
    corrections: StrPath | None = None,
    keep: StrPath | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    at: str | float | Sequence[str | float] = (),
    annotations: StrPath | None = None,
) -> Path:
    """Write a recording's report as an HTML file, or a cohort's into a folder. Returns the page or the index.

    Parameters
    ----------
    at
        Moments to show: seconds from the start, or text such as ``"14:03"``.
    annotations
        The extension of WFDB annotations, or the path of a table of rhythms, to draw beside the reading.
    paths, fs, model, lead, min_episode_s, af_threshold, corrections, keep, jobs, scheduler
        As for `afscreen.scan_cohort`.
    """
    scanning, given = Scanning.of(min_episode_s, af_threshold, corrections, keep), as_paths(paths)
    batch = Batch(given, model, fs, lead, page_among(Path(output), given), inputs_of(scanning, annotations))
    moments = [at] if isinstance(at, str | int | float) else at
    return write_reports(batch, Path(output), scanning, moments, annotations, jobs, scheduler)
