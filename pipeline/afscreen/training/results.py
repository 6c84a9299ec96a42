"""What a trained learner leaves in its folder, whatever its kind."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from afscreen.errors import AfscreenError
from afscreen.files import read_json, whole_folder, write_json
from afscreen.training.folds import FINAL

EXPORT_TOLERANCE = 1e-4
"""Most that an exported model's probabilities may differ from those of the code that trained it."""

CHECKED_ROWS = 20
"""The export of a fold's model is checked on so many rows, and that of the final model on all of its own."""


class Exported(NamedTuple):
    inputs: list[str]
    onnx: bytes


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
    others
        By its number in `Folds.models`, every model but the final one.
    """

    inputs: list[str]
    outputs: list[str]
    values: np.ndarray
    onnx: bytes
    curves: dict[str, list[float]] = field(default_factory=dict)
    importance: dict[str, float] = field(default_factory=dict)
    others: dict[int, Exported] = field(default_factory=dict)

    @property
    def probabilities(self) -> np.ndarray:
        return self.values[:, :4]

    def of_model(self, model: int) -> "LearnerResult":
        """This result with the ``inputs`` and ``onnx`` of one of `Folds.models`."""
        if model == FINAL:
            return self
        if model not in self.others:
            raise AfscreenError(f"The run that gave {self.outputs[0]} did not keep model {model}. Train it again.")
        return replace(self, inputs=self.others[model].inputs, onnx=self.others[model].onnx)

    def save(self, folder: Path) -> None:
        with whole_folder(folder) as partial:
            np.save(partial / "values.npy", self.values)
            (partial / "model.onnx").write_bytes(self.onnx)
            facts = {key: getattr(self, key) for key in ("inputs", "outputs", "curves", "importance")}
            (partial / "others").mkdir()
            for model, exported in self.others.items():
                (partial / "others" / f"{model}.onnx").write_bytes(exported.onnx)
            facts["others"] = {str(model): exported.inputs for model, exported in self.others.items()}
            write_json(partial / "learner.json", facts)

    @classmethod
    def load(cls, folder: Path) -> "LearnerResult":
        values, onnx = np.load(folder / "values.npy"), (folder / "model.onnx").read_bytes()
        facts = read_json(folder / "learner.json")
        others = {
            int(model): Exported(inputs, (folder / "others" / f"{model}.onnx").read_bytes())
            for model, inputs in facts.pop("others", {}).items()
        }
        return cls(values=values, onnx=onnx, others=others, **facts)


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
