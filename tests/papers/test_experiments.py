import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml

from afscreen.bundle.settings import RuleSettings
from afscreen.datasets.example import Example
from afscreen.datasets.simulator import KINDS, simulate
from afscreen.errors import ConfigError, DatasetError
from afscreen.papers import goodfellow, plesinger
from afscreen.papers.learning_curve import thinned
from afscreen.papers.outcome import Outcome
from afscreen.papers.rr_series import Series
from afscreen.stages import study
from afscreen.stages.compose import compose_params
from afscreen.stages.params import parse_params
from afscreen.training.folds import Folds

PROJECT = Path(__file__).parents[2]


def composed(*overrides):
    return parse_params(compose_params(PROJECT, overrides))


class Cohort:
    """Stands in for a data set. Its holdout is labelled wrongly, so an experiment that touches it cannot be perfect."""

    name, simulated = "Cohort", True

    def examples(self, downloads):
        for seed, kind in enumerate(["sinus", "af"] * 6 + ["bigeminy", "noise"] * 2):
            yield Example(simulate(kind, seed).recording, KINDS[kind])
        yield Example(simulate("sinus", 99).recording, KINDS["af"], holdout=True)


@pytest.fixture
def run_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(name, *settings, overrides=()):
        params = composed(f"experiment={name}", *overrides, *(f"study.{name}.{setting}" for setting in settings))
        study.run(replace(params, data=Cohort()), name)
        folder = tmp_path / "reports" / "studies" / name
        return json.loads((folder / "metrics.json").read_text()), {path.name for path in folder.iterdir()}

    return run


def test_goodfellow_is_configured_as_in_the_paper():
    params = composed("experiment=goodfellow")
    assert (params.data.labels, params.detector.name, params.templates.band) == ("in_zip", "hamilton", "fir")
    assert (params.folds.count, params.network, params.final_learner) == (4, {}, goodfellow.LEARNER)
    assert set(params.classifier["xgboost"].families) <= set(goodfellow.GROUPS)


def test_plesinger_has_the_papers_rules_and_table_2():
    params = composed("experiment=plesinger")
    assert params.detector.name == "envelope_causal"
    assert params.rules == RuleSettings(4, 1.0, 0.4, "envelope", False, min_coverage_if_odd=0.6)
    rows = [params.classifier[name] for name in plesinger.TABLE_2]
    assert [(row.kind, bool(row.families), row.network != "none", row.after) for row in rows] == [
        ("nn", False, True, "none"),
        ("nn", True, False, "none"),
        ("nn", True, True, "none"),
        ("bagged_trees", True, True, "none"),
        ("bagged_trees", True, True, "nn"),
    ]
    assert all(learner.ignore_classes == ["noisy"] for learner in [*rows, *params.network.values()])
    assert params.final_learner == plesinger.TABLE_2[-1]


@pytest.mark.parametrize("paper", ["goodfellow", "plesinger", "firoozabadi", "allami", "clustered_sd"])
def test_a_paper_is_scored_on_the_whole_challenge_recordings_alone(paper):
    data = compose_params(PROJECT, [f"experiment={paper}"])["data"]
    assert (data["kind"], data["sources"], data["cuts_s"]) == ("challenge", {}, [])


@pytest.mark.parametrize("paper", ["goodfellow", "plesinger"])
def test_a_papers_learners_take_no_number_from_the_default_model(paper):
    pinned = yaml.safe_load((PROJECT / "conf" / "experiment" / f"{paper}.yaml").read_text(encoding="utf-8"))
    params = compose_params(PROJECT, [f"experiment={paper}"])
    for group in ("network", "classifier"):
        for name, settings in params[group].items():
            numbers = {key for key, value in settings.items() if isinstance(value, int | float)}
            assert numbers <= set(pinned[group][name]), name


def test_firoozabadi_tells_simulated_af_from_sinus_rhythm(run_study):
    metrics, files = run_study("firoozabadi", "mitdb=false", "folds=2", "trees=9")
    assert (metrics["cohort"]["segments"], metrics["cohort"]["af_segments"]) == (12, 6)  # no Other, Noisy or holdout
    assert (metrics["cohort"]["accuracy"], metrics["simulated"]) == (1, True)
    assert files == {"metrics.json", "folds.csv", "importance.csv", "importance.png"}


