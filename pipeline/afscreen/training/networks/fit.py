"""Train one network for a fixed number of epochs."""

import os
from collections.abc import Iterator

import numpy as np
import torch
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from afscreen.training.muon import Muon
from afscreen.training.networks.network import Network, kind_module
from afscreen.training.networks.settings import NetworkSettings

BFLOAT16_VARIABLE = "AFSCREEN_BFLOAT16"

_WARM_UP = 0.1  # share of the steps
_WINDOW_WEIGHT = 0.2  # of the windows' loss beside that of a verdict, since a label need not hold in every window


def training_device() -> torch.device:
    return torch.device("cuda" if torch.cuda.is_available() else "cpu")


def has_bfloat16(device: torch.device) -> bool:
    """Whether the hardware has it, as emulating it is many times slower, and ``AFSCREEN_BFLOAT16`` is not 0."""
    if os.environ.get(BFLOAT16_VARIABLE) == "0":
        return False
    if device.type == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    checks = (getattr(torch.cpu, name, None) for name in ("_is_avx512_bf16_supported", "_is_amx_tile_supported"))
    return any(check and check() for check in checks)


def _batches(lengths: np.ndarray, n_batches: int, rng: np.random.Generator) -> list[np.ndarray]:
    """Batches of recordings of about one length, in random order."""
    batches = np.array_split(np.argsort(lengths * rng.uniform(0.97, 1.03, len(lengths))), n_batches)
    return [batches[index] for index in rng.permutation(n_batches)]


class _Optimiser:
    """AdamW, or Muon for the inner convolutions, at a rate that rises linearly and then falls linearly to zero."""

    def __init__(self, network: Network, settings: NetworkSettings, steps: int) -> None:
        weights = [parameter for parameter in network.parameters() if parameter.ndim > 1]
        by_muon = weights[1:-1] if settings.muon_rate else []
        groups = [
            {"params": [weights[0], weights[-1]] if by_muon else weights, "weight_decay": settings.weight_decay},
            {"params": [parameter for parameter in network.parameters() if parameter.ndim == 1], "weight_decay": 0.0},
        ]
        self._adam = torch.optim.AdamW(groups, fused=True)
        self._muon = Muon(by_muon, settings.weight_decay)
        self._settings, self._steps, self._step = settings, steps, 0

    def step(self) -> None:
        rising = (self._step + 1) / (self._steps * _WARM_UP)
        falling = (1 - self._step / self._steps) / (1 - _WARM_UP)
        share = min(rising, falling, 1.0)
        for group in self._adam.param_groups:
            group["lr"] = share * self._settings.learning_rate
        self._adam.step()
        self._muon.step(share * self._settings.muon_rate)
        self._step += 1


def _loss(
    scores: torch.Tensor, allowed: torch.Tensor, present: torch.Tensor, settings: NetworkSettings
) -> torch.Tensor:
    """Cross-entropy of (recording, class, window) scores. A partial label is spread as the network would spread it."""
    allowed = allowed[:, :, None]
    target = scores.detach().masked_fill(~allowed, -torch.inf).softmax(dim=1)
    smoothed = settings.label_smoothing * (allowed.sum(dim=1, keepdim=True) == 1)
    target = (1 - smoothed) * target + smoothed * present / present.sum()
    losses = -(scores.log_softmax(dim=1) * target).sum(dim=1)
    if settings.doubt:
        likelihood = (scores.detach().softmax(dim=1) * allowed).sum(dim=1)
        losses = losses * likelihood / (likelihood + settings.doubt)
    return losses.mean()


def _average(network: Network, n_steps: float) -> AveragedModel:
    decay = 1 - 1 / max(n_steps, 1)
    return AveragedModel(network, multi_avg_fn=get_ema_multi_avg_fn(decay), use_buffers=True)


def fit(
    network: Network,
    arrays: list[np.ndarray],
    allowed: np.ndarray,
    settings: NetworkSettings,
    seed: int,
    main: np.ndarray | None = None,
) -> Iterator[float]:
    """Train in place, yielding each epoch's mean loss with the network ready to predict.

    ``allowed`` says by recording and class what its label allows. An epoch has every recording that is ``main``,
    and a new draw of the others.
    """
    rng = np.random.default_rng(seed)
    device = training_device()
    network.to(device, memory_format=torch.channels_last)  # type: ignore[call-overload]
    lengths = np.array([array.shape[1] for array in arrays])
    main = np.ones(len(arrays), dtype=bool) if main is None else main
    always, others = np.flatnonzero(main), np.flatnonzero(~main)
    n_drawn = round(settings.other_share * len(others))
    n_batches = max((len(always) + n_drawn) // settings.batch_size, 1)
    n_steps = n_batches * settings.epochs
    optimiser = _Optimiser(network, settings, n_steps)
    average = _average(network, settings.averaging * n_steps) if settings.averaging else None
    present = (network.absent == 0).float()
    labels = torch.from_numpy(allowed).to(device)
    make_batch, reduced = kind_module(settings).training_batch, has_bfloat16(device)

    for epochs_left in reversed(range(settings.epochs)):
        network.train()
        total = 0.0
        epoch = np.concatenate([always, rng.choice(others, n_drawn, replace=False)])
        for places in _batches(lengths[epoch], n_batches, rng):
            rows = epoch[places]
            batch = make_batch([arrays[row] for row in rows], rng).to(device)
            with torch.autocast(device.type, torch.bfloat16, enabled=reduced):
                scores = network.scores(batch)
            loss, *of_verdict = (_loss(part, labels[rows], present, settings) for part in scores)
            if of_verdict:
                loss = of_verdict[0] + _WINDOW_WEIGHT * loss
            network.zero_grad()
            loss.backward()
            optimiser.step()
            total += loss.item()
            if average:
                average.update_parameters(network)
        if average and not epochs_left:
            network.load_state_dict(average.module.state_dict())
        network.eval()
        yield total / n_batches
