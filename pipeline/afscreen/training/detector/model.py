"""The detector's network, a three-level U-Net at 25, 12.5 and 6.25 Hz, and its export to ONNX."""

import io
import warnings

import numpy as np
import onnx
import torch
from torch import Tensor, nn
from torch.nn import functional

from afscreen.beats.detectors.neural import INPUT_MULTIPLE

_WIDTH = 48


class _Layer(nn.Module):
    """Convolution, batch norm and ReLU. Time is the width of a 2-D image: CPU kernels are fastest so."""

    def __init__(self, kernel: int, stride: int = 1, dilation: int = 1, inputs: int = _WIDTH) -> None:
        super().__init__()
        padding = (dilation * (kernel - 1) + 1 - stride) // 2
        self.conv = nn.Conv2d(inputs, _WIDTH, (1, kernel), (1, stride), (0, padding), (1, dilation), bias=False)
        self.norm = nn.BatchNorm2d(_WIDTH)

    def forward(self, x: Tensor, skip: Tensor | None = None) -> Tensor:
        x = self.norm(self.conv(x))
        return functional.relu(x if skip is None else x + skip)


def _doubled(x: Tensor) -> Tensor:
    return functional.interpolate(x, scale_factor=(1.0, 2.0))


class DetectorNetwork(nn.Module):
    """Batch by 1 by 1 by samples at 100 Hz, to logits: batch by (QRS, P, ventricular) by frames at 50 Hz."""

    def __init__(self) -> None:
        super().__init__()
        self.stem = _Layer(16, stride=4, inputs=1)
        self.fine = _Layer(3)
        self.to_middle = _Layer(4, stride=2)
        self.middle = _Layer(3)
        self.to_coarse = _Layer(4, stride=2)
        self.context = nn.ModuleList(_Layer(3, dilation=dilation) for dilation in (1, 2, 4, 7, 3, 1))
        self.middle_out = _Layer(3)
        self.fine_out = _Layer(3)
        self.head = nn.Conv2d(_WIDTH, 6, 1)
        assert self.head.bias is not None
        nn.init.constant_(self.head.bias, -2.5)

    def forward(self, x: Tensor) -> Tensor:
        x = self.stem(x)
        fine = self.fine(x, x)
        x = self.to_middle(fine)
        middle = self.middle(x, x)
        x = self.to_coarse(middle)
        for layer in self.context:
            x = layer(x, x)
        x = middle + _doubled(x)
        x = fine + _doubled(self.middle_out(x, x))
        x = self.head(self.fine_out(x, x))
        return x.reshape(x.shape[0], 3, 2, -1).transpose(2, 3).flatten(2)


def stored_in_half_precision(serialised: bytes) -> bytes:
    """Halve the file. The runtime casts the kernels back once, when it loads them."""
    model = onnx.load_from_string(serialised)
    for tensor in model.graph.initializer:
        if len(tensor.dims) == 4:
            name, half = tensor.name, onnx.numpy_helper.to_array(tensor).astype(np.float16)
            tensor.CopyFrom(onnx.numpy_helper.from_array(half, f"{name}_half"))
            cast = onnx.helper.make_node("Cast", [tensor.name], [name], to=onnx.TensorProto.FLOAT)
            model.graph.node.insert(0, cast)
    return bytes(model.SerializeToString())


def to_onnx(network: DetectorNetwork) -> bytes:
    """The network with probabilities for outputs, for inputs of any length."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # the newer exporter needs another package
        torch.onnx.export(
            nn.Sequential(network, nn.Sigmoid()).eval(),
            (torch.zeros(1, 1, 1, 8 * INPUT_MULTIPLE),),
            buffer,  # type: ignore[arg-type]
            input_names=["waveform"],
            output_names=["heat"],
            dynamic_axes={"waveform": {3: "samples"}, "heat": {2: "frames"}},
            opset_version=17,
            dynamo=False,
        )
    return stored_in_half_precision(buffer.getvalue())
