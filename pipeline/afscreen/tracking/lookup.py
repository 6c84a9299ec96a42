"""Find a run by what a user calls it, and fetch its files."""

import re
import tempfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from afscreen.bundle.store import Bundle, read_bundle
from afscreen.progress import say
from afscreen.spreadsheet import printable
from afscreen.tracking.naming import without_values
from afscreen.tracking.runs import OVERRIDES_TAG, SIMULATED_MARK
from afscreen.tracking.store import TrackingError

BUNDLE_ARTIFACT = "bundle"

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities import Run

_ID_PREFIX = re.compile(r"[0-9a-f]{4,32}")
_LISTED = 8


def describe(run: "Run") -> str:
    return f"{run.info.run_id[:8]} {printable(run.info.run_name or '')}"


def search_runs(client: "MlflowClient", condition: str = "") -> Iterator["Run"]:
    """Runs of any experiment, the newest first."""
    experiments = [experiment.experiment_id for experiment in client.search_experiments()]
    page = client.search_runs(experiments, condition)
    yield from page
    while page.token:
        page = client.search_runs(experiments, condition, page_token=page.token)
        yield from page


def _by_alias(client: "MlflowClient", reference: str) -> "Run | None":
    name, _, alias = reference.removeprefix("models:/").rpartition("@")
    models = [m for m in client.search_registered_models(max_results=1000) if alias in m.aliases]
    names = [model.name for model in models if name in ("", model.name)]
    if len(names) > 1:
        raise TrackingError(f"{reference}: several models have this alias. Write {names[0]}@{alias}, or the like.")
    if not names:
        return None
    if not (run_id := client.get_model_version_by_alias(names[0], alias).run_id):
        raise TrackingError(f"{reference}: this version of {names[0]} belongs to no run. Register a run's model.")
    return client.get_run(run_id)


def _spellings(name: str) -> tuple[str, ...]:
    return name, name.removeprefix(SIMULATED_MARK), without_values(name)


def _named(client: "MlflowClient", reference: str) -> list["Run"]:
    """The runs of this name; or else of this DVC experiment; or else of these overrides, as they were typed."""
    pattern = re.sub(r"[^A-Za-z0-9]", "_", reference)  # a filter has no way to escape a quote
    for tag in ("mlflow.runName", "dvc.experiment", OVERRIDES_TAG):
        similar = search_runs(client, f"tags.`{tag}` LIKE '%{pattern}'")
        if named := [run for run in similar if reference in _spellings(run.data.tags[tag])]:
            return named
    return []


def _by_name(client: "MlflowClient", reference: str) -> "Run | None":
    named = _named(client, reference)
    finished = [run for run in named if run.info.status == "FINISHED"]
    if len(finished) > 1:
        say(f"afscreen: {len(finished)} runs have this name; taking the newest, {describe(finished[0])}.")
    return next(iter(finished or named), None)


def _by_id(client: "MlflowClient", reference: str) -> "Run | None":
    if not _ID_PREFIX.fullmatch(reference):
        return None
    runs = list(search_runs(client, f"attributes.run_id LIKE '{reference}%'"))
    if len(runs) > 1:
        raise TrackingError(f"{reference}: {len(runs)} run ids begin so. Give more of the id.")
    return next(iter(runs), None)


def _model_id(run: "Run") -> str:
    if not (run.outputs and run.outputs.model_outputs):
        raise TrackingError(f"{describe(run)}: the run holds no model. Name a run of `afscreen train`.")
    return str(run.outputs.model_outputs[0].model_id)


def find_run(client: "MlflowClient", reference: str) -> "Run":
    """The finished run of a model that has this alias (or ``MODEL@ALIAS``), name, DVC experiment or id."""
    run = _by_alias(client, reference) or _by_name(client, reference) or _by_id(client, reference)
    if run is None:
        finished = search_runs(client, "attributes.status = 'FINISHED'")
        newest = "".join(f"\n  {describe(run)}" for run in islice(finished, _LISTED))
        hint = f"The newest in `afscreen runs` are:{newest}" if newest else "None has finished: run `afscreen train`."
        raise TrackingError(f"{reference}: no run has this id, name, alias or DVC experiment. {hint}")
    if run.info.status != "FINISHED":
        raise TrackingError(f"{describe(run)}: the run is {run.info.status}, so it has no results. Name another.")
    run = client.get_run(run.info.run_id)  # a search may leave the outputs out
    _model_id(run)
    return run


def run_bundle(client: "MlflowClient", run: "Run") -> Bundle:
    """The bundle inside the run's model. None of the model's code is fetched or run."""
    from mlflow.artifacts import download_artifacts

    model = client.get_logged_model(_model_id(run))
    with tempfile.TemporaryDirectory() as scratch:
        uri = f"{model.artifact_location}/artifacts/{BUNDLE_ARTIFACT}"
        return read_bundle(Path(download_artifacts(uri, dst_path=scratch, tracking_uri=client.tracking_uri)))
