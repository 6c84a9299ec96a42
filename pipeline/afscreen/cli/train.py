"""``afscreen train``."""

import shlex
from typing import TYPE_CHECKING, Annotated

import typer

from afscreen.cli.output import complain, destination, write_results
from afscreen.errors import ConfigError
from afscreen.progress import say

if TYPE_CHECKING:
    from afscreen.workbench.trials import Trial


def _data_kind(trial: "Trial") -> str:
    kind = trial.content["data"]["kind"] if trial.content else ""
    return kind.upper() if kind == "simulated" else kind


def _summarise(trials: "list[Trial]", measures: list[str]) -> None:
    rows = [
        {"trial": number, "status": "failed" if trial.failure else "finished"}
        | {measure: trial.metrics.get(measure) for measure in measures}
        | {"data": _data_kind(trial), "overrides": trial.name}
        for number, trial in enumerate(trials, 1)
    ]
    with destination(None) as stream:
        write_results(stream, "table", list(rows[0]), rows)


def _name_the_best(trials: "list[Trial]", measure: str) -> None:
    scored = [trial for trial in trials if trial.metrics.get(measure) is not None]
    if len(scored) > 1:
        best = max(scored, key=lambda trial: trial.metrics[measure])
        say(
            f"The highest {measure} is optimistic: the trial was chosen on the folds that scored it. "
            f"models/ holds the last trial; for the best, run\n  afscreen train {shlex.join(best.overrides)}"
        )


def train(
    overrides: Annotated[
        list[str] | None, typer.Argument(metavar="[OVERRIDES]...", help="Hydra overrides, such as classifier=xgboost.")
    ] = None,
    multirun: Annotated[
        bool, typer.Option("--multirun", "-m", help="Try every combination of values such as seed=0,1,2.")
    ] = False,
    search: Annotated[
        str | None, typer.Option("--search", metavar="NAME", help="Let Optuna search conf/search/NAME.yaml.")
    ] = None,
    trials: Annotated[int | None, typer.Option("--trials", min=1, metavar="N", help="Trials of the search.")] = None,
) -> None:
    """Run the pipeline in this project and log it to MLflow. Cached stages are not run again."""
    from afscreen.workbench.project import current_project
    from afscreen.workbench.sweep import run_sweep

    project, measure = current_project(), "score"
    if search is not None:
        from afscreen.workbench.search import read_search, run_search

        settings = read_search(project, search, trials)
        done, measure = run_search(project, settings, overrides or []), settings.maximise
    elif trials:
        raise ConfigError("--trials counts the trials of a search. Add --search NAME.")
    else:
        done = run_sweep(project, overrides or [], multirun)
    _summarise(done, list(dict.fromkeys(["score", "f1_af", measure])))
    _name_the_best(done, measure)
    if failed := sum(trial.failure is not None for trial in done):
        complain(f"{'the run' if len(done) == 1 else f'{failed} of {len(done)} trials'} failed; the cause is above.")
        raise typer.Exit(1)
