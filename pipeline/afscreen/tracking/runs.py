"""Write an MLflow run: its parameters, origin, metrics and status."""

import getpass
import math
import os
import re
import subprocess
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from afscreen.tracking.naming import as_text, flattened
from afscreen.tracking.store import experiment_id, open_store, team_uri, tracking_uri

if TYPE_CHECKING:
    from mlflow import MlflowClient

SIMULATED_MARK = "[simulated] "

_MAX_KEY = 250
_MAX_VALUE = 5000


def _key(name: str) -> str:
    """MLflow allows few characters in a key, and none that reads as a path outside its folder."""
    parts = re.sub(r"[^\w./ -]", "_", name).split("/")
    return "/".join(part if part.strip(".") else "_" for part in parts)[:_MAX_KEY]


def _git(project: Path, *arguments: str) -> str:
    try:
        return subprocess.run(["git", *arguments], cwd=project, capture_output=True, text=True, check=True).stdout
    except (OSError, ValueError, subprocess.CalledProcessError):
        return ""


def _origin(project: Path) -> dict[str, str]:
    tags = {
        "afscreen.version": version("afscreen"),
        "mlflow.source.name": "dvc.yaml",
        "mlflow.source.git.commit": os.environ.get("DVC_EXP_BASELINE_REV")
        or _git(project, "rev-parse", "--verify", "HEAD").strip(),
        "dvc.experiment": os.environ.get("DVC_EXP_NAME", ""),
    }
    if tags["mlflow.source.git.commit"]:
        edited = _git(project, "--no-optional-locks", "status", "--porcelain", "--", "pipeline", "conf", "dvc.yaml")
        tags["mlflow.source.git.dirty"] = as_text(bool(edited))
    with suppress(KeyError, OSError):  # a container's user may have no name
        tags["mlflow.user"] = getpass.getuser()
    return {key: value for key, value in tags.items() if value}


@dataclass(frozen=True)
class OpenRun:
    """A run that is being written."""

    client: "MlflowClient"
    uri: str
    run_id: str
    name: str
    experiment: str

    def log_metrics(self, points: Iterable[tuple[str, float, int]]) -> None:
        """Log (name, value, step) in one batch."""
        from mlflow.entities import Metric

        now_ms = int(time.time() * 1000)
        self.client.log_batch(self.run_id, [Metric(_key(name), value, now_ms, step) for name, value, step in points])

    def log_scores(self, content: Mapping[str, Any]) -> None:
        """Log the finite numbers in nested dicts, under names joined by slashes."""
        flat = flattened(content, "/")
        self.log_metrics((name, x, 0) for name, x in flat.items() if type(x) in (int, float) and math.isfinite(x))

    def log_files(self, *paths: Path) -> None:
        """Files and folders, under their own names."""
        for path in paths:
            if path.is_dir():
                self.client.log_artifacts(self.run_id, str(path), path.name)
            else:
                self.client.log_artifact(self.run_id, str(path))

    @contextmanager
    def active(self) -> Iterator[None]:
        """For MLflow's functions that work on its global run. The choice of store is put back afterwards."""
        import mlflow

        before = team_uri() or None
        mlflow.set_tracking_uri(self.uri)
        try:
            with mlflow.start_run(self.run_id):
                yield
        finally:
            mlflow.set_tracking_uri(before)  # type: ignore[arg-type]  # None unsets it
        self.client.update_run(self.run_id, status="RUNNING")

    def receipt(self) -> dict[str, str]:
        """What a stage leaves in the project to point at the run."""
        return {"run_id": self.run_id, "run_name": self.name, "experiment": self.experiment}


@contextmanager
def new_run(
    project: Path,
    experiment: str,
    name: str,
    parameters: Mapping[str, Any],
    simulated: bool,
    tags: Mapping[str, str] | None = None,
    status: str = "FINISHED",
) -> Iterator[OpenRun]:
    """Start a run. It ends with ``status``, or as failed if the block raises."""
    from mlflow.entities import Param

    name = (SIMULATED_MARK * simulated + name)[:_MAX_KEY]
    all_tags = _origin(project) | {"simulated": as_text(simulated)} | dict(tags or {})
    with open_store(project) as client:
        run_id = client.create_run(experiment_id(client, project, experiment), tags=all_tags, run_name=name).info.run_id
        try:
            flat = {_key(key): as_text(value)[:_MAX_VALUE] for key, value in flattened(parameters).items()}
            client.log_batch(run_id, params=[Param(key, value) for key, value in flat.items()])
            yield OpenRun(client, tracking_uri(project), run_id, name, experiment)
        except BaseException as error:
            client.set_terminated(run_id, "KILLED" if isinstance(error, KeyboardInterrupt) else "FAILED")
            raise
        client.set_terminated(run_id, status)


def run_parameters(params_content: Mapping[str, Any]) -> dict[str, Any]:
    """The sections of ``params.yaml`` that decide a model."""
    return {key: value for key, value in params_content.items() if key not in ("parallel", "study", "tracking")}


def log_failed_run(project: Path, params_content: dict[str, Any], name: str, message: str) -> None:
    """Record a trial that did not reach the ``track`` stage, with the reason."""
    tracking = params_content.get("tracking", {})
    with new_run(
        project,
        tracking.get("experiment", "afscreen"),
        tracking.get("run_name") or name or "default",
        run_parameters(params_content),
        simulated=params_content.get("data", {}).get("kind") == "simulated",
        tags={"error": message[-_MAX_VALUE:]},
        status="FAILED",
    ):
        pass
