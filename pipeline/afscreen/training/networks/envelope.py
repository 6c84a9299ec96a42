"""Plesinger's CNN over 6 s of the ECG and its envelopograms (2017, section 2.2).

Two convolutions, then 15 neurons. The dense layers are written as convolutions as wide as the window, so
one pass over a recording scores every window.
"""

import numpy as np
import torch
from torch import nn

from afscreen.recording import RHYTHMS
from afscreen.training.networks import augment
from afscreen.training.networks.layers import convolution
from afscreen.training.networks.settings import NetworkSettings

WINDOW = 600
"""Samples at 100 Hz. Windows start 1.2 s apart."""

_FRAME = 120  # samples behind one step of the second pooling
_DENSE_NEURONS = 15


def build(settings: NetworkSettings, inputs: int) -> nn.Module:
    first, second = settings.channels
    return nn.Sequential(
        convolution(inputs, first, 21, stride=2),
        nn.ReLU(True),
        nn.MaxPool2d((1, 4)),
        convolution(first, second, 27),
        nn.ReLU(True),
        nn.AvgPool2d((1, _FRAME // 8)),
        nn.Dropout(settings.dropout),
        nn.Conv2d(second, _DENSE_NEURONS, (1, WINDOW // _FRAME)),
        nn.ReLU(True),
        nn.Conv2d(_DENSE_NEURONS, len(RHYTHMS), 1),
        nn.Flatten(2),
    )


def training_batch(arrays: list[np.ndarray], rng: np.random.Generator) -> torch.Tensor:
    """Three overlapping windows of each recording where it is long enough, all with its label."""
    length = min(WINDOW + 2 * _FRAME, *(array.shape[1] for array in arrays)) // _FRAME * _FRAME
    batch = augment.crops(arrays, length, rng) * augment.gains(len(arrays), 0.15, rng)
    batch[:, :1] *= augment.signs(len(batch), 0.25, rng)
    return batch
