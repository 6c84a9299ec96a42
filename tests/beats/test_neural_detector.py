"""The shipped network against the simulator's truth, which it was not trained on, and its training code."""

import os
import pickle
from dataclasses import fields

import numpy as np
import pytest

from afscreen.beats.detection import detect_each, load_detector
from afscreen.beats.detectors.marks import NO_WAVE, Marks
from afscreen.beats.detectors.neural import NeuralDetector, shipped_weights
from afscreen.datasets import physionet
from afscreen.datasets.simulator import KINDS, Simulated, simulate
from afscreen.dsp.preprocess import preprocess
from afscreen.dsp.signal import Signal
from afscreen.dsp.spectrum import FS_HZ
from afscreen.files import read_json
from afscreen.parts import DETECTOR, shipped
from afscreen.runtime import OnnxModel

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
needs_data = pytest.mark.skipif(
    not os.environ.get("AFSCREEN_DATA"), reason="needs the PhysioNet databases: set AFSCREEN_DATA"
)

TIME_S = np.arange(30 * FS_HZ) / FS_HZ


@pytest.fixture(scope="module")
def detect() -> NeuralDetector:
    return NeuralDetector(shipped_weights())


def conditioned(simulated: Simulated) -> Signal:
    return preprocess(simulated.recording.samples, simulated.recording.fs_hz)


def bells(times_s: np.ndarray, sd_s: float, heights: float | np.ndarray) -> np.ndarray:
    return (heights * np.exp(-0.5 * ((TIME_S[:, None] - times_s) / sd_s) ** 2)).sum(axis=1)


def assert_well_formed(marks: Marks, signal: Signal) -> None:
    assert {len(getattr(marks, field.name)) for field in fields(marks)} == {len(marks.peaks)}
    assert (np.diff(marks.peaks) >= 0.2 * FS_HZ).all()
    p_peaks = marks.p_peaks[marks.p_peaks != NO_WAVE]
    for samples in (marks.peaks, p_peaks):
        assert (samples >= 0).all()
        assert not signal.in_gap[samples].any()
    assert (marks.p_peaks < marks.peaks).all()
    for probability in (marks.confidence, marks.ventricular, marks.p_confidence):
        assert ((probability >= 0) & (probability <= 1)).all()
    assert (marks.p_count >= 0).all()


@pytest.mark.parametrize("tall_t", [False, True])
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "noise"])
def test_every_beat_is_marked_on_its_r_wave(detect: NeuralDetector, kind: str, tall_t: bool) -> None:
    for seed in range(4):
        truth = simulate(kind, seed, tall_t=tall_t)
        marks = detect(conditioned(truth))
        assert marks.peaks / FS_HZ == pytest.approx(truth.r_s, abs=0.015)


def test_polarity_of_the_conditioned_signal_does_not_matter(detect: NeuralDetector) -> None:
    signal = conditioned(simulate("pvc", 1))
    upside_down = Signal(-signal.samples, signal.gaps, signal.settings)
    assert detect(upside_down).peaks == pytest.approx(detect(signal).peaks, abs=1)


def test_marks_do_not_hop_between_an_r_and_an_s_of_one_size(detect: NeuralDetector) -> None:
    r_s = np.arange(0.5, 29.5, 0.83)
    lean = 0.15 * (-1) ** np.arange(len(r_s))
    samples = bells(r_s, 0.01, 1 + lean) - bells(r_s + 0.035, 0.01, 1 - lean) + bells(r_s + 0.27, 0.04, 0.25)
    assert np.diff(detect(preprocess(samples, FS_HZ)).peaks) == pytest.approx(0.83 * FS_HZ, abs=1.01)


def test_p_waves_are_found_in_sinus_rhythm_and_not_in_af(detect: NeuralDetector) -> None:
    for seed in range(4):
        sinus = simulate("sinus", seed)
        marks = detect(conditioned(sinus))
        assert marks.p_peaks[1:] / FS_HZ == pytest.approx(sinus.p_s[1:], abs=0.03)
        assert np.median(marks.p_count) == pytest.approx(1, abs=0.15)
        assert (detect(conditioned(simulate("af", seed))).p_peaks == NO_WAVE).mean() > 0.85


def test_a_blocked_p_wave_is_counted(detect: NeuralDetector) -> None:
    p_s = np.arange(0.5, 29.5, 0.8)
    r_s = p_s[np.arange(len(p_s)) % 4 != 3] + 0.17
    samples = bells(p_s, 0.022, 0.15) + bells(r_s, 0.011, 1) + bells(r_s + 0.26, 0.045, 0.3)
    marks = detect(preprocess(samples, FS_HZ))
    assert np.rint(marks.p_count[1:]).tolist() == np.rint(np.diff(r_s) / 0.8).tolist()


@pytest.mark.parametrize("kind", ["pvc", "pac"])
def test_only_ventricular_beats_are_called_so(detect: NeuralDetector, kind: str) -> None:
    for seed in range(4):
        truth = simulate(kind, seed)
        assert ((detect(conditioned(truth)).ventricular > 0.5) == truth.ventricular).mean() > 0.95


