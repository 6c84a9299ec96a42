"""``afscreen compare``."""

import json
import os
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TextIO

import typer

from afscreen.cli import options
from afscreen.cli.output import chosen_format, complain, destination, refuse_to_overwrite, write_results
from afscreen.errors import ConfigError
from afscreen.progress import say
from afscreen.spreadsheet import printable

if TYPE_CHECKING:
    from mlflow import MlflowClient

SHIPPED = "shipped"

_SHOWN = 20


def _write_section(stream: TextIO, rows: list[dict[str, Any]]) -> None:
    if rows:
        stream.write("\n")
        write_results(stream, "table", list(rows[0]), rows[:_SHOWN])


def _score_name(classes: list[str]) -> str:
    """The Challenge's score is the mean over three classes."""
    return "Challenge score" if len(classes) == 3 else f"Mean F1 of {' and '.join(classes)}"


def _write_summary(stream: TextIO, result: dict[str, Any]) -> None:
    for side in "ab":
        run_id, name = result[side]["run_id"], printable(result[side]["run_name"])
        stream.write(f"{side.upper()}: {run_id[:8] if run_id else 'the model'} {name}\n")
    _write_section(stream, result["parameters"])
    score, changed = result["scores"][0], result["changed"]
    if score["difference"] is not None and score["low"] is not None:
        interval = f"paired 95% interval {score['low']:+.4f} to {score['high']:+.4f}"
        stream.write(f"\n{_score_name(result['scored_classes'])}, B less A: {score['difference']:+.4f} ({interval})\n")
    grouped = result["split_by_subject"] or result["subjects"] < result["recordings"]
    whose = f" of {result['subjects']} subjects" if grouped else ", each counted as a subject of its own"
    stream.write(f"Out of fold, on {result['recordings']}{' SIMULATED' * result['simulated']} recordings{whose}\n")
    _write_section(stream, result["scores"])
    outcomes = Counter(row["outcome"] for row in changed)
    stream.write(
        f"\nRecordings that changed class: {len(changed)} ({outcomes['fixed']} fixed by B, "
        f"{outcomes['broken']} broken, {outcomes['still wrong']} still wrong)\n"
    )
    _write_section(stream, changed)
    if len(changed) > _SHOWN:
        stream.write(f"and {len(changed) - _SHOWN} more; --format csv lists all\n")
    stream.write(f"\n{result['conclusion']}\n")


def _is_model(reference: str) -> bool:
    """Whether it names a bundle, and not a run."""
    from afscreen.bundle.manifest import MANIFEST_FILE

    return reference == SHIPPED or os.path.isfile(Path(reference) / MANIFEST_FILE)  # noqa: PTH113


def _against_model(client: "MlflowClient", project: Path, a: str, b: str) -> dict[str, Any]:
    """As `compare_runs`, where one side is a bundle. It is scored on the run's recordings that it never saw."""
    from afscreen.cli.batch import announced_model
    from afscreen.datasets.annotations import some
    from afscreen.evaluation.seen import UNKNOWN_TRAINING_SET, TrainingSet
    from afscreen.stages.baseline import baseline_of
    from afscreen.tracking.comparison import compare_with_model, facts_of_runs, run_results
    from afscreen.tracking.lookup import find_run

    if _is_model(a) and _is_model(b):
        raise ConfigError(
            f"{a} and {b} are both finished models. Name a run, whose recordings they are to be scored on."
        )
    side, name, run = ("a", a, find_run(client, b)) if _is_model(a) else ("b", b, find_run(client, a))
    model = announced_model(None if name == SHIPPED else Path(name))
    folds, own = run_results(client, run)
    theirs, trained_on = baseline_of(project, model, folds, run.data.tags["data.sha256"])
    if not theirs:
        raise ConfigError(f"{name}: was trained on all of the run's recordings, so none is left to score it on.")
    if trained_on:
        complain(
            f"{len(trained_on):,} recordings are left out on both sides, as {name} was trained on them or on their "
            f"subjects: {some(trained_on)}."
        )
    if not TrainingSet(model.bundle).is_known:
        complain(f"warning: {name}: {UNKNOWN_TRAINING_SET}")
    compared = compare_with_model(theirs, own) if side == "a" else compare_with_model(own, theirs)
    return facts_of_runs(run, run) | {side: {"run_id": None, "run_name": name}} | compared | {"trained_on": trained_on}


def compare(
    a: Annotated[str, typer.Argument(metavar="A", help="The baseline: a run's id, name, alias or DVC experiment.")],
    b: Annotated[str, typer.Argument(metavar="B", help="The run to set against it; or shipped, or a bundle's folder.")],
    kind: options.Format = None,
    output: options.Output = None,
) -> None:
    """Set two runs, or a run and a model, against each other: their scores, and the recordings that differ."""
    from afscreen.tracking.comparison import CHANGE_COLUMNS, compare_runs
    from afscreen.tracking.lookup import find_run
    from afscreen.tracking.store import main_project, open_store, require_runs

    project = main_project()
    refuse_to_overwrite(output, [])
    require_runs(project)
    with open_store(project) as client:
        if _is_model(a) or _is_model(b):
            result = _against_model(client, project, a, b)
        else:
            result = compare_runs(client, find_run(client, a), find_run(client, b))
    if not result["same_data"]:
        say(
            "afscreen: the runs had different data. Recordings are paired by name and label, which is right only "
            f"if a name means the same recording in both; {result['left_out']} have no partner and are left out."
        )
    chosen = chosen_format(kind, output)
    with destination(output) as stream:
        if chosen == "json":
            stream.write(json.dumps(result, indent=2) + "\n")
        elif chosen == "csv":
            write_results(stream, chosen, CHANGE_COLUMNS, result["changed"])
        else:
            _write_summary(stream, result)
