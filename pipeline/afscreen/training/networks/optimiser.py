"""Muon for the hidden convolutions and AdamW for the rest.

Muon steps along the orthogonalised momentum, and fits these networks in about half of AdamW's epochs.
Torch's own takes matrices only, so each kernel is lent to it as a matrix that shares the kernel's memory.
"""

import torch
from torch import nn

_MUON_TO_ADAMW = 2.5  # ratio of their learning rates
_WARM_UP = 0.1  # share of the steps


def _as_matrix(kernel: torch.Tensor) -> torch.Tensor:
    return kernel.detach().permute(0, 2, 3, 1).flatten(1)


class Optimiser:
    """The learning rate rises linearly and then falls linearly to zero. The model must be channels-last."""

    def __init__(self, model: nn.Module, learning_rate: float, weight_decay: float, steps: int) -> None:
        self._model = model
        self._kernels = [p for p in model.parameters() if p.ndim == 4 and p.shape[0] > 15][1:]
        self._matrices = [_as_matrix(kernel) for kernel in self._kernels]
        rest = [p for p in model.parameters() if not any(p is kernel for kernel in self._kernels)]
        groups = [
            {"params": [p for p in rest if p.ndim > 1], "weight_decay": weight_decay},
            {"params": [p for p in rest if p.ndim == 1], "weight_decay": 0.0},
        ]
        self._optimisers: list[torch.optim.Optimizer] = [torch.optim.AdamW(groups, learning_rate, fused=True)]
        if self._matrices:
            rate = _MUON_TO_ADAMW * learning_rate
            self._optimisers.append(torch.optim.Muon(self._matrices, rate, weight_decay, ns_steps=4))

        def schedule(step: int) -> float:
            return min((step + 1) / (steps * _WARM_UP), (1 - step / steps) / (1 - _WARM_UP), 1.0)

        self._schedules = [torch.optim.lr_scheduler.LambdaLR(each, schedule) for each in self._optimisers]

    def step(self, loss: torch.Tensor) -> None:
        self._model.zero_grad()
        loss.backward()
        for kernel, matrix in zip(self._kernels, self._matrices, strict=True):
            matrix.grad = None if kernel.grad is None else _as_matrix(kernel.grad)
        for optimiser, schedule in zip(self._optimisers, self._schedules, strict=True):
            optimiser.step()
            schedule.step()