def test_a_gap_holds_no_marks_and_costs_no_other_beat(detect: NeuralDetector) -> None:
    truth = simulate("sinus", 2)
    samples = truth.recording.samples.copy()
    start_s, stop_s = truth.r_s[10] + 0.45, truth.r_s[15] + 0.45
    samples[round(start_s * FS_HZ) : round(stop_s * FS_HZ)] = np.nan
    signal = preprocess(samples, FS_HZ)
    marks = detect(signal)
    assert_well_formed(marks, signal)
    assert marks.peaks / FS_HZ == pytest.approx(np.delete(truth.r_s, range(11, 16)), abs=0.015)


@pytest.mark.parametrize("duration_s", [3.0, 8.01, 1800.0])
def test_any_length(detect: NeuralDetector, duration_s: float) -> None:
    truth = simulate("sinus", 3, duration_s)
    assert detect(conditioned(truth)).peaks / FS_HZ == pytest.approx(truth.r_s, abs=0.015)


@pytest.mark.parametrize("value", [0.0, 7.0, np.nan])
def test_no_signal_has_no_beats(detect: NeuralDetector, value: float) -> None:
    signal = preprocess(np.full(3000, value), FS_HZ)
    marks = detect(signal)
    assert_well_formed(marks, signal)
    assert len(marks.peaks) == 0


def test_noise_with_gaps_gives_well_formed_marks(detect: NeuralDetector) -> None:
    rng = np.random.default_rng(0)
    for _ in range(60):
        samples = rng.standard_t(rng.uniform(1, 5), rng.integers(900, 5000))
        samples = samples.cumsum() if rng.random() < 0.5 else samples
        for start in rng.integers(len(samples), size=3):
            samples[start : start + rng.integers(200)] = np.nan
        signal = preprocess(samples, FS_HZ)
        assert_well_formed(detect(signal), signal)


@pytest.mark.parametrize("name", ["neural", "hamilton"])
def test_signals_get_together_the_marks_that_they_get_alone(name: str) -> None:
    detector = load_detector(name)
    signals = [conditioned(simulate(kind, duration_s=s)) for kind, s in (("af", 9), ("pvc", 20))]
    for signal, marks in zip(signals, detect_each(detector, signals), strict=True):
        np.testing.assert_equal(vars(marks), vars(detector(signal)))


def test_a_pickled_detector_gives_the_same_marks(detect: NeuralDetector) -> None:
    signal, copy = conditioned(simulate("af")), pickle.loads(pickle.dumps(detect))
    assert copy.serialised == shipped_weights()
    assert np.array_equal(copy(signal).confidence, detect(signal).confidence)


def test_folds_hold_each_patient_out_once() -> None:
    folds = read_json(shipped(DETECTOR).folder / "patients.json")
    held_out = [patient.split("/") for fold in folds.values() for patient in fold]
    fold_of = shipped(DETECTOR).patients
    assert len(held_out) == len(fold_of)
    assert not [name for base, name in held_out if name in physionet.SET_ASIDE[base]]
    assert fold_of["mitdb/118"] == fold_of["mitdb/119"]
    assert fold_of["mitdb/201"] != fold_of["mitdb/203"]


def test_export_keeps_the_network_s_output() -> None:
    torch = pytest.importorskip("torch", reason="needs the train extra")
    from afscreen.training.detector.model import DetectorNetwork, to_onnx

    torch.manual_seed(0)
    network, waveform = DetectorNetwork().eval(), torch.randn(1, 1, 1, 480)
    serialised = to_onnx(network)
    expected = network(waveform).sigmoid().detach().numpy()
    assert OnnxModel(serialised)(waveform.numpy()) == pytest.approx(expected, abs=1e-3)
    assert len(serialised) < 200_000


def test_training_targets_follow_the_stretched_signal() -> None:
    from afscreen.training.detector.batches import draw_batch
    from afscreen.training.detector.strip import Strip

    r_s, known = np.arange(0.5, 29.5, 0.9), np.ones(len(TIME_S), dtype=bool)
    strip = Strip(bells(r_s, 0.012, 1), r_s * FS_HZ, np.zeros(len(r_s)), (r_s - 0.16) * FS_HZ, known, known)
    silence = dict.fromkeys(["wander", "recorded_muscle", "motion", "muscle", "spikes"], np.zeros(5000))
    batch = draw_batch(np.random.default_rng(0), [(strip, 32)], silence)
    crops = np.flatnonzero(batch.targets[:, 0].max(axis=1) > 0.9)  # some have their heart switched off
    tallest = np.abs(batch.inputs[crops, ::2]).argmax(axis=1)
    assert len(crops) > 25
    assert np.median(batch.targets[crops, 0, tallest]) > 0.9
    assert np.median(batch.targets[crops, 1, tallest]) < 0.01
    assert np.median(batch.targets[crops, 1, tallest - 8]) > 0.5  # 160 ms earlier, give or take the stretch


@needs_data
def test_fold_model_finds_the_beats_of_a_patient_it_never_saw() -> None:
    weights = shipped(DETECTOR).files_for("mitdb/119")["detector.onnx"]
    record = physionet.load_record("mitdb", "119")
    marks = NeuralDetector(weights)(preprocess(record.signals[0], record.fs_hz))
    distance_s = np.abs(marks.peaks[:, None] / FS_HZ - record.beats / record.fs_hz)
    assert (distance_s.min(axis=0) < 0.15).mean() > 0.997
    assert (distance_s.min(axis=1) < 0.15).mean() > 0.997
