"""Train a network on every fold and on all data. A finished fold is kept on disk until all are done."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch

from afscreen.bundle.outputs import network_output_names, summarise_windows
from afscreen.errors import ConfigError
from afscreen.files import whole_file
from afscreen.parallel import ParallelSettings, run_jobs
from afscreen.progress import say, tracked
from afscreen.runtime import OnnxModel
from afscreen.training.folds import FINAL, Folds
from afscreen.training.networks.fit import fit
from afscreen.training.networks.network import Network
from afscreen.training.networks.settings import NetworkSettings
from afscreen.training.results import CHECKED_ROWS, Exported, LearnerResult, check_export, mean_curves
from afscreen.training.shards import read_shards

_CURVE_RECORDINGS = 200  # of a fold, at most, are scored after each epoch: for the learning curve only


@dataclass(frozen=True)
class NetworkJob:
    """All that a worker needs to train one network on any fold."""

    name: str
    settings: NetworkSettings
    inputs: Path
    folds: Folds
    seed: int
    start: bytes | None
    checkpoints: Path

    def checkpoint(self, model: int) -> Path:
        return self.checkpoints / ("final.npz" if model == FINAL else f"fold-{model}.npz")

    def _title(self, model: int) -> str:
        if model == FINAL:
            return "all data"
        return f"fold {model}" if self.folds.is_fold(model) else f"left-out set {model - self.folds.count}"

    def _fresh_network(self, channels: int, classes: np.ndarray) -> Network:
        network = Network(self.settings, channels, classes)
        if self.start is not None:
            try:
                network.load_onnx(self.start)
            except ValueError as error:
                raise ConfigError(
                    f"network.{self.name} cannot start from {self.settings.start_from}: {error}. It was trained with "
                    f"other channels, or by an afscreen that built it otherwise. Use the channels that it was trained "
                    f"with, or network.{self.name}.start_from=scratch."
                ) from error
        return network

    def __call__(self, model: int) -> None:
        torch.set_num_threads(1)  # the sums, and so the results, are then the same for any number of jobs
        torch.manual_seed(seed := self.seed * 1000 + model + 1)
        arrays = [row["array"] for row in read_shards(self.inputs)]
        folds, ignored = self.folds, self.settings.ignore_classes
        training = folds.training_rows(model, ignored)
        predicted = folds.rows[folds.predicted_rows(model)]
        network = self._fresh_network(len(arrays[0]), folds.trained_classes(ignored))
        scored = folds.watched_rows(model, ignored)
        scored = scored[:: len(scored) // _CURVE_RECORDINGS + 1]

        curves: dict[str, list[float]] = {"train_loss": [], "held_out_loss": []}
        examples = [arrays[row] for row in training]
        epochs = fit(network, examples, folds.allowed[training], self.settings, seed, folds.main[training])
        what = f"{self.name}, {self._title(model)}, epoch"
        for loss in tracked(epochs, what, self.settings.epochs, bar=False):
            curves["train_loss"].append(loss)
            outputs = network.outputs_of_each([arrays[row] for row in scored])
            labelled = zip(outputs, folds.labels[scored], strict=True)
            if truths := [summarise_windows(*found)[label] for found, label in labelled]:
                curves["held_out_loss"].append(float(-np.log(np.maximum(truths, 1e-7)).mean()))

        outputs = network.outputs_of_each([arrays[row] for row in predicted])
        values = np.array([summarise_windows(*found) for found in outputs])
        serialised = network.to_onnx(arrays[0])
        runtime, checked_rows = OnnxModel(serialised), predicted if model == FINAL else predicted[:CHECKED_ROWS]
        checked = np.array([summarise_windows(*runtime.outputs_of_one(arrays[row])) for row in checked_rows])
        check_export(self.name, values[: len(checked)], checked)
        values = checked if model == FINAL else values
        with whole_file(self.checkpoint(model)) as partial:
            np.savez(partial, values=values, onnx=np.frombuffer(serialised, np.uint8), curves=json.dumps(curves))


def cross_fit(job: NetworkJob, parallel: ParallelSettings) -> LearnerResult:
    models = job.folds.models
    unfinished = [model for model in models if not job.checkpoint(model).exists()]
    if len(unfinished) < len(models):
        say(f"{job.name}: {len(models) - len(unfinished)} of {len(models)} models were already trained")
    for _ in tracked(run_jobs(job, unfinished, parallel), f"{job.name}, models", len(unfinished), bar=False):
        pass
    parts = [dict(np.load(job.checkpoint(model))) for model in models]
    held = parts[-job.folds.count :]
    final, *others = (Exported([job.settings.input], part["onnx"].tobytes()) for part in parts)
    return LearnerResult(
        inputs=final.inputs,
        outputs=network_output_names(job.name),
        values=job.folds.assemble([part["values"] for part in parts]),
        onnx=final.onnx,
        curves=mean_curves([json.loads(str(part["curves"])) for part in held]),
        others=dict(zip(models[1:], others, strict=True)),
    )
