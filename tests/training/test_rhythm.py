"""Training the rhythm network: labels, crops, composed strips, folds and the stage."""

from types import SimpleNamespace

import numpy as np
import pytest
import torch

from afscreen.beats.detection import NEURAL, load_detector
from afscreen.datasets.simulator import simulate
from afscreen.dsp.preprocess import preprocess
from afscreen.errors import DatasetError
from afscreen.findings.rhythms import KINDS, RHYTHM_FILE, Kind
from afscreen.parts import FINAL, FOLDS, RHYTHM, Part, fold_of, of_run, shipped
from afscreen.recording import Recording
from afscreen.runtime import OnnxModel
from afscreen.stages import rhythm as stage
from afscreen.training.detector.shapes import Shape
from afscreen.training.rhythm.annotated import LIKELY, Annotated, Stretch, Strip, all_but, bits, strips_of
from afscreen.training.rhythm.composed import KIND_SHARES, Material, compose
from afscreen.training.rhythm.corpus import assign_folds
from afscreen.training.rhythm.crops import Crops
from afscreen.training.rhythm.fit import partial_label_loss
from afscreen.training.rhythm.model import from_onnx
from afscreen.training.rhythm.settings import RhythmSettings
from afscreen.training.rhythm.timing import WRITERS, Timing, write_event
from afscreen.training.rhythm.train import train_part


def annotated(subject, seed, kinds=(Kind.SINUS,)):
    recording = simulate("sinus", seed, heart_rate_bpm=60, noise=0.005).recording
    return Annotated(recording, subject, [Stretch(0, 30, kinds)])


def level_strip(subject, kind, duration_s):
    """Its samples are its label."""
    labels = np.zeros((3, 10 * duration_s), dtype=np.uint16)
    labels[LIKELY] = bits([kind])
    return Strip("extra", subject, np.full(300 * duration_s, bits([kind]), dtype=np.float16), labels)


def test_labels_follow_the_stretches_across_strips_and_leave_out_gaps():
    samples = simulate("sinus", duration_s=180, fs_hz=250).recording.samples.copy()
    samples[250 * 70 : 250 * 75] = np.nan
    stretches = [Stretch(50, 90, [Kind.SINUS]), Stretch(55, 65, [Kind.AF])]
    first, second = strips_of(Annotated(Recording(samples, 250), "a", stretches), "extra")
    assert first.labels[LIKELY].tolist() == [0] * 500 + [1] * 50 + [2] * 50
    assert second.labels[LIKELY].tolist() == [2] * 50 + [1] * 50 + [0] * 50 + [1] * 150 + [0] * 300


def test_crops_keep_their_labels_and_weigh_a_rhythm_by_the_fourth_root_of_its_time():
    crops = Crops([level_strip("a", Kind.SINUS, 160), level_strip("b", Kind.AF, 10)], {"extra": 1})
    samples, labels = crops.draw(np.random.default_rng(0), 1000, 1800)
    assert (samples[:, 25::50] == labels[LIKELY]).all()
    assert (labels[LIKELY, :, 0] == bits([Kind.AF])).mean() == pytest.approx(1 / 3, abs=0.05)


def test_the_loss_by_hand():
    """Ten equal probabilities: "not AF" has 0.9, sinus with a possible AF 0.125, and an unknown frame costs nothing."""
    labels = np.zeros((3, 1, 4), dtype=np.uint16)
    labels[:2, 0, :2] = [[bits(all_but(Kind.AF)), bits([Kind.SINUS])], [0, bits([Kind.AF])]]
    loss = partial_label_loss(torch.zeros(1, len(KINDS), 4), labels)
    assert loss.item() == pytest.approx(-(np.log(0.9) + np.log(0.125)) / 4, rel=1e-3)


