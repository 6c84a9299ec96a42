"""Train a classifier on every fold and on all data."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from afscreen.bundle.outputs import probability_names
from afscreen.parallel import ParallelSettings, run_jobs
from afscreen.progress import tracked
from afscreen.recording import RHYTHMS
from afscreen.runtime import OnnxModel
from afscreen.training.classifiers.base import Fitted, Task
from afscreen.training.classifiers.graph import with_all_classes
from afscreen.training.classifiers.partial import likeliest_allowed
from afscreen.training.folds import FINAL, Folds
from afscreen.training.results import CHECKED_ROWS, Exported, LearnerResult, check_export, mean_curves


class _Part(NamedTuple):
    values: np.ndarray
    exported: Exported
    importance: np.ndarray
    curves: dict[str, list[float]]


@dataclass(frozen=True, eq=False)
class ClassifierJob:
    """All that a worker needs to train one classifier on any fold. ``table`` has the rows of `Folds`."""

    name: str
    fit: Callable[[Task], Fitted]
    columns: list[str]
    table: np.ndarray
    folds: Folds
    seed: int
    stacked: int = 0
    ignore_classes: tuple[str, ...] = ()

    def _task(self, model: int, classes: np.ndarray) -> Task:
        training = self.folds.training_rows(model, self.ignore_classes)
        watched = self.folds.watched_rows(model, self.ignore_classes)
        x, allowed = self.table[training], self.folds.allowed[training][:, classes]
        return Task(
            x=x,
            y=likeliest_allowed(x, allowed),
            seed=self.seed * 1000 + model + 1,
            stacked=self.stacked,
            watch=(self.table[watched], np.searchsorted(classes, self.folds.labels[watched])) if len(watched) else None,
            partial=allowed if (allowed.sum(axis=1) > 1).any() else None,
        )

    def __call__(self, model: int) -> _Part:
        classes = self.folds.trained_classes(self.ignore_classes)
        classes = classes[self.folds.allowed[self.folds.training_rows(model)][:, classes].any(axis=0)]
        fitted = self.fit(self._task(model, classes))
        x = self.table[self.folds.predicted_rows(model)]
        spread = np.eye(len(RHYTHMS), dtype=np.float32)[classes]
        values = fitted.predict(x) @ spread
        reads = np.arange(x.shape[1]) if fitted.reads is None else fitted.reads
        runtime = OnnxModel(with_all_classes(fitted.export(), spread))
        checked = np.vstack([runtime(row[None, reads]) for row in (x if model == FINAL else x[:CHECKED_ROWS])])
        check_export(self.name, values[: len(checked)], checked)
        exported = Exported([self.columns[column] for column in reads], runtime.serialised)
        return _Part(checked if model == FINAL else values, exported, fitted.importance, fitted.curves)


def cross_fit(job: ClassifierJob, parallel: ParallelSettings) -> LearnerResult:
    models = job.folds.models
    parts = list(tracked(run_jobs(job, models, parallel), f"{job.name}, models", len(models)))
    final, held = parts[0], parts[-job.folds.count :]
    shares = final.importance / (final.importance.sum() or 1)
    return LearnerResult(
        inputs=final.exported.inputs,
        outputs=probability_names(job.name),
        values=job.folds.assemble([part.values for part in parts]),
        onnx=final.exported.onnx,
        curves=mean_curves([part.curves for part in held if part.curves] or [{}]),
        importance=dict(zip(job.columns, shares.tolist(), strict=True)),
        others={model: part.exported for model, part in zip(models[1:], parts[1:], strict=True)},
    )
