"""classify@NAME: one classifier, on every fold and on all data."""

from functools import partial

import numpy as np

from afscreen.stages import paths
from afscreen.stages.params import Params
from afscreen.training.classifiers.base import NONE, kind_module
from afscreen.training.classifiers.cross_fit import ClassifierJob, cross_fit
from afscreen.training.feature_table import read_features
from afscreen.training.folds import Folds
from afscreen.training.results import LearnerResult


def run(params: Params, name: str) -> None:
    settings = params.classifier[name]
    folds = Folds.load(paths.FOLDS)
    features = read_features(paths.FEATURES, settings.families)
    columns, blocks = list(features.names), [features.values[folds.rows]]
    for folder, upstream in ((paths.NETWORKS, settings.network), (paths.CLASSIFIERS, settings.after)):
        if upstream != NONE:
            result = LearnerResult.load(folder / upstream)
            columns += result.outputs
            blocks.append(result.values)
    stacked = 0 if settings.after == NONE else blocks[-1].shape[1]
    fit = partial(kind_module(settings.kind).fit, settings=settings)
    table = np.hstack(blocks)
    job = ClassifierJob(name, fit, columns, table, folds, params.seed, stacked, tuple(settings.ignore_classes))
    cross_fit(job, params.parallel).save(paths.CLASSIFIERS / name)
