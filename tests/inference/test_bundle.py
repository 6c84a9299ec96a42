import hashlib
import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import afscreen
from afscreen.bundle.store import read_bundle
from afscreen.errors import BundleError
from afscreen.features.families import rr
from afscreen.features.parts import InParts

FORMAT_1 = Path(__file__).parents[1] / "compatibility" / "format_1"


@pytest.fixture
def bundle(tmp_path):
    return Path(shutil.copytree(FORMAT_1 / "bundle", tmp_path / "my modèl"))


def edit_manifest(bundle, change):
    manifest = json.loads((bundle / "manifest.json").read_text())
    change(manifest)
    (bundle / "manifest.json").write_text(json.dumps(manifest))


def test_a_bundle_of_format_1_still_gives_the_predictions_that_it_was_stored_with():
    """Never remake these files: they stand for the bundles that users keep."""
    model = afscreen.load_model(FORMAT_1 / "bundle")
    expected = json.loads((FORMAT_1 / "expected.json").read_text())
    for samples, (kind, stored) in zip(np.load(FORMAT_1 / "simulated.npy"), expected.items(), strict=True):
        # Another processor's rounding may tip a beat or a tree's split, so a few features may move.
        by_name = afscreen.extract_features(samples, 250, model)
        features = np.array([by_name[name] for name in model.manifest.features])
        assert np.isclose(features, np.array(stored["features"], float), 1e-2, 1e-4, equal_nan=True).mean() > 0.99, kind
        assert afscreen.classify(samples, 250, model).probabilities == pytest.approx(stored["probabilities"], abs=0.02)


def test_a_bundle_gives_the_same_verdict_after_its_family_has_gained_a_feature(monkeypatch):
    samples = np.load(FORMAT_1 / "simulated.npy")[1]
    before = afscreen.classify(samples, 250, FORMAT_1 / "bundle")
    beats_seen = []

    def gained(subject):
        beats_seen.append(len(subject.ecg.peaks))
        yield "rr_gained", 1.0, "", "A feature from after the bundle was stored"

    monkeypatch.setattr(rr, "measure", InParts(gained, *rr.measure.parts))
    assert afscreen.classify(samples, 250, FORMAT_1 / "bundle").probabilities == before.probabilities
    assert beats_seen == [0], "The new feature is listed, on an empty recording, but never computed."


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.update(format_version=3), "format 3, newer.*Upgrade"),
        (lambda m: m.update(format_version="1"), "no format version"),
        (lambda m: m.update(format="other"), "not afscreen's"),
        (lambda m: m.pop("signal"), "lacks 'signal'"),
        (lambda m: m["signal"].update(flat_s="long"), "signal.flat_s must be a number"),
        (lambda m: m["features"].append("invented"), "does not compute the features invented. Use the afscreen that"),
        (lambda m: m["families"].remove("rr"), "does not compute the features rr_all_mean_s, .* and 99 more"),
        (lambda m: m["features"].remove("rr_all_cv"), "do not fit together.*rr_all_cv"),
        (lambda m: m["families"].append("astrology"), "no feature family 'astrology'"),
        (lambda m: m["files"].pop("xgboost.onnx"), "xgboost.onnx"),
        (lambda m: m["files"].update({"../elsewhere": "0"}), "not a plain file"),
        (lambda m: m["learners"].clear(), "do not fit together"),
        (lambda m: m["learners"][-1]["inputs"].pop(), "do not fit together"),
    ],
)
def test_a_foreign_newer_or_inconsistent_manifest_is_refused_with_the_reason(bundle, change, message):
    edit_manifest(bundle, change)
    with pytest.raises(BundleError, match=f"(?s)my modèl.*{message}"):
        afscreen.load_model(bundle)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("xgboost.onnx", b"cut", "does not match its hash"),
        ("resnet.onnx", None, "missing"),
        ("manifest.json", b"{", "not valid JSON"),
        ("manifest.json", b"[" * 100_000, "not valid JSON"),
        ("manifest.json", None, "has no manifest.json"),
    ],
    ids=["changed", "missing", "cut", "nested", "no manifest"],
)
def test_a_damaged_file_is_named(bundle, name, content, message):
    (bundle / name).unlink()
    if content:
        (bundle / name).write_bytes(content)
    with pytest.raises(BundleError, match=message):
        afscreen.load_model(bundle)


def test_a_pickle_in_a_bundle_is_not_run(bundle, tmp_path):
    class Marker:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    (bundle / "xgboost.onnx").write_bytes(content := pickle.dumps(Marker()))
    edit_manifest(bundle, lambda m: m["files"].update({"xgboost.onnx": hashlib.sha256(content).hexdigest()}))
    with pytest.raises(BundleError):
        afscreen.load_model(bundle)
    assert not (tmp_path / "ran").exists()


def test_a_manifest_with_any_one_value_replaced_works_or_is_refused_by_name(bundle):
    original, rng = (bundle / "manifest.json").read_text(), np.random.default_rng(0)
    junk = [None, -1, 0, 1e308, "", "x", [], {}, [[]], True]
    samples = np.load(FORMAT_1 / "simulated.npy")[0]
    refused = 0
    for _ in range(60):
        holder = manifest = json.loads(original)
        while True:
            key = list(holder)[rng.integers(len(holder))] if isinstance(holder, dict) else rng.integers(len(holder))
            if not (isinstance(holder[key], dict | list) and holder[key] and rng.random() < 0.85):
                break
            holder = holder[key]
        holder[key] = junk[rng.integers(len(junk))]
        (bundle / "manifest.json").write_text(json.dumps(manifest))
        try:
            assert sum(afscreen.classify(samples, 250, bundle).probabilities.values()) == pytest.approx(1)
        except BundleError:
            refused += 1
    assert refused > 20


def test_saving_replaces_a_bundle_but_no_other_files(bundle):
    content = read_bundle(bundle)
    content.save(bundle)
    saved = read_bundle(bundle).files
    assert saved.items() >= content.files.items()
    assert saved.keys() >= {"detector.onnx", "beat_types.onnx", "delineator.onnx", "criteria.json", "rhythm.onnx"}
    (bundle / "notes.txt").write_text("mine")
    with pytest.raises(BundleError, match="more than a model bundle"):
        content.save(bundle)
    assert (bundle / "notes.txt").read_text() == "mine"
