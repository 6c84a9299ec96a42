"""Write an MLflow run: its parameters, origin, metrics and status."""

import getpass
import json
import math
import os
import re
import subprocess
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import astuple, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from afscreen.tracking.naming import as_text, flattened
from afscreen.tracking.store import experiment_id, open_store, team_uri, tracking_uri

if TYPE_CHECKING:
    from mlflow import MlflowClient

SIMULATED_MARK = "[simulated] "

OVERRIDES_TAG = "overrides"

_START_VARIABLE = "AFSCREEN_TRIAL"
_MAX_KEY = 250
_MAX_VALUE = 5000


def _key(name: str) -> str:
    """MLflow allows few characters in a key, and none that reads as a path outside its folder."""
    parts = re.sub(r"[^\w./ -]", "_", name).split("/")
    return "/".join(part if part.strip(".") else "_" for part in parts)[:_MAX_KEY]


def _git(project: Path, *arguments: str) -> str:
    try:
        done = subprocess.run(["git", *arguments], cwd=project, capture_output=True, check=True)
        return done.stdout.decode(errors="replace")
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
        sources = ("pipeline", "plugins", "conf", "dvc.yaml")
        edited = _git(project, "--no-optional-locks", "status", "--porcelain", "--", *sources)
        tags["mlflow.source.git.dirty"] = as_text(bool(edited))
    with suppress(KeyError, OSError):  # a container's user may have no name
        tags["mlflow.user"] = getpass.getuser()
    return {key: value for key, value in tags.items() if value}


def _dvc_started_s() -> float:
    """When the DVC command that runs this stage began; or now, if there is none."""
    import psutil

    with suppress(psutil.Error):
        for process in psutil.Process().parents() if "DVC_STAGE" in os.environ else []:
            if any(Path(word).stem == "dvc" for word in process.cmdline()[:3]):
                return float(process.create_time())
    return time.time()


@dataclass(frozen=True)
class Start:
    """When a run's work began, which is long before it is logged; and what ``afscreen train`` calls it."""

    time_s: float
    name: str = ""
    overrides: str = ""

    def as_variables(self) -> dict[str, str]:
        """For the environment of the stages."""
        return {_START_VARIABLE: json.dumps(astuple(self))}

    @classmethod
    def of_this_stage(cls) -> "Start":
        given = os.environ.get(_START_VARIABLE)
        return cls(*json.loads(given)) if given else cls(_dvc_started_s())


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

    def log_dataset(self, name: str, sha256: str, profile: Mapping[str, Any]) -> None:
        """Fill the Dataset column. ``profile`` holds counts, and no recording's name."""
        from mlflow.entities import Dataset, DatasetInput, InputTag

        source = json.dumps({"tags": {"mlflow.source.name": "dvc.yaml"}})
        dataset = Dataset(name[:_MAX_KEY], sha256[:8], "code", source, profile=json.dumps(profile))
        self.client.log_inputs(self.run_id, [DatasetInput(dataset, [InputTag("mlflow.data.context", "training")])])

    def log_files(self, *paths: Path) -> None:
        """Files and folders, under their own names."""
        for path in paths:
            if path.is_dir():
                self.client.log_artifacts(self.run_id, str(path), path.name)
            else:
                self.client.log_artifact(self.run_id, str(path))

    def log_table(self, path: Path) -> None:
        """A CSV file, under its own name, and again as a table that MLflow's interface can sort and compare."""
        import pandas as pd

        self.log_files(path)
        table = pd.read_csv(path, dtype={"record": str}, keep_default_na=False)
        self.client.log_table(self.run_id, table, path.with_suffix(".json").name)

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
    start: Start | None = None,
) -> Iterator[OpenRun]:
    """Start a run. It ends with ``status``, or as failed if the block raises. Its duration is from ``start``."""
    from mlflow.entities import Param

    start = start or Start(time.time())
    name = (SIMULATED_MARK * simulated + name)[:_MAX_KEY]
    all_tags = _origin(project) | {"simulated": as_text(simulated)} | dict(tags or {})
    if start.overrides:
        all_tags[OVERRIDES_TAG] = start.overrides[:_MAX_VALUE]
    with open_store(project) as client:
        home = experiment_id(client, project, experiment)
        run_id = client.create_run(home, int(start.time_s * 1000), all_tags, name).info.run_id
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


def log_failed_run(project: Path, params_content: dict[str, Any], start: Start, message: str) -> None:
    """Record a trial that did not reach the ``track`` stage, with the reason."""
    tracking = params_content.get("tracking", {})
    with new_run(
        project,
        tracking.get("experiment", "afscreen"),
        tracking.get("run_name") or start.name,
        run_parameters(params_content),
        simulated=params_content.get("data", {}).get("kind") == "simulated",
        tags={"error": message[-_MAX_VALUE:]},
        status="FAILED",
        start=start,
    ):
        pass
