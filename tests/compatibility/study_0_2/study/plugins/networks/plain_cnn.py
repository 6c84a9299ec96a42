"""An example of a network. Try it with ``afscreen train network=plain_cnn classifier=none``.

Its settings are in conf/network/plain_cnn.yaml. The pipeline does the folds, the training and the export to ONNX.
"""

from itertools import pairwise

import numpy as np
import torch
from torch import nn

from afscreen.recording import RHYTHMS
from afscreen.training.networks import augment
from afscreen.training.networks.layers import PooledHead, convolution
from afscreen.training.networks.settings import NetworkSettings


def build(settings: NetworkSettings, inputs: int) -> nn.Module:
    """A module from (batch, inputs, 1, time) to class scores as (batch, 4, windows)."""
    layers: list[nn.Module] = []
    for narrow, wide in pairwise([inputs, *settings.channels]):
        layers += [convolution(narrow, wide, kernel=7, stride=3), nn.ReLU()]
    return nn.Sequential(*layers, PooledHead(settings.channels[-1], len(RHYTHMS), settings.dropout))


def training_batch(arrays: list[np.ndarray], rng: np.random.Generator) -> torch.Tensor:
    """One batch from arrays of (inputs, time), whose lengths may differ. This is the place for augmentation."""
    shortest = min(array.shape[1] for array in arrays)
    return augment.crops(arrays, shortest, rng)
