"""A trial is one set of overrides, taken through the pipeline to an MLflow run."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import yaml

from afscreen.errors import AfscreenError, ConfigError
from afscreen.files import read_json
from afscreen.progress import say
from afscreen.stages import paths
from afscreen.stages.compose import compose_params, write_params
from afscreen.workbench.project import refresh
from afscreen.workbench.repro import reproduce


@dataclass(frozen=True)
class Trial:
    """``content`` is that of ``params.yaml``, or None if there is none; ``failure`` says what went wrong."""

    overrides: list[str]
    content: Any = None
    failure: str | None = None
    metrics: dict[str, Any] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return " ".join(self.overrides)


def _check_own_data(project: Path, data: dict[str, Any]) -> None:
    """DVC would stop on these too, but in its own terms."""
    for key in ("path", "labels"):
        path = (project / data[key]).resolve()
        if not data[key] or not path.exists():
            raise ConfigError(f"data.{key}: '{data[key]}' does not exist. Give it in full, or from {project}.")
        for written in (paths.RECORDINGS, paths.SIGNALS, paths.FOLDS, paths.BUNDLE, paths.METRICS):
            if (project.resolve() / written).is_relative_to(path):
                raise ConfigError(
                    f"data.{key}: the pipeline writes into '{data[key]}'. "
                    "Move the recordings to a folder of their own, such as data/recordings."
                )


def plan(project: Path, overrides: Sequence[str]) -> Trial:
    """Compose and check. Nothing is written, and a mistake is kept as the trial's failure."""
    try:
        content = compose_params(project, overrides)
        if content["data"]["kind"] == "folder":
            _check_own_data(project, content["data"])
    except ConfigError as error:
        return Trial(list(overrides), failure=str(error))
    return Trial(list(overrides), content)


def _drop_unused_learners(project: Path, content: Any) -> None:
    """Remove an earlier run's learners from ``models/``, where they would count as inputs of the ensemble.

    DVC's cache keeps them for the next run that wants them.
    """
    lock = project / "dvc.lock"
    try:
        stages = yaml.safe_load(lock.read_text(encoding="utf-8"))["stages"] if lock.exists() else {}
    except (yaml.YAMLError, KeyError, TypeError) as error:
        raise ConfigError(f"{lock}: is damaged. Delete it; finished stages come back from DVC's cache.") from error
    for stage, group, folder in (("network", "network", paths.NETWORKS), ("classify", "classifier", paths.CLASSIFIERS)):
        for path in (project / folder).glob("*"):
            if path.name not in content[group] and f"{stage}@{path.name}" in stages:
                shutil.rmtree(path)


def _reproduce(project: Path, trial: Trial) -> Trial:
    studies = trial.content["study"]
    refresh(project)
    write_params(project, trial.content)
    for receipt in [paths.STUDY_RUNS / f"{key}.json" for key in studies] or [paths.RUN]:
        (project / receipt).unlink(missing_ok=True)  # so that a run is logged even if all else is cached
    if not studies:
        _drop_unused_learners(project, trial.content)
    failure = reproduce(project, "track_study" if studies else "track", {"AFSCREEN_OVERRIDES": trial.name})
    return replace(trial, failure=failure, metrics={} if failure or studies else read_json(project / paths.METRICS))


def _log_failure(project: Path, trial: Trial) -> None:
    from mlflow.exceptions import MlflowException

    from afscreen.tracking.runs import log_failed_run

    try:
        content = trial.content or _nearest_content(project, trial.overrides)
        log_failed_run(project, content, trial.name, trial.failure or "")
    except (AfscreenError, MlflowException, OSError) as error:
        say(f"afscreen: the failure could not be logged to MLflow: {error}")


def _nearest_content(project: Path, overrides: list[str]) -> Any:
    """For a trial that has no parameters: just where its run belongs."""
    placing = [override for override in overrides if override.startswith("tracking.")]
    return {"tracking": compose_params(project, placing)["tracking"]}


def run_trial(project: Path, trial: Trial) -> Trial:
    """Run a planned trial and return how it went. The caller holds the project's lock."""
    if trial.failure:
        say(f"afscreen: {trial.failure}")
    else:
        trial = _reproduce(project, trial)
    if trial.failure:
        _log_failure(project, trial)
    return trial
