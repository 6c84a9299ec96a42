"""An example of a classifier: ridge regression with a softmax. Try it with ``afscreen train classifier=ridge``.

Its settings are in conf/classifier/ridge.yaml. The pipeline does the folds, and checks ``export`` against ``predict``.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from afscreen.training.classifiers.base import ClassifierSettings, Fitted, Task
from afscreen.training.classifiers.graph import Graph


@dataclass(frozen=True)
class Settings(ClassifierSettings):
    penalty: float


def fit(task: Task, settings: Settings) -> Fitted:
    x = np.nan_to_num(task.x)
    mean, spread = x.mean(axis=0), x.std(axis=0) + 0.01
    scaled = (x - mean) / spread
    targets = 5 * np.eye(task.n_classes)[task.y]
    weights = np.linalg.solve(scaled.T @ scaled + settings.penalty * np.eye(x.shape[1]), scaled.T @ targets)

    def predict(rows: np.ndarray) -> np.ndarray:
        return softmax((np.nan_to_num(rows) - mean) / spread @ weights, axis=1)

    def export() -> bytes:
        graph = Graph(x.shape[1])
        defined = graph.add("Where", graph.add("IsNaN", graph.input), 0.0, graph.input)
        standardised = graph.add("Div", graph.add("Sub", defined, mean), spread)
        graph.add("Softmax", graph.add("MatMul", standardised, weights), axis=1)
        return graph.serialise()

    return Fitted(predict, export, importance=np.abs(weights).sum(axis=1))
