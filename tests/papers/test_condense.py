import csv
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
import yaml

from afscreen.analysis.rules import apply_rules
from afscreen.bundle.outputs import network_output_names, probability_names
from afscreen.bundle.settings import RuleSettings
from afscreen.features.registry import Feature
from afscreen.files import read_json, write_json
from afscreen.papers.condense import main
from afscreen.papers.plesinger import TABLE_2
from afscreen.recording import RHYTHMS
from afscreen.stages import paths
from afscreen.training.classifiers.graph import Graph, Tree
from afscreen.training.feature_table import write_features
from afscreen.training.folds import FINAL, Folds
from afscreen.training.results import LearnerResult

TRUTH = [0, 1, 2, 3, 0, 1, 2, 3, 0]
FOLDS = [0, 0, 0, 0, 1, 1, 1, 1, FINAL]
PREDICTED = [0, 1, 2, 2, 2, 1, 2, 0, 1]
RULE_INPUTS = {
    "waveform_duration_s": 30,
    "quality_gap_share": 0,
    "quality_beats": [30, 30, 30, 3, 30, 30, 30, 30, 3],
    "quality_groups": 9,
    "quality_groups_per_s": [0.1, 0.1, 0.1, 2, 0.1, 0.1, 0.1, 2, 0.1],
    "quality_coverage_three_groups": [1, 1, 1, 0, 1, 0.3, 1, 1, 1],
    "rr_typical_median_s": [1, 0.5, 0.5, 1, 1, 1, 1.5, 1, 1],
}
RANKED = ["templates"] * 11 + ["rr"] * 4 + ["dynamics"] * 3 + ["wavelet"] * 2 + ["waveform"] * 5


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def stumps():
    """One split on each of the first 20 inputs, which are x24 to x5."""
    children = np.array([1, -1, -1]), np.array([2, -1, -1])
    graph = Graph(len(RANKED))
    trees = [
        Tree(*children, np.full(3, column), np.zeros(3), np.zeros(3), np.ones((3, 1)), [0]) for column in range(20)
    ]
    graph.add_trees(trees, [0.0])
    return graph.serialise()


def leave_a_run(classifiers, networks, rules):
    """The files of a run on nine recordings, where the stages put them. The networks see no arrhythmia."""
    records = list("abcdefghi")
    Folds.of_one_source(records, [RHYTHMS[column].value for column in TRUTH], np.array(FOLDS)).save(paths.FOLDS)
    features = [Feature(name, "quality", "", "") for name in RULE_INPUTS]
    features += [Feature(f"x{rank}", family, "", "") for rank, family in enumerate(RANKED)]
    values = [np.broadcast_to(column, 9) for column in RULE_INPUTS.values()] + [np.zeros(9)] * len(RANKED)
    write_features(paths.FEATURES / "0.parquet", records, features, np.array(values, dtype=np.float32).T)
    importance = {f"x{rank}": 1 / (rank + 1) for rank in reversed(range(len(RANKED)))}
    for name in classifiers:
        result = LearnerResult(
            list(importance), probability_names(name), np.eye(4)[PREDICTED], stumps(), {}, importance
        )
        result.save(paths.CLASSIFIERS / name)
    for name in networks:
        LearnerResult([], network_output_names(name), np.zeros((9, 20)), b"").save(paths.NETWORKS / name)
    write_json(paths.LEARNER_METRICS, dict.fromkeys(["simulated", *classifiers, *networks]))
    params = {"data": {"name": "Nine", "kind": "simulated"}, "detector": {"name": "envelope"}, "rules": asdict(rules)}
    params |= {"classifier": dict.fromkeys(classifiers), "network": dict.fromkeys(networks)}
    Path("dvc.lock").write_text(yaml.safe_dump({"stages": {"export": {"params": {"params.yaml": params}}}}))


def table(name):
    with (paths.STUDIES / name).open() as file:
        return list(csv.reader(file))[1:]


def test_goodfellows_splits_and_shares_by_hand():
    leave_a_run(["xgboost"], [], RuleSettings(min_beats=0))
    assert main(["goodfellow"]) == 0
    metrics = read_json(paths.STUDIES / "goodfellow" / "metrics.json")
    assert metrics["top_20_share"]["gain"] == {"template": 0.55, "rri": 0.35, "full_waveform": 0.1}
    assert metrics["top_20_share"]["splits"] == {"template": 0.3, "rri": 0.35, "full_waveform": 0.35}
    assert metrics["out_of_fold"]["recordings"] == 8
    by_split = [float(row[2]) for row in table("goodfellow/splits.csv")]
    assert by_split == pytest.approx([(1 + 1 + 2 / 3) / 3, (0 + 1 + 2 / 3) / 3], abs=1e-4)


def test_plesingers_rules_by_hand():
    leave_a_run(TABLE_2, ["envelope"], RuleSettings(4, 1.0, 0.4, "envelope"))
    assert main(["plesinger", "--variant", "x"]) == 0
    assert table("plesinger_x/rules.csv") == [
        ["min_beats", "0", "0", "0", "1"],
        ["max_groups_per_s", "0", "0", "0", "1"],
        ["min_coverage", "0", "1", "0", "0"],
        ["min_coverage_if_odd", "0", "0", "0", "0"],
        ["normal_rule_network", "2", "0", "0", "0"],
    ]
    scores = read_json(paths.STUDIES / "plesinger_x" / "metrics.json")["learners"]["bagged_trees"]
    assert scores["score"] == pytest.approx((1 + 2 / 3 + 1) / 3, abs=1e-4)
    assert scores["score_without_rules"] == pytest.approx((1 / 2 + 1 + 2 / 3) / 3, abs=1e-4)
    assert scores["score_without_noise"] == pytest.approx((2 / 3 + 1 + 4 / 5) / 3, abs=1e-4)


@pytest.mark.parametrize(("coverage", "other", "is_noisy"), [(0.5, 0.3, True), (0.5, 0.1, False), (0.7, 0.3, False)])
def test_thin_coverage_is_noise_only_if_every_window_looks_odd_to_the_cnn(coverage, other, is_noisy):
    values = {name: np.ravel(column)[0] for name, column in RULE_INPUTS.items()}
    values |= {"quality_coverage_three_groups": coverage, "cnn_other_min": other, "cnn_other_max": 1, "cnn_af_max": 0}
    ruling = apply_rules(values.get, RuleSettings(4, 1.0, 0.4, "cnn", min_coverage_if_odd=0.6))
    assert (ruling and ruling.label) == ("noisy" if is_noisy else None)
    with pytest.raises(ValueError, match="normal_rule_network"):
        RuleSettings(min_coverage_if_odd=0.6)


def test_no_run_or_another_experiments_is_refused(capsys):
    assert main(["goodfellow"]) == 1
    leave_a_run(["xgboost"], [], RuleSettings())
    assert main(["plesinger"]) == 1
    first, second = capsys.readouterr().err.splitlines()
    assert "afscreen train experiment=goodfellow" in first
    assert "afscreen train experiment=plesinger" in second
    assert not paths.STUDIES.exists()
