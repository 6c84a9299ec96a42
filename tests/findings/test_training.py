"""Train beat types on a user's annotated leads, from the shipped weights and without any database."""

from dataclasses import replace

import numpy as np
import pytest
import torch

from afscreen.beats.detection import NEURAL, load_detector
from afscreen.datasets.simulator import simulate
from afscreen.errors import ConfigError, DatasetError
from afscreen.findings.beat_inputs import beat_inputs
from afscreen.findings.models import BEAT_TYPER_FILE, CRITERIA_FILE, DELINEATOR_FILE
from afscreen.parts import FINAL, FINDINGS, FOLDS, Part, shipped
from afscreen.recording import Recording
from afscreen.runtime import OnnxModel
from afscreen.training.findings.corpus import AnnotatedLead, analysed
from afscreen.training.findings.fit import load_onnx
from afscreen.training.findings.replayed import replayed
from afscreen.training.findings.settings import FindingSettings
from afscreen.training.findings.train import train_part
from afscreen.training.findings.typer import BeatTyper

SHIPPED, DETECT = shipped(FINDINGS), load_detector(NEURAL)


def annotated(seed, ventricular_symbol="V"):
    heart = simulate("pvc", seed)
    symbols = np.where(heart.ventricular, ventricular_symbol, "N")
    return AnnotatedLead(heart.recording, f"own/{seed}", heart.r_s, symbols)


def test_the_shipped_typer_is_the_same_in_torch_and_padding_changes_nothing():
    serialised, network = SHIPPED.files()[BEAT_TYPER_FILE], BeatTyper().eval()
    load_onnx(network, serialised)
    inputs = beat_inputs(analysed(simulate("pvc", 1).recording, DETECT))
    padded = torch.from_numpy(np.pad(inputs.T, ((0, 5), (0, 0))))[None]
    present = (torch.arange(padded.shape[1]) < inputs.shape[1]).float()[None, :, None]
    in_torch = network.scores(padded, present).softmax(dim=2)[0, :-5].detach().numpy()
    assert pytest.approx(OnnxModel(serialised)(inputs[None])[0], abs=1e-3) == in_torch.T


def test_own_leads_alone_change_the_typer_and_nothing_else(tmp_path, monkeypatch):
    """These annotations call the simulator's ventricular beats unknown, which the shipped typer never would."""
    monkeypatch.delenv("AFSCREEN_DATA", raising=False)
    monkeypatch.setattr("afscreen.training.findings.beat_types._TUNING_RATE", 0.006)
    monkeypatch.setattr("afscreen.training.findings.beat_types._MARKED_BATCH", 4)
    extra, folds = [annotated(seed, "Q") for seed in range(4)], {f"own/{seed}": FOLDS[seed] for seed in range(4)}
    train_part(FindingSettings(tuning_steps=30), tmp_path, None, extra, SHIPPED, folds)
    part = Part(tmp_path)
    assert part.patients == SHIPPED.patients | folds
    for model in (*FOLDS, FINAL):
        assert all(part.files(model)[name] == SHIPPED.files(model)[name] for name in (DELINEATOR_FILE, CRITERIA_FILE))
    assert part.scores["stale"] and part.scores["own"]["beats"]["Q"]["f1"] > 0.5


def test_training_needs_beats_and_either_the_databases_or_a_start(tmp_path):
    lead = annotated(1)
    with pytest.raises(ConfigError, match="without the databases"):
        train_part(FindingSettings(), tmp_path, None, [lead])
    with pytest.raises(DatasetError, match="No annotated beat"):
        train_part(FindingSettings(), tmp_path, None, [replace(lead, beats_s=lead.beats_s + 1000)], SHIPPED)


def test_marks_are_matched_within_150_ms_and_unmarked_time_is_left_out():
    marks_s, symbols = np.array([1, 1.5, 2, 3, 4, 30]), np.array(list("N+VAFN"))
    lead = AnnotatedLead(simulate("sinus", 1).recording, "own/1", marks_s, symbols)
    truth, is_found = lead.match(np.array([0.2, 1.1, 1.5, 2, 3.2, 4, 15, 30, 31]))
    assert "".join(truth) == "-NOVOF-N-" and is_found.tolist() == [True, True, False, True, True]


def test_a_replayed_heart_has_premature_beats_where_it_says_so():
    ecg, rng = analysed(simulate("sinus", 1).recording, DETECT), np.random.default_rng(0)
    every = np.ones(len(ecg.peaks), dtype=bool)

    def add_noise(clean, heights):
        return Recording(clean.samples + rng.normal(0, heights[0], clean.n_samples), clean.fs_hz)

    strips = [replayed("a", ecg, every, DETECT, add_noise, rng) for _ in range(30)]
    truth = np.concatenate([strip.truth[2:] for strip in strips])
    shortening = np.concatenate([x.ecg.rr_s[2:] / x.ecg.rr_s[1:-1] for x in strips])
    assert np.mean(truth == "O") < 0.02
    assert np.median(shortening[truth == "N"]) == pytest.approx(1, abs=0.05)
    assert np.median(shortening[truth == "S"]) < 0.85 and np.median(shortening[truth == "V"]) < 0.85