def test_allami_tells_simulated_af_from_sinus_rhythm(run_study):
    metrics, files = run_study("allami", "mitdb=false", "folds=2")
    with Path("reports/studies/allami/rhythms.csv").open() as file:
        rows = {row["rhythm"]: row for row in csv.DictReader(file) if row["reading"] == "sliding"}
    for rhythm, right, wrong in (("af", "af", "non_af"), ("normal", "non_af", "af")):
        assert float(rows[rhythm][right]) > 0.5
        assert float(rows[rhythm][wrong]) == 0
    assert metrics["cohort"]["af_windows"] == int(rows["af"]["windows"])
    assert files == {"metrics.json", "rhythms.csv", "templates.png"}


def test_the_learning_curve_trains_on_more_and_scores_on_all(run_study):
    quick = ["classifier.xgboost.rounds=10", "classifier.xgboost.min_child_weight=0.1"]
    metrics, files = run_study("learning_curve", "folds=2", "shares=[1,0.1]", overrides=quick)
    with Path("reports/studies/learning_curve/curve.csv").open() as file:
        fewest, most = csv.DictReader(file)
    assert (fewest["trained_on"], most["trained_on"], metrics["recordings"]) == ("4", "8", 16)  # one a class, and half
    assert float(most["f1_af"]) > 0.7
    assert files == {"metrics.json", "curve.csv", "curve.png"}


def test_a_smaller_share_keeps_whole_subjects_of_the_larger():
    numbers = np.arange(160)
    folds = Folds.of_one_source(list(map(str, numbers)), ["af"] * 32 + ["normal"] * 128, numbers // 2 % 2)
    quarter, half = (thinned(replace(folds, units=numbers // 2), share, seed=0).trained for share in (0.25, 0.5))
    assert (quarter[:32].sum(), quarter.sum(), half.sum(), half[quarter].all()) == (8, 40, 80, True)
    assert (quarter[::2] == quarter[1::2]).all()


def test_clustering_keeps_simulated_bigeminy_from_passing_as_af(run_study, monkeypatch):
    def marks(database):
        kinds = ["af", "sinus", "bigeminy"] * 5
        beats_s = [simulate(kind, seed, duration_s=60, fs_hz=100).r_s for seed, kind in enumerate(kinds)]
        return [Series(r_s[1:] - r_s[:-1], r_s[1:], kinds[n], str(n)) for n, r_s in enumerate(beats_s)]

    monkeypatch.setattr("afscreen.papers.clustered_sd.database_series", marks)
    metrics, files = run_study("clustered_sd", "databases=[afdb]", "a=[0.05,6]", "b_s=[0.06]", "length_step_s=30")
    assert metrics["afdb"]["clustered"]["auc"] == 1
    assert metrics["afdb"]["plain"]["auc"] < 0.7
    assert metrics["cohort"]["hamilton"]["recordings"] == 16
    assert files == {"metrics.json", "grid.csv", "grid.png", "lengths.csv", "lengths.png", "rhythms.png"}


@pytest.mark.parametrize(
    ("name", "database"), [("firoozabadi", "mitdb"), ("allami", "mitdb"), ("clustered_sd", "afdb")]
)
def test_a_missing_database_says_where_to_get_it(run_study, tmp_path, monkeypatch, name, database):
    monkeypatch.setenv("AFSCREEN_DATA", str(tmp_path))
    with pytest.raises(DatasetError, match=f"physionet.org/content/{database}/"):
        run_study(name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "setting", "complaint"),
    [
        ("firoozabadi", "detector=neural", "trained on the data"),
        ("firoozabadi", "trees=0", "at least 1 tree"),
        ("allami", "readings.fixed.width_ms=300", "hold its width_ms"),
        ("clustered_sd", "databases=[ludb]", "afdb, mitdb"),
        ("clustered_sd", "a=[]", "values of a"),
        ("learning_curve", "shares=[0,1]", "above 0"),
    ],
)
def test_impossible_settings_are_refused(name, setting, complaint):
    with pytest.raises(ConfigError, match=complaint):
        composed(f"experiment={name}", f"study.{name}.{setting}")


def test_a_failed_save_leaves_the_last_results_whole(tmp_path):
    class FullDisk:
        def savefig(self, *args, **options):
            raise OSError("full")

    Outcome({"auc": 0.123456, "f1": float("nan")}).save(tmp_path / "study")
    with pytest.raises(OSError, match="full"):
        Outcome({"auc": 1.0}, figures={"roc": FullDisk()}).save(tmp_path / "study")
    assert json.loads((tmp_path / "study" / "metrics.json").read_text()) == {"auc": 0.1235, "f1": None}
    assert [path.name for path in tmp_path.iterdir()] == ["study"]
