"""Scan annotated recordings one after another, and keep of each only its figures."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from afscreen.analysis.model import Model
from afscreen.analysis.result import Scan
from afscreen.analysis.scan import scan_of, timeline_of
from afscreen.clock import clock
from afscreen.corrections import Corrections, corrected
from afscreen.datasets.annotations import Annotated, some
from afscreen.datasets.reference import Reference
from afscreen.errors import RecordingError
from afscreen.evaluation.long_recordings import (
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

DISAGREEMENT_COLUMNS = ("record", "kind", "start_s", "end_s", "time", "time_of_day", "marked", "found")

_NOT_SCORED = {
    "rhythms": "AF is not scored in {}, whose annotations mark no rhythms.",
    "beats": "beats are not scored in {}, whose annotations mark none.",
    "beat types": "beat types are not scored in {}, whose beats a detector marked.",
}


class Outcome(NamedTuple):
    """One scored recording. ``facts`` are the first columns of its row, and ``errors`` have `DISAGREEMENT_COLUMNS`."""

    facts: dict[str, Any]
    tally: Tally
    errors: list[dict[str, Any]]
    warnings: list[str]


def _error_rows(name: str, reference: Reference, scan: Scan) -> Iterator[dict[str, Any]]:
    for start_s, end_s, kind, marked, found in disagreements(reference, scan):
        times = round(start_s, 3), round(end_s, 3), clock(int(start_s)), scan.clock(start_s)
        yield dict(zip(DISAGREEMENT_COLUMNS, (name, kind, *times, marked, found), strict=True))


@dataclass(frozen=True)
class Scoring:
    """How each recording is read and scanned. ``jobs`` are for the windows of one recording."""

    fs: float | None
    lead: str | None
    min_episode_s: float
    af_threshold: float | None
    lists_errors: bool
    corrections: Corrections | None = None
    jobs: int = 1

    def has_corrections(self, annotated: Annotated) -> bool:
        """A recording that cannot be opened has none, and is reported when its turn comes."""
        with noting(), suppress(RecordingError):
            return bool(
                self.corrections and self.corrections.find(open_leads(annotated.found.path, self.fs, self.lead))
            )
        return False

    def _outcome(self, model: Model, annotated: Annotated) -> Outcome:
        with noting() as notes:
            leads = open_leads(annotated.found.path, self.fs, self.lead)
            reference = annotated.reference(leads[0])
            entry = self.corrections.find(leads) if self.corrections else None
            timeline = timeline_of(model, leads, self.min_episode_s, self.jobs, af_threshold=self.af_threshold)
            scan = scan_of(corrected(timeline, entry), start_time_of(leads[0]))
            training_set = TrainingSet(model.bundle)
            is_seen = training_set.has_patient(annotated.found.path) or any(map(training_set.has, leads))
        name = annotated.found.name
        facts: dict[str, Any] = {
            "record": name,
            "subject": annotated.subject,
            "lead": ";".join(each.lead for each in leads),
        }
        facts |= {"trained_on": is_seen, "corrections": len(scan.timeline.edits)}
        return Outcome(
            facts | {"not_scored": list(reference.lacks), "unknown_codes": list(reference.unknown_codes)},
            tally(reference, scan),
            list(_error_rows(name, reference, scan)) if self.lists_errors else [],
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
    if names := [row["record"] for row in rows if row["corrections"]]:
        warn(f"the reading of {some(names)} was corrected by a person, so the scores are not the model's alone.")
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
    jobs: int,
    on_errors: Callable[[list[dict[str, Any]]], None],
    on_failure: Callable[[str], None],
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
            on_errors(outcome.errors)
            rows.append(outcome.facts | recording_figures(outcome.tally))
            tallies.append(outcome.tally)
    if skipped:
        warn(f"left out, as no ECG was found in them: {some(skipped)}.")
    overall = overall_figures(tallies, [row["subject"] for row in rows]) if rows else {}
    evaluation = CohortEvaluation(rows, overall, failures)
    if rows:
        _warn_of_limits(evaluation, TrainingSet(model.bundle))
    return evaluation
