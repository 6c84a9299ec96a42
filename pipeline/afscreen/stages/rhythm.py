"""rhythm: the rhythm network's final weights and fold models. They are the shipped ones unless it is to train."""

from dataclasses import asdict, replace
from pathlib import Path

from afscreen.errors import ConfigError
from afscreen.files import whole_folder
from afscreen.parts import RHYTHM, SCORES_FILE, of_run, shipped
from afscreen.progress import say
from afscreen.stages.params import Params


def _train(params: Params, folder: Path) -> None:
    """The run is opened first, so that a store that cannot be used costs no training."""
    from afscreen.stages.tuning import rhythm_examples
    from afscreen.tracking.runs import new_run
    from afscreen.tracking.store import main_project, shown_uri
    from afscreen.training.rhythm.train import train_part

    project, settings = main_project(), params.rhythm
    name = f"{RHYTHM} {params.tracking.run_name}".strip()
    parameters, tags = {RHYTHM: asdict(replace(settings, sources=None))}, {"stage": RHYTHM}
    extra, start = [], None
    if settings.tune:
        extra, start = list(rhythm_examples()), shipped(RHYTHM)
        settings = replace(settings, steps=settings.tuning_steps, sources=settings.sources if settings.train else None)
    with new_run(project, params.tracking.experiment, name, parameters, False, tags) as opened:
        opened.log_metrics(train_part(settings, folder, extra, start))
        opened.log_files(folder / SCORES_FILE)
    say(f"rhythm: run {opened.run_id[:8]}, '{opened.name}', in {shown_uri(project)}")


def run(params: Params, action: str = "") -> None:
    """``python -m afscreen.stages rhythm rescore`` scores the package's weights again, and stores that with them."""
    if action not in ("", "rescore"):
        raise ConfigError(f"The rhythm stage has no action '{action}'. Give 'rescore', or none.")
    if action:
        from afscreen.training.rhythm.train import rescore

        rescore(params.rhythm, shipped(RHYTHM))
        return
    with whole_folder(of_run(RHYTHM).folder) as folder:
        if params.rhythm.train or params.rhythm.tune:
            _train(params, folder)
        else:
            shipped(RHYTHM).copy_to(folder)
