"""The detector stage, and which of its weights judge whom."""

from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml

from afscreen.beats.detectors import hamilton
from afscreen.beats.detectors.neural import shipped_weights
from afscreen.parts import DETECTOR, of_run, shipped
from afscreen.stages import detector as stage
from afscreen.structure import structured
from afscreen.training.detector.settings import DetectorSettings
from afscreen.training.detector.weights import detectors_by_subject

ROOT = Path(__file__).parents[2]
NEURAL = DetectorSettings("neural")


@pytest.fixture(autouse=True)
def empty_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("AFSCREEN_DATA", raising=False)


def test_a_patient_of_the_detector_goes_to_the_fold_model_that_never_saw_it():
    stage.run(SimpleNamespace(detector=NEURAL))
    part = of_run(DETECTOR)
    for subject, fold in {"mitdb/119": 0, "mitdb/201": 1, "mitdb/203": 2, "ludb/1": 2}.items():
        assert part.files_for(subject) == shipped(DETECTOR).files(f"fold-{fold}") != part.files()
    assert {part.files_for(subject)["detector.onnx"] for subject in ("", "201", "ptbxl/201")} == {shipped_weights()}


def test_subjects_with_the_same_weights_share_a_detector():
    detector_for = detectors_by_subject("neural", shipped(DETECTOR))
    assert detector_for("mitdb/118") is detector_for("mitdb/119")
    assert detector_for("mitdb/118") is not detector_for("")


def test_a_classical_detector_leaves_an_output_but_no_weights():
    stage.run(SimpleNamespace(detector=DetectorSettings("hamilton")))
    assert of_run(DETECTOR).files() == {}
    assert detectors_by_subject("hamilton", of_run(DETECTOR))("mitdb/201") is hamilton.detect


def test_an_old_study_gets_the_settings_of_the_config():
    content = yaml.safe_load((ROOT / "conf/detector/neural.yaml").read_text())
    assert structured(DetectorSettings, content, "detector") == NEURAL


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"name": "hamilton", "train": True}, "nothing to train"),
        ({"name": "neural", "steps": 0}, "detector.steps"),
        ({"name": "neural", "recipe": {"ludb_crops": 0}}, "detector.recipe.ludb_crops"),
    ],
)
def test_impossible_settings_are_named(content, message):
    with pytest.raises(ValueError, match=message):
        structured(DetectorSettings, content, "detector")
