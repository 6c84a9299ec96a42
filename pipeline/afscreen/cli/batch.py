"""The model and the recordings of a command, with what there is to say about them on stderr."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from afscreen.analysis.model import Model, load_model
from afscreen.cli.output import complain
from afscreen.inference.batch import Batch
from afscreen.progress import say


def _announced(model: Model) -> Model:
    if model.manifest.data.get("simulated"):
        say("afscreen: this model was trained on SIMULATED data; its verdicts say nothing about real hearts.")
    return model


def announced_model(folder: Path | None) -> Model:
    """Load a model, with a warning if it has never seen a real heart."""
    return _announced(load_model(folder))


def announced_batch(
    paths: Sequence[Path],
    folder: Path | None,
    fs: float | None,
    lead: str | None,
    output: Path | None,
    inputs: Iterable[Path] = (),
) -> Batch:
    batch = Batch(paths, folder, fs, lead, output, inputs, complain)
    _announced(batch.model)
    return batch
