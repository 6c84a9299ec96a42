"""Plesinger's CNN over 6 s of the ECG and its envelopograms (2017, section 2.2).

Two convolutions, then 15 neurons. The dense layers are written as convolutions as wide as the window, so
one pass over a recording scores every window. One odd beat can decide a recording's label, which most of its windows
then cannot show. So the verdict, which leads the training, comes from the 15 neurons pooled over all windows.
"""

import numpy as np
import torch
from torch import nn
from torch.nn.functional import avg_pool2d, max_pool2d

from afscreen.recording import RHYTHMS
from afscreen.training.networks import augment
from afscreen.training.networks.layers import convolution
from afscreen.training.networks.settings import NetworkSettings

WINDOW = 600
"""Samples at 100 Hz. Windows start 1.2 s apart."""

_FRAME = 120  # samples behind one step of the second pooling
_STEPS_IN_FRAME = 5  # after the strides of 4, 2 and 3
_DENSE_NEURONS = 15
_VERDICT_NEURONS = 32
_CROP = 24 * _FRAME


class _EnvelopeCnn(nn.Module):
    def __init__(self, inputs: int, first: int, second: int, dropout: float) -> None:
        super().__init__()
        self.convolutions = nn.Sequential(
            convolution(inputs, first, 11, stride=4),
            nn.MaxPool2d((1, 2)),
            nn.ReLU(True),
            convolution(first, second, 27, stride=3),
            nn.ReLU(True),
        )
        self.dense = nn.Sequential(
            nn.Dropout(dropout),
            nn.Conv2d(2 * second, _DENSE_NEURONS, (1, WINDOW // _FRAME), bias=False),
            nn.BatchNorm2d(_DENSE_NEURONS),
            nn.ReLU(True),
        )
        self.of_window = nn.Conv2d(_DENSE_NEURONS, len(RHYTHMS), 1)
        self.of_recording = nn.Sequential(
            nn.Linear(2 * _DENSE_NEURONS, _VERDICT_NEURONS), nn.ReLU(), nn.Linear(_VERDICT_NEURONS, len(RHYTHMS))
        )

    def forward(self, x: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        steps = self.convolutions(x)
        frames = torch.cat([pool(steps, (1, _STEPS_IN_FRAME)) for pool in (avg_pool2d, max_pool2d)], dim=1)
        neurons = self.dense(frames)
        pooled = torch.cat([neurons.float().mean(dim=(2, 3)), neurons.float().amax(dim=(2, 3))], dim=1)
        return self.of_window(neurons).flatten(2), self.of_recording(pooled)


def build(settings: NetworkSettings, inputs: int) -> nn.Module:
    first, second = settings.channels
    return _EnvelopeCnn(inputs, first, second, settings.dropout)


def training_batch(arrays: list[np.ndarray], rng: np.random.Generator) -> torch.Tensor:
    """28.8 s of each recording, or as much as the shortest has."""
    length = min(_CROP, *(array.shape[1] for array in arrays)) // _FRAME * _FRAME
    batch = augment.crops(arrays, length, rng)
    batch *= augment.gains(len(batch), 0.15, rng)
    batch[:, :1] *= augment.signs(len(batch), 0.25, rng)
    return batch
