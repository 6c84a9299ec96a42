"""folds: split the recordings once, for every learner."""

import numpy as np

from afscreen.files import read_json
from afscreen.recording import Rhythm
from afscreen.stages import paths
from afscreen.stages.params import Params
from afscreen.training.folds import Folds, assign_folds


def run(params: Params) -> None:
    index = read_json(paths.INDEX)
    records, labels, subjects, digests, holdout = (
        [entry[key] for entry in index] for key in ("record", "label", "subject", "sha256", "holdout")
    )
    numbers = np.array([Rhythm(label).column for label in labels])
    folds = assign_folds(numbers, subjects, digests, np.array(holdout), params.folds)
    Folds(records, numbers, folds).save(paths.FOLDS)
