"""The findings' weights, their scores and the stage that carries them."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from afscreen.errors import ConfigError
from afscreen.evaluation.findings_table import findings_metrics, findings_section
from afscreen.files import read_json
from afscreen.findings.codes import EVENTS, POSSIBLE, Code
from afscreen.parts import FINAL, FINDINGS, FOLDS, shipped
from afscreen.stages import findings as stage
from afscreen.training.findings.criteria import best_threshold
from afscreen.training.findings.scores import agreement
from afscreen.training.findings.settings import FindingSettings

SCORES = shipped(FINDINGS).scores


def test_the_shipped_scores_are_those_of_the_shipped_weights():
    assert not SCORES["stale"], "Score the findings again: see docs/contributing.md"
    assert set(SCORES["possible"]) == POSSIBLE
    assert sum(path.stat().st_size for path in shipped(FINDINGS).folder.rglob("*.*")) < 1_600_000


def test_a_patient_of_the_training_data_is_never_judged_by_the_final_weights():
    assert {shipped(FINDINGS).model_for(f"svdb/{number}") for number in range(841, 880, 2)} == set(FOLDS)
    assert shipped(FINDINGS).model_for("afpdb/n01") == FINAL


def test_agreement_by_hand():
    truth, named = np.array([1, 1, 1, 1, 0, 0], bool), np.array([1, 0, 0, 0, 1, 0], bool)
    scores = agreement(truth, named, np.array(list("aabbcc")))
    assert scores == {"sensitivity": 0.25, "precision": 0.5, "f1": 0.333, "cases": 4, "patients": 2}


def test_the_threshold_has_the_best_f1_and_keeps_its_floor():
    values, truth = np.array([150, 140, 130, 120, 110, np.nan]), np.array([1, 0, 1, 1, 0, 1], bool)
    assert (best_threshold(values, truth), best_threshold(values, truth, lowest=125)) == (120, 130)


def test_the_stage_hands_the_shipped_figures_to_the_metrics_and_the_card(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stage.run(SimpleNamespace(findings=FindingSettings()))
    report = read_json(Path("reports/findings.json"))
    assert report == {"trained_in_this_run": False} | SCORES
    assert findings_metrics(report)["findings/beat_V/f1"] == SCORES["holter"]["beats"]["V"]["f1"]
    card = "\n".join(findings_section(report, {}))
    assert {code for code in Code if f"`{code}`" not in card} == set(EVENTS) - {Code.VENTRICULAR_RUN}
    assert "code has changed" in "\n".join(findings_section(report | {"stale": True}, {}))


def test_training_without_hospitals_is_refused(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ConfigError, match="chapman, ptbxl or both"):
        stage.run(SimpleNamespace(findings=FindingSettings(train=True)))
