"""A source that is left out is predicted by a model that never saw it, and validation reports that prediction."""

from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

from afscreen.parallel import ParallelSettings
from afscreen.stages import validate
from afscreen.training import ensemble
from afscreen.training.classifiers.cross_fit import ClassifierJob, cross_fit
from afscreen.training.findings.settings import FindingSettings
from afscreen.training.folds import FoldSettings
from afscreen.training.splitting import assign_folds

SETTINGS = FoldSettings(3, 0, [["ward"]])
SURE_OF_NORMAL, SURE_OF_AF, SURE_OF_NOISY = 0.02 + 0.92 * np.eye(4, dtype=np.float32)[[0, 1, 3]]


def recordings(database, label, count, holdout=False):
    facts = {"database": database, "label": label, "holdout": holdout, "trained": True, "groups": []}
    facts |= {"subject": "", "parent": "", "lead": "", "start_s": 0.0, "duration_s": 30.0, "cut_s": 0.0, "cut_from": ""}
    names = [f"{database} {label} {holdout} {n}" for n in range(count)]
    return [facts | {"record": name, "sha256": name} for name in names]


@pytest.fixture(scope="module")
def validation():
    """The learner's one input mistakes the ward's AF for noise, and only the ward's own labels can teach it better."""
    groups = [
        (recordings("main", "normal", 30), SURE_OF_NORMAL),
        (recordings("main", "af", 30), SURE_OF_AF),
        (recordings("main", "noisy", 6), SURE_OF_NOISY),
        (recordings("main", "af", 5, holdout=True), SURE_OF_NORMAL),
        (recordings("ward", "af", 24), SURE_OF_NOISY),
        (recordings("ward", "not_af", 12), SURE_OF_NORMAL),
    ]
    index = [facts for members, _ in groups for facts in members]
    inputs = np.array([cue for members, cue in groups for _ in members])
    folds = assign_folds(index, SETTINGS)
    fit = partial(ensemble.fit, classes=[0, 1, 3], penalty=0.1)
    job = ClassifierJob("learner", fit, list("abcd"), inputs[folds.rows], folds, seed=0)
    probabilities = cross_fit(job, ParallelSettings(jobs=1)).probabilities
    data = SimpleNamespace(simulated=True, sources={"ward": None})
    trained = SimpleNamespace(
        params=SimpleNamespace(final_learner="learner", folds=SETTINGS, data=data, findings=FindingSettings()),
        index=index,
        folds=folds,
        out_of_fold=np.arange(66),
        features=SimpleNamespace(names=["rr_typical_median_s"], values=np.full((len(index), 1), 0.8)),
        verdicts=lambda _: probabilities,
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(validate, "validate_scans", lambda *_: {})
        patch.setattr(validate, "validate_events", lambda _: {})
        patch.setattr(validate, "read_json", lambda _: {})
        return validate._validation(trained)


def found(validation, scheme, database):
    scores = validation[scheme][database]["leads"]["each"]["whole"]
    return scores["recordings"], scores["sensitivity"]


def test_what_only_a_source_can_teach_is_learned_out_of_fold_and_not_when_it_is_left_out(validation):
    assert found(validation, "out_of_fold", "ward") == (36, 1)
    assert found(validation, "left_out", "ward") == (36, 0)
    assert (list(validation["left_out"]), validation["left_out_together"]) == (["ward"], [["ward"]])


def test_the_holdout_is_scored_apart_from_the_folds(validation):
    assert found(validation, "out_of_fold", "main") == (66, 1)
    assert found(validation, "holdout", "main") == (5, 0)


def test_each_table_of_thresholds_is_of_its_own_recordings(validation):
    at_half = {name: next(r for r in rows if r["threshold"] == 0.5) for name, rows in validation["thresholds"].items()}
    assert (at_half["main"]["sensitivity"], at_half["main"]["specificity"]) == pytest.approx((1, 30 / 36), abs=1e-4)
    assert (at_half["left_out"]["sensitivity"], at_half["left_out"]["specificity"]) == (0, 1)
