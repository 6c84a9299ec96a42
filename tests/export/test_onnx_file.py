"""The single ONNX file against the conditioning and the network that it restates."""

from contextlib import chdir
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import onnx
import pytest
from onnx.utils import Extractor

from afscreen.analysis.model import Model
from afscreen.bundle.store import SHIPPED, Bundle, read_bundle
from afscreen.datasets.challenge import FOLDER, load_challenge
from afscreen.datasets.simulator import simulate
from afscreen.dsp.network_inputs import waveform
from afscreen.dsp.preprocess import preprocess
from afscreen.dsp.signal import SignalSettings
from afscreen.export.onnx_file import onnx_file
from afscreen.runtime import OnnxModel


def ecg(kind="af", seed=1, duration_s=30.0):
    return simulate(kind, seed, duration_s).recording.samples.astype(np.float32)


def with_value(value, *stretches):
    samples = ecg()
    for stretch in stretches:
        samples[stretch] = value
    return samples


CASES = {
    "8 s": ecg(duration_s=8.0),
    "odd length": ecg(seed=2)[:5627],
    "2 minutes": ecg(seed=3, duration_s=120.0),
    "hum": ecg() + 3 * np.sin(2 * np.pi * 50 * np.arange(9000) / 300, dtype=np.float32),
    "drift": ecg() + np.linspace(0, 5, 9000, dtype=np.float32),
    "artefact": with_value(4.0, slice(4000, 4020)),
    "bridged": with_value(np.nan, slice(500, 530), slice(7000, 7001)),
    "gaps": with_value(np.nan, slice(0, 400), slice(2000, 2031), slice(8000, None)),
    "infinite": with_value(np.inf, slice(3000, 3200)),
    "flat": with_value(0.25, slice(1000, 1602)),
    "nearly flat": with_value(0.25, slice(1000, 1601)),
}


def conditioning_of(serialised):
    """The file up to the network's input."""
    model = onnx.load_from_string(serialised)
    model.graph.value_info.append(onnx.helper.make_tensor_value_info("resnet/input", onnx.TensorProto.FLOAT, None))
    return OnnxModel(Extractor(model).extract_model(["samples"], ["resnet/input"]).SerializeToString())


@pytest.fixture(scope="module")
def model():
    """The shipped model, less the rule for short dropouts, which the file lacks."""
    bundle = read_bundle(SHIPPED)
    signal = replace(bundle.manifest.signal, dropout_s=0.0)
    return Model(Bundle(replace(bundle.manifest, signal=signal), bundle.files))


@pytest.fixture(scope="module")
def file(model):
    return OnnxModel(onnx_file(model.bundle))


@pytest.mark.parametrize("case", CASES)
def test_it_follows_our_conditioning_and_network(model, file, case):
    samples = CASES[case]
    expected = waveform(preprocess(samples, 300, model.manifest.signal))
    assert conditioning_of(file.serialised)(samples)[0] == pytest.approx(expected, abs=0.01)  # QRS heights
    assert file(samples) == pytest.approx(model.examine(samples, 300).windows["resnet"].mean(axis=1), abs=0.005)


def test_it_takes_the_bundles_signal_settings(model):
    settings = SignalSettings(bridge_s=0.01, flat_s=1.0, wide_low_hz=1.0, wide_high_hz=25.0, dropout_s=0.0)
    manifest = replace(model.manifest, signal=settings)
    conditioning = conditioning_of(onnx_file(Bundle(manifest, model.bundle.files)))
    for samples in (CASES["bridged"], CASES["nearly flat"]):
        assert conditioning(samples)[0] == pytest.approx(waveform(preprocess(samples, 300, settings)), abs=0.01)


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-6, 0), (1000, 32768), (-1e20, 1e20)])
def test_unit_offset_and_polarity_change_nothing(file, gain, offset):
    assert file(ecg() * gain + offset) == pytest.approx(file(ecg()), abs=1e-4)


@pytest.mark.parametrize("samples", [np.zeros(3000), np.full(3000, np.nan), with_value(np.nan, slice(1400, None))])
def test_too_little_signal_is_noisy(file, samples):
    assert file(samples).tolist() == [0, 0, 0, 1]


@pytest.mark.parametrize("n", [0, 1, 2399])
def test_a_short_input_has_no_answer(file, n):
    assert np.isnan(file(ecg()[:n])).tolist() == [True] * 4


def test_a_file_that_the_first_release_exported_agrees_with_todays_export_of_its_bundle():
    stored = Path(__file__).parents[1] / "compatibility"
    then = OnnxModel((stored / "study_0_1/exported.onnx").read_bytes())
    now = OnnxModel(onnx_file(read_bundle(stored / "format_1/bundle")))
    for samples in CASES.values():
        assert now(samples) == pytest.approx(then(samples), abs=1e-4)


def test_the_recipe(file, command, recipe, tmp_path):
    assert command("export", "--onnx", "af.onnx", cwd=tmp_path).returncode == 0
    names = {"samples": ecg().astype(float)}
    with chdir(tmp_path):
        exec(recipe("One ONNX file"), names)
    assert names["probabilities"] == pytest.approx(file(ecg()), abs=1e-5)
    assert names["session"].get_modelmeta().custom_metadata_map["classes"] == "normal,af,other,noisy"
    assert {node.domain for node in onnx.load(tmp_path / "af.onnx").graph.node} == {""}


def test_it_gives_the_networks_labels_on_real_recordings(model, file, real_data):
    recordings = [example.recording.samples for example in islice(load_challenge(real_data / FOLDER, "v3"), 100)]
    same = [file(x).argmax() == model.examine(x, 300).windows["resnet"].mean(axis=1).argmax() for x in recordings]
    assert sum(same) >= 99
