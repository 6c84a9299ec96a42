"""A trial is one set of overrides, taken through the pipeline to an MLflow run."""

import os
import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from afscreen import plugins
from afscreen.bundle.manifest import MANIFEST_FILE
from afscreen.errors import AfscreenError, ConfigError
from afscreen.files import read_json, remove_folder
from afscreen.plugins import is_study
from afscreen.progress import say
from afscreen.stages import paths
from afscreen.stages.compose import compose_all, compose_params, unread_learners, without_unread, write_params
from afscreen.stages.constraints import check_features
from afscreen.stages.disk import DiskFullError, is_full
from afscreen.stages.params import parse_params, read_params_file
from afscreen.tracking import naming, runs
from afscreen.tracking.store import check_store
from afscreen.workbench.fingerprint import own_tables, require_current
from afscreen.workbench.own_data import check_place
from afscreen.workbench.project import refresh
from afscreen.workbench.repro import reproduce
from afscreen.workbench.shipped_start import take_shipped_channels

_ROOM_TO_START_BYTES = 10_000_000
"""MLflow cannot mend a database whose tables it had no room to finish."""


@dataclass(frozen=True)
class Trial:
    """One run of the pipeline, planned or done.

    Attributes
    ----------
    content
        That of ``params.yaml``, or None if the overrides give none.
    failure
        What went wrong.
    unread
        The learners that are configured but not trained, because the final model does not read them.
    """

    overrides: list[str]
    content: Any = None
    failure: str | None = None
    metrics: dict[str, Any] = field(default_factory=dict)
    unread: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return " ".join(self.overrides)


def check_project(project: Path) -> None:
    """Before anything is planned."""
    os.environ.pop(plugins.VARIABLE, None)  # the stages see the study's own plug-ins, and no others
    if is_study(project):
        require_current(project)


def _check_own_data(project: Path, data: dict[str, Any]) -> None:
    sources = {"data": data} | {f"data.sources.{name}": entry for name, entry in data.get("sources", {}).items()}
    for where, source in sources.items():
        if source["kind"] in ("folder", "annotated"):
            for key in ("path", "labels"):
                if source.get(key) is not None:
                    check_place(project, f"{where}.{key}", source[key])
    if not is_study(project) and (tables := own_tables(project, data)):
        raise ConfigError(f"{tables[0]}: only a study notices a change in it. Make one with `afscreen init DIR`.")


def _check_starts(project: Path, networks: dict[str, Any]) -> None:
    for name, network in networks.items():
        start = network["start_from"]
        if start in ("scratch", "shipped"):
            continue
        if (project / start).resolve() == (project / paths.BUNDLE).resolve():
            raise ConfigError(
                f"network.{name}.start_from: this run replaces {paths.BUNDLE}. "
                "Keep that model with `afscreen export -o DIR`, and start from DIR."
            )
        if not (project / start / MANIFEST_FILE).is_file():
            raise ConfigError(f"network.{name}.start_from: '{start}' is no bundle. Give scratch, shipped or a bundle.")


def plan(project: Path, overrides: Sequence[str]) -> Trial:
    """Compose and check. Nothing is written, and a mistake is kept as the trial's failure."""
    try:
        everything = compose_all(project, overrides)
        content = without_unread(project, everything)
        _check_own_data(project, content["data"])
        _check_starts(project, content["network"])
        take_shipped_channels(content["network"])
        check_features(parse_params(content))
    except ConfigError as error:
        return Trial(list(overrides), failure=str(error))
    return Trial(list(overrides), content, unread=unread_learners(project, everything))


def _drop_unused_learners(project: Path, content: Any) -> None:
    """Remove an earlier run's learners from ``models/``, where they would count as inputs of the ensemble.

    DVC's cache keeps them for the next run that wants them.
    """
    places = (("network", "network", paths.NETWORKS), ("classify", "classifier", paths.CLASSIFIERS))
    unused = {
        f"{stage}@{path.name}": path
        for stage, group, folder in places
        for path in (project / folder).glob("*/")
        if path.is_dir() and path.name not in content[group]
    }
    lock = project / "dvc.lock"
    if not unused or not lock.exists():
        return
    try:
        cached = unused.keys() & read_params_file(lock)["stages"]
    except (ConfigError, KeyError, TypeError) as error:
        raise ConfigError(f"{lock}: is damaged. Delete it; finished stages come back from DVC's cache.") from error
    for stage in cached:
        remove_folder(unused[stage])


def _reproduce(project: Path, trial: Trial, start: runs.Start) -> Trial:
    papers = trial.content["study"]
    if is_full(project, needed_bytes=_ROOM_TO_START_BYTES):
        raise DiskFullError(project)
    check_store(project, trial.content["tracking"]["experiment"])
    refresh(project)
    write_params(project, trial.content)
    for receipt in [paths.STUDY_RUNS / f"{key}.json" for key in papers] or [paths.RUN]:
        (project / receipt).unlink(missing_ok=True)  # so that a run is logged even if all else is cached
    if not papers:
        _drop_unused_learners(project, trial.content)
    if trial.unread:
        say(f"afscreen: not training {', '.join(trial.unread)}, which the final model does not read.")
    failure = reproduce(project, "track_study" if papers else "track", start.as_variables())
    if failure and is_full(project, failure):  # no other trial can succeed, nor can this failure be logged
        raise DiskFullError(project)
    return replace(trial, failure=failure, metrics={} if failure or papers else read_json(project / paths.METRICS))


def _log_failure(project: Path, trial: Trial, start: runs.Start) -> None:
    from mlflow.exceptions import MlflowException

    try:
        content = trial.content or _nearest_content(project, trial.overrides)
        runs.log_failed_run(project, content, start, trial.failure or "")
    except (AfscreenError, MlflowException, OSError) as error:
        say(f"afscreen: the failure could not be logged to MLflow: {error}")


def _nearest_content(project: Path, overrides: list[str]) -> Any:
    """For a trial that has no parameters: just where its run belongs."""
    placing = [override for override in overrides if override.startswith("tracking.")]
    return {"tracking": compose_params(project, placing)["tracking"]}


def run_trial(project: Path, trial: Trial, swept: Collection[str] = ()) -> Trial:
    """Run a planned trial and return how it went. The caller holds the project's lock.

    ``swept`` are the keys in which it differs from other trials, which its name must show.
    """
    start = runs.Start(time.time(), naming.short_name(trial.overrides, swept), trial.name)
    if trial.failure:
        say(f"afscreen: {trial.failure}")
    else:
        trial = _reproduce(project, trial, start)
    if trial.failure:
        _log_failure(project, trial, start)
    return trial
