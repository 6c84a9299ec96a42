"""What the two small networks share: the training loop and the export."""

import io
import warnings
from collections.abc import Callable, Sequence

import onnx
import torch
from torch import nn

from afscreen.training.muon import Muon

_MUON_RATE = 2.5  # of the learning rate


def fit(
    network: nn.Module,
    next_loss: Callable[[], torch.Tensor],
    steps: int,
    learning_rate: float,
    matrices: Sequence[torch.Tensor] = (),
) -> None:
    """Minimise the loss of one random batch a step. ``matrices`` are the weights that Muon steps, and not AdamW."""
    others = [weights for weights in network.parameters() if not any(weights is matrix for matrix in matrices)]
    optimiser, muon = torch.optim.AdamW(others, learning_rate, weight_decay=0.05, fused=True), Muon(matrices, 0.1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, learning_rate, total_steps=steps, pct_start=0.15)
    network.train()
    for _ in range(steps):
        network.zero_grad()
        next_loss().backward()
        optimiser.step()
        muon.step(_MUON_RATE * optimiser.param_groups[0]["lr"])
        schedule.step()


def to_onnx(network: nn.Module, example: torch.Tensor) -> bytes:
    """For one input of (1, channel, position), with any number of positions. The weights keep their names."""
    file = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # the tracing exporter is deprecated, but needs no other package
        torch.onnx.export(
            network.eval(),
            (example,),
            file,  # type: ignore[arg-type]
            input_names=["input"],
            output_names=["probabilities"],
            dynamic_axes={"input": {2: "positions"}, "probabilities": {2: "outputs"}},
            opset_version=17,
            do_constant_folding=False,
            dynamo=False,
        )
    return file.getvalue()


def load_onnx(network: nn.Module, serialised: bytes) -> None:
    """Give a network the weights that `to_onnx` stored."""
    stored = onnx.load_from_string(serialised).graph.initializer
    network.load_state_dict({each.name: torch.tensor(onnx.numpy_helper.to_array(each)) for each in stored})
