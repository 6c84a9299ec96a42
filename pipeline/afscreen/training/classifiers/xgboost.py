"""Gradient-boosted trees (Goodfellow 2017), with an optional grid search inside each training set."""

import json
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from afscreen.errors import AfscreenError
from afscreen.progress import say
from afscreen.training.classifiers.base import ClassifierSettings, Fitted, Task
from afscreen.training.classifiers.graph import Graph, Tree
from afscreen.training.classifiers.partial import within_allowed

_MAX_BIN = 48
_SEARCH_FOLDS = 3


@dataclass(frozen=True)
class Settings(ClassifierSettings):
    """XGBoost's own parameters. ``grid`` lists values to try for any of them; empty means no search."""

    rounds: int
    learning_rate: float
    max_depth: int
    min_child_weight: float
    subsample: float
    colsample_bytree: float
    gamma: float
    reg_lambda: float
    grid: dict[str, list[Any]]


def _partial_label_loss(allowed: np.ndarray, margins: np.ndarray, _data: Any) -> tuple[np.ndarray, np.ndarray]:
    """Gradient and curvature. For full labels they are those of XGBoost's own softmax."""
    odds = np.exp(margins - margins.max(axis=1, keepdims=True))
    predicted = odds / odds.sum(axis=1, keepdims=True)
    target = within_allowed(predicted, allowed)
    gradient = predicted - target
    curvature = 2 * (predicted * (1 - predicted) - target * (1 - target))
    is_partial = allowed.sum(axis=1, keepdims=True) > 1
    floor = np.where(is_partial, np.abs(gradient) * (1 - np.abs(gradient)), 1e-12)  # this loss is not convex
    return gradient, np.maximum(curvature, floor)


def _library() -> Any:
    try:
        import xgboost
    except ValueError as error:  # XGBoostError, which cannot be imported either
        raise AfscreenError(
            "XGBoost cannot load its library, which needs the OpenMP runtime. On macOS, run `brew install libomp`; "
            f"on Linux, install libgomp. Its own message ends: {str(error).strip().splitlines()[-1]}"
        ) from error
    return xgboost


def _train(task: Task, settings: Settings) -> tuple[Any, dict[str, list[float]]]:
    xgboost = _library()
    keys = (
        "learning_rate",
        "max_depth",
        "min_child_weight",
        "subsample",
        "colsample_bytree",
        "gamma",
        "reg_lambda",
    )
    parameters = {key: getattr(settings, key) for key in keys}
    parameters |= {"objective": "multi:softprob", "num_class": task.n_classes, "base_score": 0.0}
    parameters |= {"max_bin": _MAX_BIN, "seed": task.seed, "nthread": 1}
    training = xgboost.QuantileDMatrix(task.x, task.y, max_bin=_MAX_BIN, nthread=1)
    watched = [(xgboost.DMatrix(*task.watch, nthread=1), "held_out")] if task.watch else []
    if task.watch and task.partial is None:
        watched.insert(0, (training, "train"))
    objective = None if task.partial is None else partial(_partial_label_loss, task.partial)
    history: dict[str, Any] = {}
    booster = xgboost.train(
        parameters, training, settings.rounds, obj=objective, evals=watched, evals_result=history, verbose_eval=False
    )
    return booster, {f"{name}_loss": losses["mlogloss"] for name, losses in history.items()}


def _best_on_grid(task: Task, settings: Settings) -> Settings:
    """The point with the lowest log loss in a cross-validation of the training rows alone."""
    from sklearn.model_selection import StratifiedKFold

    points = [dict(zip(settings.grid, values, strict=True)) for values in product(*settings.grid.values())]
    if len(points) == 1:
        return replace(settings, **points[0])
    splits = list(StratifiedKFold(_SEARCH_FOLDS, shuffle=True, random_state=task.seed).split(task.x, task.y))

    def loss(point: dict[str, Any]) -> float:
        tasks = (Task(task.x[a], task.y[a], task.seed, watch=(task.x[b], task.y[b])) for a, b in splits)
        return sum(_train(inner, replace(settings, **point))[1]["held_out_loss"][-1] for inner in tasks)

    best = min(points, key=loss)
    say(f"grid search over {len(points)} points chose {best}")
    return replace(settings, **best)


def _export(booster: Any, n_inputs: int, n_classes: int) -> bytes:
    model = json.loads(booster.save_raw("json"))["learner"]["gradient_booster"]["model"]
    trees = []
    for tree, target in zip(model["trees"], model["tree_info"], strict=True):
        numbers = np.array(tree["split_conditions"], dtype=np.float32)  # a threshold, or a leaf's value
        below = np.nextafter(numbers, np.float32(-np.inf))  # XGBoost tests <, the graph tests <=
        below[np.abs(below) < 1e-37] = -1e-37  # a runtime may flush denormals to zero
        left, right, column, missing = (
            np.array(tree[key]) for key in ("left_children", "right_children", "split_indices", "default_left")
        )
        trees.append(Tree(left, right, column, below, missing, numbers[:, None], [target]))
    graph = Graph(n_inputs)
    graph.add("Softmax", graph.add_trees(trees, [0.0] * n_classes), axis=1)
    return graph.serialise()


def fit(task: Task, settings: Settings) -> Fitted:
    booster, curves = _train(task, _best_on_grid(task, settings))
    n_inputs = task.x.shape[1]
    gains = booster.get_score(importance_type="total_gain")
    importance = np.array([gains.get(f"f{column}", 0.0) for column in range(n_inputs)])
    return Fitted(booster.inplace_predict, lambda: _export(booster, n_inputs, task.n_classes), importance, curves)
