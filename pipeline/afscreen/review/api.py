"""Write the review page of some recordings, or of a study's errors."""

from collections.abc import Iterable
from pathlib import Path

from afscreen.analysis.model import Model
from afscreen.analysis.timeline import MIN_EPISODE_S
from afscreen.inference.api import ModelChoice, StrPath, as_paths, chosen_model
from afscreen.inference.batch import Batch
from afscreen.inference.cohort import Scanning, each_scanned
from afscreen.outputs import destination, refuse_to_overwrite
from afscreen.plugins import is_study
from afscreen.report.document import write_page
from afscreen.review.page import review_page
from afscreen.review.parts import MAX_ROWS, RecordingPart, study_part
from afscreen.stages.paths import ERRORS

_ROWS_A_PAGE, _MIN_ROWS = 10 * MAX_ROWS, 60


def review_recordings(
    batch: Batch, output: Path, scanning: Scanning, jobs: int, list_skipped: bool = False, progress: bool = False
) -> None:
    """More than ten recordings share the rows of ten."""
    with destination(output) as stream:
        if batch.is_single:
            leads = batch.open_single()
            parts = [RecordingPart(scanning.alone(leads, jobs, progress), batch.fs)(batch.model, leads, batch.found[0])]
        else:
            max_rows = min(max(_ROWS_A_PAGE // max(len(batch.found), 1), _MIN_ROWS), MAX_ROWS)
            work = RecordingPart(scanning, batch.fs, max_rows)
            parts = list(each_scanned(batch, scanning, work, jobs, list_skipped=list_skipped))
        write_page(stream, review_page(batch.model.manifest, parts, scanning.corrections))


def review_study(model: Model, output: Path, scanning: Scanning) -> None:
    """Of the study that holds the working folder."""
    project = next(filter(is_study, (Path.cwd(), *Path.cwd().parents)), Path.cwd())
    refuse_to_overwrite(output, [project / ERRORS, *scanning.inputs])
    with destination(output) as stream:
        part = study_part(model, project, scanning.corrections)
        write_page(stream, review_page(model.manifest, [part], scanning.corrections))


def write_review(
    paths: StrPath | Iterable[StrPath] | None,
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
) -> Path:
    """Write one offline page on which a person checks the readings, and return its path. It contains the ECG.

    With None for ``paths``, it shows the out-of-fold errors of the study in the working folder. The other arguments
    are those of `afscreen.scan_cohort`.
    """
    scanning, page = Scanning.of(min_episode_s, af_threshold, corrections, keep), Path(output)
    if paths is None:
        review_study(chosen_model(model), page, scanning)
    else:
        review_recordings(Batch(as_paths(paths), model, fs, lead, page, scanning.inputs), page, scanning, jobs)
    return page
