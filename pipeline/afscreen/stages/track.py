"""track: one MLflow run. It reads what the other stages left, so a stage that came from the cache appears too."""

import csv
from functools import partial
from pathlib import Path
from typing import Any

from afscreen.analysis.model import load_model
from afscreen.bundle.store import read_bundle
from afscreen.errors import AfscreenError
from afscreen.export.mlflow_model import log_model
from afscreen.files import read_json, write_json
from afscreen.progress import say
from afscreen.recording import RHYTHMS
from afscreen.stages import paths
from afscreen.stages.baseline import baseline_of
from afscreen.stages.compose import compose_params, without_unread
from afscreen.stages.params import Params, read_params_file
from afscreen.stages.provenance import OWN_KINDS
from afscreen.tracking.comparison import compare_with_model, read_verdicts
from afscreen.tracking.naming import as_text, described, flattened
from afscreen.tracking.runs import Start, new_run, run_parameters
from afscreen.tracking.store import main_project, shown_uri
from afscreen.training.folds import Folds

_CHARTED = ("score", *(f"f1_{rhythm}" for rhythm in RHYTHMS), "log_loss")
_VALIDATED = ("f1", "sensitivity", "specificity", "precision", "error_ms")


def _learner_scores() -> dict[str, float]:
    """MLflow draws a chart for every metric, so the rest stay in the file."""
    scores = flattened(read_json(paths.LEARNER_METRICS), "/")
    return {name: value for name, value in scores.items() if name.rpartition("/")[2] in _CHARTED}


def _validation_scores() -> dict[str, float]:
    scores = read_json(paths.VALIDATION_METRICS)
    return {f"validation/{name}": value for name, value in scores.items() if name.rpartition("/")[2] in _VALIDATED}


def _learning_curves() -> list[tuple[str, float, int]]:
    with (paths.TABLES / "learning_curves.csv").open(newline="", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["value"]]
    return [(f"curves/{row['learner']}_{row['curve']}", float(row["value"]), int(row["step"])) for row in rows]


def _data_tags(data: dict[str, Any]) -> dict[str, str]:
    """What a reader must know of the data before trusting the score."""
    tags = {"data.name": data["name"], "data.sha256": data["sha256"]}
    honesty = flattened({key: data[key] for key in ("split_by_subject", "started_from") if key in data})
    return tags | {key: as_text(value) for key, value in honesty.items()}


def _baseline(params: Params, sha256: str) -> dict[str, Any] | None:
    """The shipped model as A and this run as B. None for published data, all of which the former may have seen."""
    if params.data.kind not in OWN_KINDS:
        return None
    folds = Folds.load(paths.FOLDS)
    try:
        shipped, trained_on = baseline_of(Path(), load_model(), folds, sha256)
    except AfscreenError as error:
        say(f"track: there is no baseline: {error}")
        return None
    if not shipped:
        say("track: there is no baseline, as no recording with a class is new to the shipped model.")
        return None
    return compare_with_model(shipped, read_verdicts(folds, paths.PREDICTIONS)) | {"trained_on": trained_on}


def _say_baseline(compared: dict[str, Any], run_id: str) -> None:
    score, n_seen = compared["scores"][0], len(compared["trained_on"])
    if score["difference"] is not None:
        say(
            f"baseline: the shipped model (A) scores {score['a']:.3f} and this one (B) {score['b']:.3f}, on "
            f"{compared['recordings']:,} recordings"
            + f"; {n_seen:,} that A was trained on are left out" * bool(n_seen)
            + "."
        )
        say(f"  {compared['conclusion']} See `afscreen compare {run_id[:8]} shipped`.")


def _name(params: Params, content: Any, start: Start) -> str:
    """The name that was asked for; else the overrides of ``afscreen train``; else the changes from ``conf/``."""
    here = Path()
    asked = params.tracking.run_name or start.name
    return asked or described(without_unread(here, content), here / "conf", partial(compose_params, here))


def run(params: Params) -> None:
    project, content, start = main_project(), read_params_file(), Start.of_this_stage()
    data = read_bundle(paths.BUNDLE).manifest.data
    name, settings = _name(params, content, start), run_parameters(content)
    tags = _data_tags(data) | {"final_learner": params.final_learner}
    baseline = _baseline(params, data["sha256"])
    with new_run(project, params.tracking.experiment, name, settings, data["simulated"], tags, start=start) as opened:
        opened.log_dataset(data["name"], data["sha256"], {"recordings": data["recordings"]})
        opened.log_files(paths.PARAMS, paths.FOLDS, paths.PREDICTIONS, paths.METRICS, paths.LEARNER_METRICS)
        opened.log_files(paths.TABLES, *paths.FIGURES.iterdir())  # MLflow compares no file inside a folder
        opened.log_table(paths.ERRORS)
        opened.log_scores(read_json(paths.METRICS))
        model_uri = log_model(opened, paths.BUNDLE)  # takes a copy of the metrics so far: the headline
        opened.log_files(paths.VALIDATION_METRICS, paths.VALIDATION)
        opened.log_scores(_learner_scores() | _validation_scores())
        opened.log_metrics(_learning_curves())
        if baseline:
            score = baseline["scores"][0]
            opened.log_scores({"baseline": {"shipped_score": score["a"], "gain": score["difference"]}})
    write_json(paths.RUN, opened.receipt() | {"model_uri": model_uri})
    say(f"track: run {opened.run_id[:8]}, '{opened.name}', in {shown_uri(project)}")
    if baseline:
        _say_baseline(baseline, opened.run_id)
