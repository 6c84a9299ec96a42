"""`afscreen.evaluate`: score a finished model on recordings with labels or annotations."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from afscreen.analysis.policy import check_af_threshold
from afscreen.analysis.timeline import MIN_EPISODE_S
from afscreen.corrections import Corrections, read_corrections
from afscreen.datasets.annotations import find_annotated, some
from afscreen.datasets.example import Example
from afscreen.datasets.folder import load_folder
from afscreen.errors import ConfigError, DatasetError
from afscreen.evaluation.cohort import DISAGREEMENT_COLUMNS, CohortEvaluation, Scoring, evaluate_cohort
from afscreen.evaluation.label_errors import ERROR_COLUMNS
from afscreen.evaluation.strips import StripEvaluation, evaluate_strips
from afscreen.files import whole_file
from afscreen.inference.api import ModelChoice, chosen_model
from afscreen.readers.failures import warn
from afscreen.spreadsheet import write_rows

StrPath = str | os.PathLike[str]


class NothingScoredError(DatasetError):
    """No recording could be scored, so that no empty list of errors replaces an earlier one."""


def _is_list_of_errors(path: Path) -> bool:
    with path.open(encoding="utf-8", errors="replace") as file:
        return tuple(file.readline(200).strip().split(",")) in (ERROR_COLUMNS, DISAGREEMENT_COLUMNS, ("",))


@contextmanager
def _errors_file(
    path: StrPath | None, columns: Sequence[str]
) -> Iterator[Callable[[Iterable[Mapping[str, Any]]], None]]:
    """A function that adds rows. The file is opened first, so that a bad path costs no scan."""
    if path is None:
        yield lambda rows: None
        return
    if Path(path).suffix.lower() in (".json", ".xlsx"):
        raise ConfigError(f"{path}: the errors are listed as CSV. Give --errors a name such as errors.csv.")
    if Path(path).is_dir() or (Path(path).is_file() and not _is_list_of_errors(Path(path))):
        raise ConfigError(f"{path}: exists and is no list of errors, so it would be lost. Give --errors another name.")
    with whole_file(Path(path)) as partial, partial.open("w", encoding="utf-8", newline="") as stream:
        write_rows(stream, [columns])
        yield lambda rows: write_rows(stream, ([row[column] for column in columns] for row in rows))


def _relabelled(examples: Iterable[Example], corrections: Corrections, path: StrPath) -> Iterator[Example]:
    changed, is_known = [], False
    for example in examples:
        entry = corrections.find(example.recording)
        is_known |= entry is not None
        if entry and entry.label and entry.label != example.label:
            changed.append(example.recording.name)
            yield replace(example, label=entry.label)
        else:
            yield example
    if not is_known:
        raise corrections.refusal(str(path))
    if changed:
        warn(f"{corrections.name}: changes the labels of {some(changed)}.")


def evaluate(
    path: StrPath,
    labels: StrPath | None = None,
    annotations: StrPath | None = None,
    model: ModelChoice = None,
    *,
    fs: float | None = None,
    lead: str | None = None,
    af_threshold: float | None = None,
    min_episode_s: float = MIN_EPISODE_S,
    errors: StrPath | None = None,
    corrections: StrPath | None = None,
    jobs: int = 1,
    on_failure: Callable[[str], None] = warn,
) -> StripEvaluation | CohortEvaluation:
    """Score a model on your own recordings, without training. docs/evaluating.md defines the figures.

    What could not be scored, and recordings that the model was trained on, are named in a `RecordingWarning`.

    Parameters
    ----------
    path
        A folder of recordings; with ``annotations``, also a single one.
    labels
        A table of record and true label, for strips. With ``annotations``, a table of record and subject.
    annotations
        The extension of WFDB annotations, such as ``"atr"``, or the path of a table of record, start, end and rhythm.
    model, fs, lead, af_threshold, min_episode_s
        As for `afscreen.scan`.
    errors
        A CSV file to write, with a row for each disagreement.
    corrections
        What a review page saved. It corrects the labels of strips, and the reading of annotated recordings.
    jobs
        Processes to use; 0 for one a core. The result is the same.
    on_failure
        Is told why an annotated recording could not be scored. The rest go on.
    """
    check_af_threshold(af_threshold)
    loaded, changes = chosen_model(model), None if corrections is None else read_corrections(corrections)
    if annotations is None:
        if labels is None:
            raise ConfigError("There is nothing to score against. Give --labels FILE, or --annotations such as atr.")
        with _errors_file(errors, ERROR_COLUMNS) as write:
            examples = load_folder(path, labels, fs, lead, partial=True)
            relabelled = _relabelled(examples, changes, path) if changes else examples
            strips = evaluate_strips(loaded, relabelled, af_threshold, jobs)
            write(strips.errors)
        return strips
    cohort = find_annotated(path, annotations, lead, labels, ignored=[x for x in (errors, corrections) if x])
    scoring = Scoring(
        fs, lead, min_episode_s, af_threshold, errors is not None, changes, jobs if len(cohort) == 1 else 1
    )
    if changes and not any(map(scoring.has_corrections, cohort)):
        raise changes.refusal(str(path))
    with _errors_file(errors, DISAGREEMENT_COLUMNS) as write:
        scanned = evaluate_cohort(loaded, cohort, scoring, jobs, write, on_failure)
        if not scanned.recordings:
            raise NothingScoredError(f"{path}: no recording could be scored against {annotations}.")
    return scanned
