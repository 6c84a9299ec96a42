"""What a trained learner leaves in its folder, whatever its kind."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from afscreen.errors import AfscreenError
from afscreen.files import read_json, whole_folder, write_json

EXPORT_TOLERANCE = 1e-4
"""Most that an exported model's probabilities may differ from those of the code that trained it."""


@dataclass(frozen=True, eq=False)
class LearnerResult:
    """One learner, trained on every fold and on all data.

    Attributes
    ----------
    inputs, outputs
        Names of the columns that it reads and gives. A network reads one array, which ``inputs`` names.
        The first four outputs are the class probabilities.
    values
        Its outputs for each row of `Folds`: out of fold, or from the final model.
    onnx
        The final model.
    curves
        By name, a value for each epoch or round, averaged over the folds. None steers the training.
    importance
        By input, its share of the final model's importance.
    """

    inputs: list[str]
    outputs: list[str]
    values: np.ndarray
    onnx: bytes
    curves: dict[str, list[float]] = field(default_factory=dict)
    importance: dict[str, float] = field(default_factory=dict)

    @property
    def probabilities(self) -> np.ndarray:
        return self.values[:, :4]

    def save(self, folder: Path) -> None:
        with whole_folder(folder) as partial:
            np.save(partial / "values.npy", self.values)
            (partial / "model.onnx").write_bytes(self.onnx)
            facts = {key: getattr(self, key) for key in ("inputs", "outputs", "curves", "importance")}
            write_json(partial / "learner.json", facts)

    @classmethod
    def load(cls, folder: Path) -> "LearnerResult":
        values, onnx = np.load(folder / "values.npy"), (folder / "model.onnx").read_bytes()
        return cls(values=values, onnx=onnx, **read_json(folder / "learner.json"))


def mean_curves(curves: list[dict[str, list[float]]]) -> dict[str, list[float]]:
    """Average over folds, as far as the shortest goes."""
    return {
        name: [float(np.mean(step)) for step in zip(*(fold[name] for fold in curves), strict=False)]
        for name in curves[0]
    }


def check_export(name: str, trained: np.ndarray, exported: np.ndarray) -> float:
    """The largest difference between two sets of predictions, which must be within `EXPORT_TOLERANCE`."""
    difference = float(np.abs(trained - exported).max())
    if not difference <= EXPORT_TOLERANCE:
        raise AfscreenError(
            f"{name}: the exported model differs from the trained one by {difference:.2g}, more than "
            f"{EXPORT_TOLERANCE:g}. If training diverged, lower its learning rate; otherwise its export is wrong."
        )
    return difference
