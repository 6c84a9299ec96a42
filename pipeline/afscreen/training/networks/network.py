"""A network of any kind behind one interface, and its export."""

import io
import warnings
from types import ModuleType

import numpy as np
import torch
from torch import nn

from afscreen.plugins import find_module
from afscreen.recording import RHYTHMS
from afscreen.training.networks.settings import NetworkSettings

ONNX_OPSET = 17
_PREDICTED_TOGETHER = 32
_NEVER = -1e4  # added to the score of a class that the network was not trained on


def kind_module(settings: NetworkSettings) -> ModuleType:
    return find_module("afscreen.training.networks", settings.kind)


class Network(nn.Module):
    """Maps (batch, channels, time) to probabilities (batch, 4, windows), and to (batch, 4) if it has a verdict."""

    absent: torch.Tensor

    def __init__(self, settings: NetworkSettings, inputs: int, classes: np.ndarray) -> None:
        super().__init__()
        self.body: nn.Module = kind_module(settings).build(settings, inputs)
        self.register_buffer("absent", torch.full((len(RHYTHMS), 1), _NEVER), persistent=False)
        self.absent[classes.tolist()] = 0

    def scores(self, batch: torch.Tensor) -> list[torch.Tensor]:
        """(batch, 4, windows) for the windows, and then (batch, 4, 1) for the verdict if the network has its own."""
        batch = batch.unsqueeze(2)
        if not torch.onnx.is_in_onnx_export():
            batch = batch.contiguous(memory_format=torch.channels_last)
        given = self.body(batch)
        parts = [given] if isinstance(given, torch.Tensor) else [given[0], given[1].unsqueeze(2)]
        return [part.float() + self.absent for part in parts]

    def forward(self, batch: torch.Tensor) -> tuple[torch.Tensor, ...]:
        windows, *verdicts = (scores.softmax(dim=1) for scores in self.scores(batch))
        return windows, *(verdict.flatten(1) for verdict in verdicts)

    def windows(self, array: np.ndarray) -> np.ndarray:
        """Probabilities (4, windows) for one recording."""
        return self.outputs_of_each([array])[0][0]

    @torch.no_grad()
    def outputs_of_each(self, arrays: list[np.ndarray]) -> list[tuple[np.ndarray, ...]]:
        """What the export gives for each recording. Those of one length go through together.

        It is computed in full precision. On an NVIDIA card, convolutions would otherwise round to TF32.
        """
        lengths = np.array([array.shape[1] for array in arrays])
        found: dict[int, tuple[np.ndarray, ...]] = {}
        for length in np.unique(lengths):
            rows = np.flatnonzero(lengths == length)
            for together in np.array_split(rows, len(rows) // _PREDICTED_TOGETHER + 1):
                batch = torch.from_numpy(np.stack([arrays[row] for row in together])).float()
                with torch.backends.cudnn.flags(enabled=True, allow_tf32=False):
                    outputs = [output.cpu().numpy() for output in self(batch.to(self.absent.device))]
                found.update(zip(together.tolist(), zip(*outputs, strict=True), strict=True))
        return [found[row] for row in range(len(arrays))]

    def to_onnx(self, example: np.ndarray) -> bytes:
        """The model with its weights under their own names, batch normalisation unfolded, for `load_onnx`."""
        file, batch = io.BytesIO(), torch.from_numpy(example.astype(np.float32))[None]
        axes = {"probabilities": {0: "batch", 2: "windows"}, "verdict": {0: "batch"}}
        names = list(axes)[: len(self.cpu().eval()(batch))]
        with warnings.catch_warnings(action="ignore"):  # the tracing exporter is deprecated, but needs no more
            torch.onnx.export(
                self,
                (batch,),
                file,  # type: ignore[arg-type]
                input_names=["input"],
                output_names=names,
                dynamic_axes={"input": {0: "batch", 2: "time"}} | {name: axes[name] for name in names},
                opset_version=ONNX_OPSET,
                do_constant_folding=False,
                dynamo=False,
            )
        return file.getvalue()

    def load_onnx(self, serialised: bytes) -> None:
        """Take the weights of an exported network of the same shape; raises ValueError for another."""
        import onnx

        graph = onnx.load_from_string(serialised).graph
        weights = {tensor.name: onnx.numpy_helper.to_array(tensor) for tensor in graph.initializer}
        aliases = [node for node in graph.node if node.op_type == "Identity" and node.input[0] in weights]
        weights |= {node.output[0]: weights[node.input[0]] for node in aliases}  # equal tensors are stored once
        state = self.state_dict()
        for name, tensor in state.items():
            if tensor.ndim and (name not in weights or weights[name].shape != tuple(tensor.shape)):
                raise ValueError(f"it has no weights of the right shape for {name}")
        self.load_state_dict({k: torch.tensor(weights[k]) if v.ndim else v for k, v in state.items()})
