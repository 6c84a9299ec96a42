"""Where runs are kept: SQLite and a folder in the project, or the server that ``MLFLOW_TRACKING_URI`` names."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from afscreen.errors import AfscreenError
from afscreen.tracking.relocate import relocate

if TYPE_CHECKING:
    from mlflow import MlflowClient

DATABASE = "mlflow.db"
ARTIFACTS = "mlartifacts"


class TrackingError(AfscreenError):
    """The store of runs cannot be used, or does not hold what was asked for."""


def main_project() -> Path:
    """The project that keeps the runs. A queued DVC experiment works in a copy, which is deleted afterwards."""
    if root := os.environ.get("DVC_ROOT"):
        return Path(root)
    here = Path.cwd()
    marked = (f for f in (here, *here.parents) if (f / "dvc.yaml").is_file() or (f / DATABASE).is_file())
    return next(marked, here)


def team_uri() -> str:
    """The store that the user chose in place of the project's, or an empty string."""
    return os.environ.get("MLFLOW_TRACKING_URI", "")


def tracking_uri(project: Path) -> str:
    """``MLFLOW_TRACKING_URI``, or else the project's database."""
    from sqlalchemy import URL

    return team_uri() or URL.create("sqlite", database=(project / DATABASE).resolve().as_posix()).render_as_string()


def shown_uri(project: Path) -> str:
    """The store's address without any password, for messages."""
    return re.sub(r"//[^/]*@", "//", team_uri()) or str(project / DATABASE)


def require_runs(project: Path) -> None:
    """Commands that only read must not leave an empty database behind."""
    if not team_uri() and not (project / DATABASE).is_file():
        raise TrackingError(
            f"{project}: no runs here: there is no {DATABASE}. Go to a project in which `afscreen train` has run, "
            "or set MLFLOW_TRACKING_URI."
        )


@contextmanager
def open_store(project: Path) -> Iterator["MlflowClient"]:
    """A client of the project's store. What MLflow raises in the block becomes a `TrackingError`."""
    import mlflow
    from filelock import FileLock
    from mlflow.exceptions import MlflowException
    from sqlalchemy.exc import SQLAlchemyError

    uri = tracking_uri(project)
    try:
        if team_uri():
            client = mlflow.MlflowClient(uri)
        else:
            with FileLock(project / f"{DATABASE}.lock"):  # two first runs would both create the tables
                relocate(project / DATABASE, project / ARTIFACTS)
                client = mlflow.MlflowClient(uri)
        yield client
    except (MlflowException, SQLAlchemyError) as error:
        remedy = "Check the server and MLFLOW_TRACKING_URI." if team_uri() else "Check the file, or move it away."
        cause = " ".join(str(error).split())[:300].rstrip(".")
        raise TrackingError(f"{shown_uri(project)}: MLflow failed: {cause}. {remedy}") from error


def experiment_id(client: "MlflowClient", project: Path, name: str) -> str:
    """The experiment of that name, created if need be."""
    from mlflow.exceptions import MlflowException

    if (found := client.get_experiment_by_name(name)) is None:
        location = None if team_uri() else (project / ARTIFACTS).resolve().as_uri()
        try:
            return client.create_experiment(name, location, {"mlflow.experimentKind": "custom_model_development"})
        except MlflowException:
            if (found := client.get_experiment_by_name(name)) is None:  # or else another run was quicker
                raise
    if found.lifecycle_stage != "active":
        raise TrackingError(
            f"{shown_uri(project)}: the experiment '{name}' was deleted. Set tracking.experiment to another name, "
            f"or run `mlflow experiments restore --experiment-id {found.experiment_id}`."
        )
    return str(found.experiment_id)
