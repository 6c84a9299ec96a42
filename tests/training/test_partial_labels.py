"""Every learner's loss on a partial label is minus the log of the probability of the classes that it allows."""

from types import SimpleNamespace

import numpy as np
import pytest
import torch
from scipy.special import softmax
from torch.nn.functional import cross_entropy

from afscreen.training import ensemble
from afscreen.training.classifiers.base import Task
from afscreen.training.classifiers.partial import likeliest_allowed, within_allowed
from afscreen.training.classifiers.xgboost import _partial_label_loss
from afscreen.training.networks.fit import _loss

NOT_AF, AF_OR_OTHER, AF = [True, False, True, True], [False, True, True, False], [False, True, False, False]
ALLOWED = np.array([NOT_AF, AF_OR_OTHER, AF])
SCORES = np.random.default_rng(0).normal(size=(3, 4))


def true_gradient():
    scores = torch.tensor(SCORES, requires_grad=True)
    probability_allowed = (scores.softmax(dim=1) * torch.tensor(ALLOWED)).sum(dim=1)
    (-probability_allowed.log().sum()).backward()
    return scores.grad.numpy()


def test_ruling_a_class_out_by_hand():
    known = within_allowed(np.array([[0.3, 0.5, 0.15, 0.05]]), np.array([NOT_AF]))
    assert known[0] == pytest.approx([0.6, 0, 0.3, 0.1])


def test_xgboost_is_given_the_true_gradient_and_a_positive_curvature():
    gradient, curvature = _partial_label_loss(ALLOWED, SCORES, None)
    np.testing.assert_allclose(gradient, true_gradient(), atol=1e-9)
    assert (curvature > 0).all()


def test_a_network_is_given_the_true_gradient():
    scores = torch.tensor(SCORES[:, :, None], requires_grad=True)
    _loss(scores, torch.tensor(ALLOWED), torch.ones(4, 1), SimpleNamespace(label_smoothing=0.0, doubt=0.0)).backward()
    np.testing.assert_allclose(len(SCORES) * scores.grad[:, :, 0].numpy(), true_gradient(), atol=1e-9)


def test_a_networks_loss_on_full_labels_is_torchs_smoothed_cross_entropy():
    scores, labels = torch.randn(6, 4, 5, generator=torch.Generator().manual_seed(0)), torch.arange(6) % 4
    expected = cross_entropy(scores, labels[:, None].expand(6, 5), label_smoothing=0.1)
    loss = _loss(scores, torch.eye(4).bool()[labels], torch.ones(4, 1), SimpleNamespace(label_smoothing=0.1, doubt=0.0))
    assert loss.item() == pytest.approx(expected.item())


def test_a_partial_label_is_filled_in_with_the_nearest_class_that_it_allows():
    x = np.vstack([np.tile(np.eye(4), (10, 1)), [[0, 0, 1, 0], [0.4, 1, 0, np.nan], [0, 1, 0, 0]]])
    allowed = np.vstack([np.tile(np.eye(4, dtype=bool), (10, 1)), [NOT_AF, NOT_AF, AF_OR_OTHER]])
    assert likeliest_allowed(x, allowed).tolist() == [0, 1, 2, 3] * 10 + [2, 0, 1]


def test_the_ensemble_learns_from_not_af_that_its_member_overcalls_af():
    """The member's odds of AF are four times the true ones. Only a tenth of the other labels name their class."""
    rng = np.random.default_rng(1)
    truth = rng.dirichlet([2] * 4, 6000)
    labels = (truth.cumsum(axis=1) < rng.random((6000, 1))).sum(axis=1)
    allowed = np.eye(4, dtype=bool)[labels]
    allowed[(labels != 1) & (np.arange(6000) >= 600)] = NOT_AF
    member = softmax(np.log(truth * [1, 4, 1, 1]), axis=1).astype(np.float32)
    fitted = ensemble.fit(Task(member, allowed.argmax(axis=1), 0, partial=allowed), [0, 1, 2, 3], penalty=100.0)
    assert np.abs(fitted.predict(member) - truth).mean() < 0.025
