"""The beat typer, the typers of old bundles, and tachycardias that outlast a window."""

import json

import numpy as np
import pytest
import torch

from afscreen.analysis.beats import BeatSeries
from afscreen.analysis.events import with_true_prematurity
from afscreen.beats.detection import NEURAL, load_detector
from afscreen.datasets.simulator import simulate
from afscreen.findings.intervals import delineator_inputs
from afscreen.findings.measurements import measure_findings
from afscreen.findings.models import BEAT_TYPER_FILE, CRITERIA_FILE, models_in
from afscreen.parts import FINDINGS, shipped
from afscreen.training.findings.corpus import analysed
from afscreen.training.findings.fit import to_onnx

DETECT = load_detector(NEURAL)


@pytest.mark.parametrize("kind", ["sinus", "pac", "pvc"])
def test_each_beat_has_its_simulated_type_and_a_confidence(kind):
    heart = simulate(kind, 1)
    found = measure_findings(analysed(heart.recording, DETECT), models_in(shipped(FINDINGS).files()))
    nearest = np.abs(found.ecg.peaks[:, None] / 300 - heart.r_s).argmin(axis=1)
    expected = np.select([heart.ventricular, heart.premature], ["V", "S"], "N")[nearest]
    assert found.types[1:-1].tolist() == expected[1:-1].tolist()
    assert found.type_confidence.min() > 0.25 and 0.9 < np.median(found.type_confidence) <= 1


def test_the_typer_and_the_criteria_of_a_format_1_bundle_still_run():
    """Such a typer reads 74 inputs. This one says V of every beat."""
    layer = torch.nn.Conv1d(74, 4, 1)
    layer.load_state_dict({"weight": torch.zeros(4, 74, 1), "bias": torch.tensor([0.1, 0.1, 0.7, 0.1])})
    criteria = {"wide_qrs_ms": 129, "long_pr_ms": 20, "flutter_weights": [1.0], "flutter_score": 0.5}
    own = {BEAT_TYPER_FILE: to_onnx(layer, torch.zeros(1, 74, 8)), CRITERIA_FILE: json.dumps(criteria).encode()}
    ecg = analysed(simulate("sinus", 1).recording, DETECT)
    found = measure_findings(ecg, models_in(shipped(FINDINGS).files() | own))
    assert set(found.types) == {"V"} and found.has_long_pr


def test_the_delineator_reads_the_share_of_p_peaks_within_20_ms():
    ecg = analysed(simulate("pac", 2).recording, DETECT)
    typical = ecg.beats.typical
    p_at = [120 - (r - p) for r, p in zip(ecg.peaks[typical], ecg.p_peaks[typical], strict=True) if p >= 0]
    expected = [sum(abs(sample - at) <= 6 for at in p_at) / typical.sum() for sample in range(270)]
    assert delineator_inputs(ecg)[1] == pytest.approx(expected)


def retyped(types, rr_s, is_clean=True):
    rr_s, n = np.array(rr_s), len(types)
    beats = BeatSeries(rr_s.cumsum(), rr_s, np.zeros(n), np.array(list(types), "S1"), np.full(n, is_clean))
    return with_true_prematurity(beats, ()).types.tobytes().decode()


def test_a_tachycardia_that_begins_abruptly_is_ectopic_until_its_rate_breaks():
    rr_s = [0.8] * 8 + [0.4] * 100 + [0.34, 0.46] + [0.4] * 100 + [1.0] + [0.8] * 8
    typed = "N" * 8 + "SS" + "N" * 98 + "V" + "N" * 110
    assert retyped(typed, rr_s) == "N" * 8 + "S" * 100 + "V" + "S" * 101 + "N" * 9


def test_a_rate_that_climbs_smoothly_is_not_ectopic_even_after_a_premature_beat():
    rr_s = np.linspace(0.8, 0.4, 100).tolist() + [0.3, 0.5] + [0.4] * 100
    assert retyped("N" * 100 + "V" + "N" * 51 + "S" * 50, rr_s) == "N" * 100 + "V" + "N" * 101


def test_beats_that_were_lost_in_noise_make_no_onset():
    typed, rr_s = "N" * 8 + "V" + "N" * 50, [0.8] * 8 + [0.4] * 51
    assert retyped(typed, rr_s, is_clean=False) == typed
