"""Random changes that leave a recording's class as it is. Batches are (recording, channel, time)."""

import numpy as np
import torch
from torch.nn.functional import interpolate


def crops(arrays: list[np.ndarray], length: int, rng: np.random.Generator) -> torch.Tensor:
    """A random stretch of each array, as one batch."""
    starts = [rng.integers(array.shape[1] - length + 1) for array in arrays]
    pieces = [array[:, start : start + length] for array, start in zip(arrays, starts, strict=True)]
    return torch.from_numpy(np.stack(pieces)).float()


def stretched(batch: torch.Tensor, most: float, rng: np.random.Generator) -> torch.Tensor:
    length = round(batch.shape[2] * rng.uniform(1 - most, 1 + most))
    return interpolate(batch.unsqueeze(2), (1, length), mode="bicubic")[:, :, 0]


def _a_recording(values: np.ndarray) -> torch.Tensor:
    return torch.from_numpy(values.astype(np.float32))[:, None, None]


def gains(n: int, log_sd: float, rng: np.random.Generator) -> torch.Tensor:
    return _a_recording(np.exp(rng.normal(0, log_sd, n)))


def signs(n: int, flipped_share: float, rng: np.random.Generator) -> torch.Tensor:
    """Polarity is a guess where R and S are of a size, so the networks must not lean on it."""
    return _a_recording(np.where(rng.random(n) < flipped_share, -1, 1))


def cut_gaps(batch: torch.Tensor, share: float, rng: np.random.Generator) -> None:
    """Zero a stretch of some recordings, which teaches that a gap is neither a pause nor noise."""
    length = batch.shape[2]
    for row in np.flatnonzero(rng.random(len(batch)) < share):
        width = int(length * rng.uniform(0.07, 0.6) ** 2)
        start = rng.integers(length - width)
        batch[row, :, start : start + width] = 0