def test_twins_share_a_fold_and_a_fixed_fold_stays():
    strips = [level_strip(name, Kind.SINUS, 10) for name in "abc"] + [level_strip("d", Kind.AF, 10)]
    assert len({fold_of(name) for name in "abc"}) > 1
    assert assign_folds(strips, {"b": FOLDS[2]}) == dict.fromkeys("abc", FOLDS[2]) | {"d": fold_of("d")}


@pytest.mark.parametrize("seed", range(10))
def test_a_composed_block_has_more_p_waves_than_beats(seed):
    timing = Timing(np.random.default_rng(seed), rr_s=0.8, pr_s=0.16)
    write_event(timing, Kind.AV_BLOCK, WRITERS[Kind.AV_BLOCK], 5, 45, 50)
    event = timing.stretches[-1]
    n_p_waves, n_beats = (
        sum(event.start_s < time_s < event.end_s for time_s in times_s)
        for times_s in (timing.sinus_p_s, timing.conducted_s + timing.ventricular_s)
    )
    assert n_p_waves >= 1.15 * n_beats > 0


def test_a_heart_beats_to_every_composed_rhythm():
    detect, rng = load_detector(NEURAL), np.random.default_rng(0)
    material = Material(ectopics=[Shape(np.hanning(60), 30)], af_bouts=[[rng.uniform(0.4, 1, 50)]])
    material.add(strips_of(annotated("a", 1), "extra"), detect)
    strips = {kind: compose(rng, material, kind, 30, (10, 20)) for kind in KIND_SHARES}
    for kind, strip in strips.items():
        assert (strip.subject, strip.stretches[-1].kinds) == ("a", (kind,))
        assert (strip.stretches[-1].start_s, strip.stretches[-1].end_s) == pytest.approx((11, 21), abs=4)
    for kind, least, most in ((Kind.ASYSTOLE, 0, 0), (Kind.SVT, 12, 24)):
        beats_s = detect(preprocess(strips[kind].recording.samples, 300)).peaks / 300
        assert least <= ((beats_s > 13) & (beats_s < 19)).sum() <= most


def test_the_shipped_weights_come_back_into_torch_unchanged():
    serialised = shipped(RHYTHM).files()[RHYTHM_FILE]
    samples = np.random.default_rng(0).normal(0, 0.3, (1, 1, 1, 1000)).astype(np.float32)
    in_torch = from_onnx(serialised)(torch.from_numpy(samples)).softmax(dim=1).detach().numpy()
    assert in_torch == pytest.approx(OnnxModel(serialised)(samples), abs=1e-4)


def test_fine_tuning_needs_no_database_and_no_fold_model_learns_its_own_patients(tmp_path, monkeypatch):
    monkeypatch.delenv("AFSCREEN_DATA", raising=False)
    settings, folds = RhythmSettings(steps=1), {"a": FOLDS[0], "b": FOLDS[1]}
    parts = [Part(tmp_path / kind) for kind in (Kind.SINUS, Kind.PACED)]
    for part in parts:
        extra = [annotated("a", 1, [Kind(part.folder.name)]), annotated("b", 2)]
        train_part(settings, part.folder, extra, shipped(RHYTHM), folds)
    assert parts[0].patients == shipped(RHYTHM).patients | folds
    assert parts[0].files_for("a") == parts[1].files_for("a")
    assert parts[0].files(FINAL) != parts[1].files(FINAL)
    assert parts[1].scores["extra"]["paced"]["present_s"] == 30


def test_one_subject_is_too_few(tmp_path):
    with pytest.raises(DatasetError, match="at least two folds"):
        train_part(RhythmSettings(steps=1), tmp_path, [annotated("a", 1)])


def test_the_stage_copies_the_shipped_part(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stage.run(SimpleNamespace(rhythm=RhythmSettings()))
    part = of_run(RHYTHM)
    assert len({part.files(model)[RHYTHM_FILE] for model in (FINAL, *FOLDS)}) == 5
    assert len({part.model_for(f"vfdb/{number}") for number in (418, 422, 429, 430)}) == 4
    assert not part.scores["stale"], "Run `python -m afscreen.stages rhythm rescore`"
