"""Classifiers, networks and the ensemble as a library, on made-up numbers."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import torch

from afscreen.bundle.outputs import summarise_windows
from afscreen.errors import AfscreenError
from afscreen.parallel import ParallelSettings
from afscreen.recording import RHYTHMS
from afscreen.runtime import OnnxModel
from afscreen.stages.compose import compose_params
from afscreen.stages.params import parse_params
from afscreen.training import ensemble
from afscreen.training.classifiers.base import Task, kind_module
from afscreen.training.classifiers.cross_fit import ClassifierJob, cross_fit
from afscreen.training.folds import Folds
from afscreen.training.networks import cross_fit as network_fit
from afscreen.training.networks.fit import fit, has_bfloat16
from afscreen.training.networks.network import Network
from afscreen.training.results import LearnerResult, check_export
from afscreen.training.shards import read_shards, write_shards

SERIAL = ParallelSettings(jobs=1)
PARAMS = parse_params(compose_params(Path(__file__).parents[2]))
NETWORKS = parse_params(compose_params(Path(__file__).parents[2], ["network=[envelope,resnet,beats]"])).network
QUICK = {
    "nn": {"epochs": 30, "batch_size": 16},
    "bagged_trees": {"trees": 15, "best_features": 5},
    "xgboost": {"rounds": 25},
}


def folds_of(labels, count=3):
    """``labels`` are class numbers or names."""
    names = [label if isinstance(label, str) else RHYTHMS[label].value for label in labels]
    folds = np.random.default_rng(0).permutation(len(names)) % count
    return Folds.of_one_source([str(n) for n in range(len(names))], names, folds)


def classifier_result(kind, x, folds, **changes):
    settings = replace(PARAMS.classifier[kind], **QUICK[kind], **changes)
    columns = [f"x{n}" for n in range(x.shape[1])]
    job = ClassifierJob(kind, partial(kind_module(kind).fit, settings=settings), columns, x[folds.rows], folds, 0)
    return cross_fit(job, SERIAL)


@pytest.mark.parametrize("kind", QUICK)
@pytest.mark.parametrize("classes", [[0, 1, 2, 3], [1, 3]])
def test_a_classifier_learns_through_missing_values_and_exports_as_it_predicts(kind, classes):
    rng = np.random.default_rng(0)
    labels = np.resize(classes, 240)
    x = rng.normal(size=(240, 12)).astype(np.float32)
    x[:, :4] += 6 * np.eye(4, dtype=np.float32)[labels]
    x[:, 4] = rng.integers(-1, 2, 240)
    x[rng.random(x.shape) < 0.04] = np.nan
    x[:, 11] = np.nan
    result = classifier_result(kind, x, folds_of(labels))  # raises if the export differs
    assert (result.probabilities[:240].argmax(axis=1) == labels).mean() > 0.9
    np.testing.assert_allclose(result.probabilities[:, classes].sum(axis=1), 1, atol=1e-5)
    assert max(result.importance, key=result.importance.get) in ("x0", "x1", "x2", "x3")


@pytest.mark.parametrize("kind", QUICK)
def test_random_labels_score_at_chance_out_of_fold(kind):
    """Choosing features or fitting anything on the scored fold would show here."""
    rng = np.random.default_rng(1)
    labels, x = np.arange(200) % 2, rng.normal(size=(200, 300)).astype(np.float32)
    folds = folds_of(labels)
    right = classifier_result(kind, x, folds).probabilities.argmax(axis=1) == labels[folds.rows]
    assert right[:200].mean() < 0.5 + 3.5 * np.sqrt(0.25 / 200)
    assert right[200:].mean() > 0.7  # the probes, which the final model has seen


def test_random_labels_score_at_chance_through_the_whole_stack():
    """Each member fits its training rows, so a stack that was fed those predictions would trust them and score high."""
    rng = np.random.default_rng(4)
    labels, x = np.arange(300) % 2, rng.normal(size=(300, 200)).astype(np.float32)
    folds = folds_of(labels)
    table = x[folds.rows]
    nn, boosted = (classifier_result(kind, x, folds).values for kind in ("nn", "xgboost"))
    settings = replace(PARAMS.classifier["bagged_trees"], **QUICK["bagged_trees"])
    grow = partial(kind_module("bagged_trees").fit, settings=settings)
    columns = [f"x{n}" for n in range(204)]
    trees = cross_fit(ClassifierJob("trees", grow, columns, np.hstack([table, nn]), folds, 0, 4), SERIAL).values
    weigh = partial(ensemble.fit, classes=[0, 1], penalty=1.0)
    members = np.hstack([nn, boosted, trees])
    joined = cross_fit(ClassifierJob("ensemble", weigh, columns[:12], members, folds, 0), SERIAL).values
    for probabilities in (trees, joined):
        assert (probabilities[:300].argmax(axis=1) == labels).mean() < 0.5 + 3.5 * np.sqrt(0.25 / 300)


@pytest.mark.parametrize("kind", QUICK)
def test_a_partial_label_teaches_what_it_rules_out_and_no_more(kind):
    """A second device shows the AF cue in every recording, and only its "not AF" rows can say so."""
    rng = np.random.default_rng(5)
    truth, second_device = np.arange(600) % 3, np.arange(600) >= 300
    x = rng.normal(size=(600, 5)).astype(np.float32)
    x[:, :3] += 6 * np.eye(3, dtype=np.float32)[truth]
    x[:, 1] += 6 * second_device
    x[:, 3] += 6 * second_device
    labels = ["not_af" if partly and n != 1 else int(n) for n, partly in zip(truth, second_device, strict=True)]
    called = classifier_result(kind, x, folds_of(labels)).probabilities[:600].argmax(axis=1)
    assert (called == truth)[second_device].mean() > 0.9


def test_the_partial_loss_of_full_labels_is_xgboosts_own():
    rng = np.random.default_rng(6)
    y = np.arange(150) % 3
    x = (rng.normal(size=(150, 4)) + y[:, None]).astype(np.float32)
    settings = replace(PARAMS.classifier["xgboost"], rounds=5, subsample=1.0, colsample_bytree=1.0)
    own = kind_module("xgboost").fit(Task(x, y, 0), settings)
    ours = kind_module("xgboost").fit(Task(x, y, 0, partial=np.eye(3, dtype=bool)[y]), settings)
    np.testing.assert_allclose(ours.predict(x), own.predict(x), atol=1e-4)


def test_the_grid_search_finds_the_depth_that_xor_needs(capsys):
    x = np.random.default_rng(2).normal(size=(300, 2)).astype(np.float32)
    settings = replace(PARAMS.classifier["xgboost"], rounds=30, learning_rate=0.3, colsample_bytree=1.0)
    kind_module("xgboost").fit(Task(x, (x.prod(axis=1) > 0) * 1, 0), replace(settings, grid={"max_depth": [1, 4]}))
    assert "{'max_depth': 4}" in capsys.readouterr().err


def test_the_ensemble_trusts_the_member_that_knows():
    rng = np.random.default_rng(3)
    truth = rng.dirichlet([0.3] * 4, 3000)
    labels = (truth.cumsum(axis=1) < rng.random((3000, 1))).sum(axis=1)
    members = np.hstack([truth, rng.dirichlet([0.3] * 4, 3000)]).astype(np.float32)
    fitted = ensemble.fit(Task(members, labels, 0), classes=[0, 1, 2, 3], penalty=10.0)
    assert np.abs(fitted.predict(members) - truth).mean() < 0.02
    np.testing.assert_allclose(OnnxModel(fitted.export())(members), fitted.predict(members), atol=1e-5)


def test_a_member_votes_only_if_it_adds_to_the_others():
    """The truth is the product of two opinions. The other members are noise and a near copy of the first."""
    rng = np.random.default_rng(7)
    first, second, noise = rng.dirichlet([1.0] * 4, (3, 3000))
    truth = first * second / (first * second).sum(axis=1, keepdims=True)
    labels = (truth.cumsum(axis=1) < rng.random((3000, 1))).sum(axis=1)
    members = np.hstack([noise, first, 0.9 * first + 0.1 * noise, second]).astype(np.float32)
    folds, columns = folds_of(labels), [f"{name}{n}" for name in ("noise", "first", "copy", "second") for n in range(4)]

    def joined(min_gain):
        weigh = partial(ensemble.fit, classes=[0, 1, 2, 3], penalty=10.0, min_gain=min_gain)
        return cross_fit(ClassifierJob("ensemble", weigh, columns, members[folds.rows], folds, 0), SERIAL)

    chosen = joined(0.01)
    assert chosen.inputs == columns[4:8] + columns[12:]
    assert np.abs(OnnxModel(chosen.onnx)(np.hstack([first, second])) - truth).mean() < 0.02
    assert joined(0.0).inputs == columns


def test_an_export_that_differs_is_refused():
    for wrong in (0.5002, np.nan):
        with pytest.raises(AfscreenError, match="differs"):
            check_export("model", np.array([0.5]), np.array([wrong]))


def test_window_summaries_by_hand():
    summary = summarise_windows(np.array([[0.2, 0.6, 0.4]] * 4)).reshape(5, 4)[:, 0]
    assert summary == pytest.approx([0.4, 0.2, 0.6, np.sqrt(0.08 / 3), 0.3])
    with_verdict = summarise_windows(np.array([[0.2, 0.6, 0.4]] * 4), np.full(4, 0.9)).reshape(5, 4)[:, 0]
    assert with_verdict == pytest.approx([0.9, *summary[1:]])


def tones(n, channels, length):
    """Class 0 is a slow tone and class 2 a fast one."""
    labels = 2 * (np.arange(n) % 2)
    waves = [np.sin(np.arange(length + n) * (0.1 + 0.25 * label) + n) for n, label in enumerate(labels)]
    return [np.tile(wave, (channels, 1)).astype(np.float16) for wave in waves], labels


@pytest.mark.parametrize(("name", "channels", "length"), [("envelope", 9, 900), ("resnet", 1, 900), ("beats", 5, 30)])
def test_a_network_learns_exports_and_restarts_from_its_export(name, channels, length):
    torch.manual_seed(0)
    settings = replace(NETWORKS[name], epochs=12, batch_size=8, channels=[16, 16])
    arrays, labels = tones(32, channels, length)
    network = Network(settings, channels, np.array([0, 2]))
    before = {key: value.clone() for key, value in network.named_parameters()}
    losses = list(fit(network, arrays, np.eye(4, dtype=bool)[labels], settings, seed=0))
    assert losses[-1] < losses[0]
    assert all((value != before[key]).any() for key, value in network.named_parameters())
    probabilities = np.array([summarise_windows(*found)[:4] for found in network.outputs_of_each(arrays)])
    assert (probabilities.argmax(axis=1) == labels).all()
    assert not probabilities[:, [1, 3]].any()

    serialised = network.to_onnx(arrays[0])
    exported = summarise_windows(*OnnxModel(serialised).outputs_of_one(arrays[9]))
    np.testing.assert_allclose(exported, summarise_windows(*network.outputs_of_each(arrays)[9]), atol=1e-5)
    restarted = Network(settings, channels, np.array([0, 2])).eval()
    restarted.load_onnx(serialised)
    np.testing.assert_allclose(restarted.windows(arrays[9]), network.windows(arrays[9]), atol=1e-5)
    with pytest.raises(ValueError, match="shape"):
        Network(replace(settings, channels=[16, 24]), channels, np.array([0, 2])).load_onnx(serialised)


def test_a_network_learns_af_against_partial_labels_alone():
    torch.manual_seed(0)
    settings = replace(NETWORKS["resnet"], epochs=12, batch_size=8, channels=[16, 16], other_share=0.75)
    arrays, labels = tones(32, 1, 900)
    allowed = np.where(labels[:, None] == 0, [False, True, False, False], [True, False, True, True])
    network = Network(settings, 1, np.arange(4))
    list(fit(network, arrays, allowed, settings, seed=0, main=np.arange(32) < 8))
    called_af = [found[1, 0] > 0.5 for (found,) in network.outputs_of_each(arrays)]
    assert called_af == (labels == 0).tolist()


def test_the_envelope_cnn_scores_a_6_s_window_every_1200_ms():
    network = Network(NETWORKS["envelope"], 9, np.arange(4)).eval()
    assert [network.windows(np.zeros((9, n))).shape[1] for n in (600, 3000)] == [1, 21]


def test_a_network_is_the_same_for_the_same_seed_and_resumes_from_its_checkpoints(tmp_path):
    arrays, labels = tones(16, 1, 900)
    write_shards(tmp_path / "inputs", ({"array": array} for array in arrays))
    settings = replace(NETWORKS["resnet"], epochs=2, batch_size=4, channels=[16, 16])
    job = network_fit.NetworkJob("net", settings, tmp_path / "inputs", folds_of(labels, 2), 0, None, tmp_path / "kept")
    first = network_fit.cross_fit(job, SERIAL)
    job.checkpoint(1).unlink()
    finished = job.checkpoint(0).stat().st_mtime_ns
    np.testing.assert_array_equal(network_fit.cross_fit(job, SERIAL).values, first.values)
    assert job.checkpoint(0).stat().st_mtime_ns == finished
    for model in job.folds.models:
        row, runtime = job.folds.predicted_rows(model)[0], OnnxModel(first.of_model(model).onnx)
        again = summarise_windows(*runtime.outputs_of_one(arrays[job.folds.rows[row]]))
        np.testing.assert_allclose(again, first.values[row], atol=1e-5)


def test_a_stored_classifier_gives_each_row_again_by_the_model_that_predicted_it(tmp_path):
    labels, x = np.arange(60) % 2, np.random.default_rng(8).normal(size=(60, 6)).astype(np.float32)
    folds = replace(folds_of(labels), left_out=np.where(np.arange(60) < 10, 0, -1))
    classifier_result("bagged_trees", x, folds).save(tmp_path / "trees")
    result = LearnerResult.load(tmp_path / "trees")
    assert sorted(folds.models) == [-1, 0, 1, 2, 3]
    for model in folds.models:
        rows, own = folds.predicted_rows(model), result.of_model(model)
        inputs = x[folds.rows[rows]][:, [int(name[1:]) for name in own.inputs]]
        np.testing.assert_allclose(OnnxModel(own.onnx)(inputs), result.values[rows], atol=1e-5)
    with pytest.raises(AfscreenError, match="did not keep model 4"):
        result.of_model(4)


def test_a_network_predicts_without_tf32_and_leaves_it_on_for_training():
    network, seen = Network(NETWORKS["envelope"], 9, np.arange(4)).eval(), []
    network.register_forward_pre_hook(lambda *_: seen.append(torch.backends.cudnn.allow_tf32))
    network.windows(np.zeros((9, 600)))
    assert (seen, torch.backends.cudnn.allow_tf32) == ([False], True)


def test_bfloat16_can_be_turned_off(monkeypatch):
    monkeypatch.setattr(torch.cuda, "is_bf16_supported", lambda **_: True)
    for value, expected in (("1", True), ("0", False)):
        monkeypatch.setenv("AFSCREEN_BFLOAT16", value)
        assert has_bfloat16(torch.device("cuda")) is expected


def test_doubt_weighs_a_label_by_how_likely_the_network_finds_it():
    """Equal scores give every class 0.25, at which this doubt halves the loss of ln 4."""
    arrays, labels = tones(8, 1, 900)
    settings = replace(NETWORKS["resnet"], epochs=1, channels=[4, 4], doubt=0.25)
    network = Network(settings, 1, np.arange(4))
    for parameter in network.parameters():
        torch.nn.init.zeros_(parameter)
    assert list(fit(network, arrays, np.eye(4, dtype=bool)[labels], settings, 0)) == pytest.approx([np.log(4) / 2])


def test_averaging_over_two_steps_ends_halfway_between_them():
    arrays, labels = tones(8, 1, 900)

    def biases(averaging):
        torch.manual_seed(0)
        settings = replace(NETWORKS["resnet"], epochs=2, channels=[4, 4], averaging=averaging)
        network = Network(settings, 1, np.arange(4))
        steps = fit(network, arrays, np.eye(4, dtype=bool)[labels], settings, 0)
        return [network.body[-1].linear.bias.detach().numpy().copy() for _ in steps]

    np.testing.assert_allclose(biases(1.0)[-1], np.mean(biases(0.0), axis=0), atol=1e-6)


def test_shards_keep_arrays_scalars_and_order(tmp_path):
    rows = [
        {"name": f"r{n}", "none": None, "grid": np.full((n % 3, 2), n), "flags": np.ones(n % 2, bool)}
        for n in range(260)
    ]
    write_shards(tmp_path, rows)
    assert len(list(tmp_path.iterdir())) == 2
    np.testing.assert_equal(list(read_shards(tmp_path)), rows)
