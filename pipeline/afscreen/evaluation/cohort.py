"""Scan annotated recordings one after another, and keep of each only its figures."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import time
from typing import Any, NamedTuple

from afscreen.analysis.model import Model
from afscreen.analysis.scan import scan_source
from afscreen.datasets.annotations import Annotated, some
from afscreen.datasets.reference import Reference
from afscreen.errors import RecordingError
from afscreen.evaluation.long_recordings import (
    Disagreement,
    Tally,
    disagreements,
    overall_figures,
    recording_figures,
    tally,
)
from afscreen.evaluation.model_jobs import with_model
from afscreen.evaluation.seen import TrainingSet
from afscreen.progress import tracked
from afscreen.readers import NotEcgError, open_leads, start_time_of
from afscreen.readers.failures import noting, warn
from afscreen.readers.start import later

DISAGREEMENT_COLUMNS = ("record", "kind", "start_s", "end_s", "time", "time_of_day", "marked", "found")

_NOT_SCORED = {
    "rhythms": "AF is not scored in {}, whose annotations mark no rhythms.",
    "beats": "beats are not scored in {}, whose annotations mark none.",
    "beat types": "beat types are not scored in {}, whose beats a detector marked.",
}


class Outcome(NamedTuple):
    """One scored recording. ``facts`` are the first columns of its row."""

    facts: dict[str, Any]
    tally: Tally
    errors: list[Disagreement]
    start_time: time | None
    warnings: list[str]

    def error_rows(self) -> Iterator[dict[str, Any]]:
        """With `DISAGREEMENT_COLUMNS`."""
        for error in self.errors:
            minutes, seconds = divmod(int(error.start_s), 60)
            clock = later(self.start_time, error.start_s)
            times = (round(error.start_s, 3), round(error.end_s, 3), f"{minutes // 60}:{minutes % 60:02}:{seconds:02}")
            cells = (self.facts["record"], error.kind, *times, clock and f"{clock:%H:%M:%S}", error.marked, error.found)
            yield dict(zip(DISAGREEMENT_COLUMNS, cells, strict=True))


def _limits(reference: Reference) -> dict[str, list[str]]:
    return {"not_scored": list(reference.lacks), "unknown_codes": list(reference.unknown_codes)}


@dataclass(frozen=True)
class Scoring:
    """How each recording is read and scanned. ``jobs`` are for the windows of one recording."""

    fs: float | None
    lead: str | None
    min_episode_s: float
    af_threshold: float | None
    lists_errors: bool
    jobs: int = 1

    def _outcome(self, model: Model, annotated: Annotated) -> Outcome:
        with noting() as notes:
            leads = open_leads(annotated.found.path, self.fs, self.lead)
            reference = annotated.reference(leads[0])
            scan = scan_source(model, leads, self.min_episode_s, self.jobs, af_threshold=self.af_threshold)
            training_set = TrainingSet(model.bundle)
            is_seen = training_set.has_patient(annotated.found.path) or any(map(training_set.has, leads))
        name = annotated.found.name
        facts = {"record": name, "subject": annotated.subject, "lead": ";".join(each.lead for each in leads)}
        return Outcome(
            facts | {"trained_on": is_seen} | _limits(reference),
            tally(reference, scan),
            disagreements(reference, scan) if self.lists_errors else [],
            start_time_of(leads[0]),
            [*dict.fromkeys(notes), *(f"{name}: {note}" for note in reference.notes)],
        )

    def __call__(self, model: Model, annotated: Annotated) -> Outcome | RecordingError:
        try:
            return self._outcome(model, annotated)
        except RecordingError as error:
            return error


@dataclass(frozen=True, eq=False)
class CohortEvaluation:
    """What `afscreen.evaluate` gives for annotated recordings. docs/evaluating.md defines the figures.

    Attributes
    ----------
    recordings, overall
        The figures of each recording, and of all with their intervals. ``overall`` is empty if none was scored.
    failures
        For each recording that could not be scored, why.
    """

    recordings: list[dict[str, Any]]
    overall: dict[str, Any]
    failures: list[str]

    @property
    def trained_on(self) -> list[str]:
        return [row["record"] for row in self.recordings if row["trained_on"]]

    def as_dict(self) -> dict[str, Any]:
        """What ``afscreen evaluate --format json`` prints."""
        return {"recordings": self.recordings, "overall": self.overall, "failures": self.failures}


def _warn_of_limits(evaluation: CohortEvaluation, training_set: TrainingSet) -> None:
    rows = evaluation.recordings
    for lacking, sentence in _NOT_SCORED.items():
        if names := [row["record"] for row in rows if lacking in row["not_scored"]]:
            warn(sentence.format(some(names)))
    nameless = [row["record"] for row in rows if not row["subject"]]
    if 0 < len(nameless) < len(rows):
        warn(f"no subject is named for {some(nameless)}. Each counts as a different person.")
    if names := [row["record"] for row in rows if row["unknown_codes"]]:
        codes = sorted({code for row in rows for code in row["unknown_codes"]})
        warn(f"these rhythm codes are not known, so their time is not scored: {some(codes, 20)} (in {some(names)}).")
    if warning := training_set.warning(evaluation.trained_on, len(rows)):
        warn(warning)


def evaluate_cohort(
    model: Model,
    cohort: Sequence[Annotated],
    scoring: Scoring,
    jobs: int = 1,
    on_outcome: Callable[[Outcome], None] = lambda outcome: None,
    on_failure: Callable[[str], None] = warn,
) -> CohortEvaluation:
    """A recording that cannot be scored goes to ``on_failure``, and the rest go on."""
    rows, tallies, failures, skipped = [], [], [], []
    outcomes = tracked(with_model(scoring, model, cohort, jobs), "recordings", len(cohort))
    for annotated, outcome in zip(cohort, outcomes, strict=True):
        if isinstance(outcome, NotEcgError) and not annotated.found.explicit and not annotated.rows:
            skipped.append(annotated.found.path.name)
        elif isinstance(outcome, RecordingError):
            failures.append(str(outcome).replace("\n", " "))
            on_failure(failures[-1])
        else:
            for warning in outcome.warnings:
                warn(warning)
            on_outcome(outcome)
            rows.append(outcome.facts | recording_figures(outcome.tally))
            tallies.append(outcome.tally)
    if skipped:
        warn(f"left out, as no ECG was found in them: {some(skipped)}.")
    overall = overall_figures(tallies, [row["subject"] for row in rows]) if rows else {}
    evaluation = CohortEvaluation(rows, overall, failures)
    if rows:
        _warn_of_limits(evaluation, TrainingSet(model.bundle))
    return evaluation
