"""The rhythm network: waves at 20 Hz, intervals at 10 Hz and rhythms at 2 Hz. And its way to ONNX and back."""

import io
import warnings

import onnx
import torch
from torch import Tensor, nn
from torch.nn import functional

from afscreen.errors import ConfigError
from afscreen.findings.rhythms import FRAME_SAMPLES, KINDS
from afscreen.training.detector.model import stored_in_half_precision


class _Layer(nn.Module):
    """Convolution, batch norm and ReLU; residual where the shape allows. Time is the width of a 2-D image."""

    def __init__(self, inputs: int, width: int, kernel: int, stride: int, dilation: int, folded: bool) -> None:
        super().__init__()
        padding = (dilation * (kernel - 1) + 1 - stride) // 2
        self.conv = nn.Conv2d(inputs, width, (1, kernel), (1, stride), (0, padding), (1, dilation), bias=folded)
        self.norm = nn.Identity() if folded else nn.BatchNorm2d(width)
        self.is_residual = stride == 1

    def forward(self, x: Tensor) -> Tensor:
        y = self.norm(self.conv(x))
        return functional.relu(x + y if self.is_residual else y)


_LAYERS = (  # width, kernel, stride, dilation
    (32, 19, 5, 1),
    (32, 3, 1, 1),
    (48, 4, 2, 1),
    *((48, 3, 1, dilation) for dilation in (1, 3, 8)),
    (64, 5, 5, 1),
    *((64, 3, 1, dilation) for dilation in (1, 2, 4, 6)),
)


class Network(nn.Module):
    """Batch by 1 by 1 by samples at 100 Hz, to logits: batch by kinds by frames.

    A ``folded`` network has its batch norms multiplied into the convolutions, as the ONNX file has.
    """

    def __init__(self, folded: bool = False) -> None:
        super().__init__()
        inputs = (1, *(layer[0] for layer in _LAYERS))
        self.layers = nn.Sequential(*(_Layer(n, *layer, folded) for n, layer in zip(inputs, _LAYERS, strict=False)))
        self.head = nn.Conv2d(inputs[-1], len(KINDS), 1)

    def forward(self, x: Tensor) -> Tensor:
        logits: Tensor = self.head(self.layers(x))
        return logits.flatten(2)


def to_onnx(network: Network) -> bytes:
    """The network with probabilities for outputs, for any whole number of frames."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # the newer exporter needs another package
        torch.onnx.export(
            nn.Sequential(network, nn.Softmax(dim=1)).eval(),
            (torch.zeros(1, 1, 1, 4 * FRAME_SAMPLES),),
            buffer,  # type: ignore[arg-type]
            input_names=["waveform"],
            output_names=["probabilities"],
            dynamic_axes={"waveform": {3: "samples"}, "probabilities": {2: "frames"}},
            opset_version=17,
            dynamo=False,
        )
    return stored_in_half_precision(buffer.getvalue())


def from_onnx(serialised: bytes) -> Network:
    """What `to_onnx` wrote, ready to be trained further."""
    graph = onnx.load_from_string(serialised).graph
    arrays = {tensor.name: onnx.numpy_helper.to_array(tensor) for tensor in graph.initializer}
    for node in graph.node:
        if node.op_type in ("Cast", "Identity") and node.input[0] in arrays:
            arrays[node.output[0]] = arrays[node.input[0]]
    stored = [arrays[name] for node in graph.node if node.op_type == "Conv" for name in node.input[1:]]
    network = Network(folded=True)
    if [array.shape for array in stored] != [value.shape for value in network.parameters()]:
        raise ConfigError("The weights to start from are of another rhythm network. Start from the shipped ones.")
    network.load_state_dict(dict(zip(network.state_dict(), map(torch.tensor, stored), strict=True)))
    return network
