"""A network over the sequence of beats: their timing, quality and shape."""

from itertools import pairwise

import numpy as np
import torch
from torch import nn

from afscreen.recording import RHYTHMS
from afscreen.training.networks import augment
from afscreen.training.networks.layers import PooledHead, Residual, convolution
from afscreen.training.networks.settings import NetworkSettings


def build(settings: NetworkSettings, inputs: int) -> nn.Module:
    blocks = [
        Residual(narrow, wide, 3, dilation=depth + 1)
        for depth, (narrow, wide) in enumerate(pairwise(settings.channels))
    ]
    head = PooledHead(settings.channels[-1], len(RHYTHMS), settings.dropout)
    return nn.Sequential(convolution(inputs, settings.channels[0], 1), nn.ReLU(True), *blocks, head)


def training_batch(arrays: list[np.ndarray], rng: np.random.Generator) -> torch.Tensor:
    """The beats, with jitter on each value and an offset on each measurement of a recording."""
    batch = augment.crops(arrays, max(min(array.shape[1] for array in arrays) - rng.integers(2), 1), rng)
    batch += 0.15 * torch.randn_like(batch) + 0.25 * torch.randn(len(batch), batch.shape[1], 1)
    return batch
