"""Bagged trees on the best features and the outputs of the classifier before them (Plesinger 2017, 2.3)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from afscreen.training.classifiers.base import ClassifierSettings, Fitted, Task
from afscreen.training.classifiers.graph import Graph, Tree

_RANKING_TREES = 50


@dataclass(frozen=True)
class Settings(ClassifierSettings):
    """``best_features`` are chosen anew within each training set."""

    trees: int
    best_features: int
    min_leaf: int


def _grow(x: np.ndarray, task: Task, trees: int, min_leaf: int) -> Any:
    """Each split draws the square root of the columns, as in MATLAB's bagging, which the papers used."""
    from sklearn.ensemble import RandomForestClassifier

    forest = RandomForestClassifier(trees, criterion="entropy", min_samples_leaf=min_leaf, random_state=task.seed)
    return forest.fit(x, task.y)


def _export(forest: Any, columns: np.ndarray, n_inputs: int) -> bytes:
    trees = []
    for tree in (estimator.tree_ for estimator in forest.estimators_):
        exact = np.minimum(tree.threshold, np.finfo(np.float32).max)
        threshold = exact.astype(np.float32)
        threshold = np.where(threshold > exact, np.nextafter(threshold, np.float32(-np.inf)), threshold)
        column = columns[np.maximum(tree.feature, 0)]
        shares = tree.value[:, 0] / len(forest.estimators_)
        targets = range(forest.n_classes_)
        trees.append(
            Tree(
                tree.children_left,
                tree.children_right,
                column,
                threshold,
                tree.missing_go_to_left,
                shares,
                targets,
            )
        )
    graph = Graph(n_inputs)
    graph.add_trees(trees, [0.0] * forest.n_classes_)
    return graph.serialise()


def _loss_by_trees(forest: Any, x: np.ndarray, y: np.ndarray) -> list[float]:
    votes = np.cumsum([tree.predict_proba(x)[np.arange(len(y)), y] for tree in forest.estimators_], axis=0)
    truths = votes / np.arange(1, len(votes) + 1)[:, None]
    return list(-np.log(np.maximum(truths, 1e-3)).mean(axis=1))


def fit(task: Task, settings: Settings) -> Fitted:
    n_inputs = task.x.shape[1]
    n_own = n_inputs - task.stacked
    columns = np.arange(n_inputs)
    if n_own > settings.best_features:
        ranking = _grow(task.x[:, :n_own], task, _RANKING_TREES, settings.min_leaf).feature_importances_
        best = np.argsort(-ranking, kind="stable")[: settings.best_features]
        columns = np.concatenate([np.sort(best), columns[n_own:]])
    forest = _grow(task.x[:, columns], task, settings.trees, settings.min_leaf)
    importance = np.zeros(n_inputs)
    importance[columns] = forest.feature_importances_
    curves = {"held_out_loss": _loss_by_trees(forest, task.watch[0][:, columns], task.watch[1])} if task.watch else {}
    return Fitted(
        lambda x: forest.predict_proba(x[:, columns]),
        lambda: _export(forest, columns, n_inputs),
        importance,
        curves,
    )
