"""Score a model on short recordings that each have a label."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from afscreen.analysis.leads import begin, finish
from afscreen.analysis.model import AT_A_TIME, Model
from afscreen.analysis.prediction import Prediction
from afscreen.datasets.example import Example, PartialLabel
from afscreen.errors import DatasetError
from afscreen.evaluation.label_errors import label_errors
from afscreen.evaluation.metrics import confusion_matrix, label_scores, probability_scores, subject_units
from afscreen.evaluation.model_jobs import batches, with_model
from afscreen.evaluation.seen import TrainingSet
from afscreen.progress import tracked
from afscreen.readers.failures import warn
from afscreen.recording import RHYTHMS, Recording, Rhythm

AF_MEASURES = {"sensitivity": "af_sensitivity", "specificity": "af_specificity", "ppv": "precision_af", "f1": "f1_af"}


def verdict_scores(
    truth: Sequence[str], called: Sequence[str], subjects: Sequence[str], probabilities: np.ndarray | None = None
) -> tuple[dict[str, Any], np.ndarray | None]:
    """The scores and the confusion matrix. Partial labels allow no matrix, and only scores of AF against the rest."""
    units = subject_units(subjects)
    if set(chain(truth, called)) <= set(RHYTHMS):
        true, predicted = (np.array([Rhythm(label).column for label in labels]) for labels in (truth, called))
        if probabilities is None:
            return label_scores(true, predicted, units), confusion_matrix(true, predicted)
        return probability_scores(true, probabilities, units, predicted), confusion_matrix(true, predicted)
    if PartialLabel.AF_OR_OTHER in (*truth, *called):
        raise DatasetError(f"'{PartialLabel.AF_OR_OTHER}' does not say whether a recording is AF. Remove those rows.")
    true, predicted = (
        np.where(np.array(x) == Rhythm.AF, Rhythm.AF.column, Rhythm.OTHER.column) for x in (truth, called)
    )
    scores = label_scores(true, predicted, units)
    return {name: x for name, x in scores.items() if name.startswith(("recordings", *AF_MEASURES.values()))}, None


@dataclass(frozen=True, eq=False)
class StripEvaluation:
    """What `afscreen.evaluate` gives for labelled strips.

    Attributes
    ----------
    overall, confusion
        As `verdict_scores` gives them.
    errors
        The recordings whose verdict contradicts their label, the likeliest wrong labels first.
    trained_on
        The recordings that the model was trained on.
    """

    overall: dict[str, Any]
    confusion: np.ndarray | None
    errors: list[dict[str, Any]]
    trained_on: list[str]

    def as_dict(self) -> dict[str, Any]:
        """What ``afscreen evaluate --format json`` prints."""
        return self.overall | {"trained_on": self.trained_on}


def judge(model: Model, recordings: Sequence[Recording], af_threshold: float | None = None) -> list[Prediction]:
    """What `afscreen.classify` gives for each, in less time."""
    return finish(model, [begin(model, [recording], af_threshold) for recording in recordings], af_threshold)


def evaluate_strips(
    model: Model, examples: Iterable[Example], af_threshold: float | None = None, jobs: int = 1
) -> StripEvaluation:
    training_set = TrainingSet(model.bundle)
    known: list[tuple[str, str, str]] = []
    seen: list[str] = []

    def noted(example: Example) -> Recording:
        known.append((example.recording.name, example.label, example.subject))
        if training_set.has(example.recording):
            seen.append(example.recording.name)
        return example.recording

    judged = with_model(
        partial(judge, af_threshold=af_threshold), model, batches(map(noted, examples), AT_A_TIME), jobs
    )
    verdicts = list(tracked(chain.from_iterable(judged), "recordings"))
    records, truth, subjects = zip(*known, strict=True)
    called = [verdict.label for verdict in verdicts]
    probabilities = np.array([[verdict.probabilities[rhythm] for rhythm in RHYTHMS] for verdict in verdicts])
    if warning := training_set.warning(seen, len(records)):
        warn(warning)
    scores, confusion = verdict_scores(truth, called, subjects, probabilities)
    return StripEvaluation(scores, confusion, label_errors(records, truth, called, probabilities), seen)
