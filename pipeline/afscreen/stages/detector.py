"""detector: the beat detector's final weights and fold models. They are the shipped ones unless it is to train."""

from dataclasses import asdict
from pathlib import Path

from afscreen.beats.detection import DETECTOR_FILE, NEURAL
from afscreen.files import whole_folder
from afscreen.parts import DETECTOR, FINAL, of_run, shipped, write_patients
from afscreen.progress import say
from afscreen.stages.params import Params


def _train(params: Params, folder: Path) -> None:
    """The run is opened first, so that a store that cannot be used costs no training."""
    from afscreen.tracking.runs import new_run
    from afscreen.tracking.store import main_project, shown_uri
    from afscreen.training.detector.corpus import load_patients
    from afscreen.training.detector.train import train_folds, train_model

    project, settings = main_project(), params.detector
    name = f"detector {params.tracking.run_name}".strip()
    parameters, tags = {"detector": asdict(settings)}, {"stage": "detector"}
    with new_run(project, params.tracking.experiment, name, parameters, False, tags) as opened:
        patients = load_patients()
        opened.log_metrics(train_model(patients, settings, folder / FINAL / DETECTOR_FILE))
        opened.log_metrics(train_folds(patients, settings, folder))
        opened.log_files(*sorted(folder.iterdir()))
    say(f"detector: run {opened.run_id[:8]}, '{opened.name}', in {shown_uri(project)}")


def run(params: Params) -> None:
    with whole_folder(of_run(DETECTOR).folder) as folder:
        if params.detector.train:
            _train(params, folder)
        elif params.detector.name == NEURAL:
            shipped(DETECTOR).copy_to(folder)
        else:
            write_patients(folder, {})  # a classical detector has seen nobody
