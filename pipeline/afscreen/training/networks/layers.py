"""Building blocks. Time runs along the last axis of a 2-D convolution, which CPUs run faster than 1-D."""

import torch
from torch import nn


def convolution(inputs: int, outputs: int, kernel: int, stride: int = 1, dilation: int = 1) -> nn.Sequential:
    """Convolution over time and batch normalisation; keeps the length, but for the stride."""
    padding = dilation * (kernel // 2)
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, (1, kernel), (1, stride), (0, padding), (1, dilation), bias=False),
        nn.BatchNorm2d(outputs),
    )


class Residual(nn.Module):
    def __init__(self, inputs: int, outputs: int, kernel: int, stride: int = 1, dilation: int = 1) -> None:
        super().__init__()
        self.first = convolution(inputs, outputs, kernel, stride)
        self.second = convolution(outputs, outputs, kernel, dilation=dilation)
        same_shape = stride == 1 and inputs == outputs
        self.shortcut = nn.Identity() if same_shape else convolution(inputs, outputs, 1, stride)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return torch.relu_(self.second(torch.relu_(self.first(x))) + self.shortcut(x))


class PooledHead(nn.Module):
    """Class scores from the mean, which sees the rhythm, and the maximum, which sees the one odd beat."""

    def __init__(self, inputs: int, classes: int, dropout: float) -> None:
        super().__init__()
        self.dropout = nn.Dropout(dropout)
        self.linear = nn.Linear(2 * inputs, classes)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        x = x.float()
        pooled = torch.cat([x.mean(dim=(2, 3)), x.amax(dim=(2, 3))], dim=1)
        scores: torch.Tensor = self.linear(self.dropout(pooled))
        return scores.unsqueeze(2)
