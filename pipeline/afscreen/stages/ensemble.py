"""ensemble: weigh the members, on every fold and on all data."""

from functools import partial

import numpy as np

from afscreen.files import whole_folder
from afscreen.parallel import ParallelSettings
from afscreen.stages import paths
from afscreen.stages.params import ENSEMBLE, Params
from afscreen.training import ensemble
from afscreen.training.classifiers.cross_fit import ClassifierJob, cross_fit
from afscreen.training.folds import Folds
from afscreen.training.results import LearnerResult


def run(params: Params) -> None:
    settings = params.ensemble
    if params.final_learner != ENSEMBLE:
        with whole_folder(paths.ENSEMBLE) as folder:
            (folder / "only_member.txt").write_text(f"{params.final_learner}\n", encoding="utf-8")
        return
    folds = Folds.load(paths.FOLDS)
    members = [LearnerResult.load(paths.NETWORKS / name) for name in settings.networks]
    members += [LearnerResult.load(paths.CLASSIFIERS / name) for name in settings.classifiers]
    columns = [name for member in members for name in member.outputs[:4]]
    table = np.hstack([member.probabilities for member in members])
    fit = partial(ensemble.fit, classes=[rhythm.column for rhythm in folds.classes], penalty=settings.penalty)
    job = ClassifierJob(ENSEMBLE, fit, columns, table, folds, seed=0)
    cross_fit(job, ParallelSettings(jobs=1)).save(paths.ENSEMBLE)
