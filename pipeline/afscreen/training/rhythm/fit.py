"""Train one rhythm network on some strips."""

from collections.abc import Callable, Sequence

import numpy as np
import torch
from torch import Tensor

from afscreen.dsp.signal import NETWORK_FS_HZ
from afscreen.findings.rhythms import KINDS
from afscreen.training.muon import Muon
from afscreen.training.networks.fit import has_bfloat16
from afscreen.training.rhythm.annotated import LIKELY, POSSIBLE, SOMEWHERE, Strip
from afscreen.training.rhythm.augment import augmented
from afscreen.training.rhythm.crops import Crops
from afscreen.training.rhythm.model import Network, from_onnx
from afscreen.training.rhythm.settings import RhythmSettings

_BATCHES = ((40, 9 * NETWORK_FS_HZ), (20, 18 * NETWORK_FS_HZ))  # crops and their length, in turn
_POSSIBLE_CREDIT = 0.25
_WRONG_CREDIT = 1e-4  # bounds the pull of a wrong label
_EVENT_FRAMES = 4
_EVENT_WEIGHT = 15.0  # in frames
_FINE_TUNING_RATE = 0.05
_REPORT_EVERY = 500
_WARM_UP_STEPS = 50
_DECAY_SHARE = 0.7


def partial_label_loss(logits: Tensor, labels: np.ndarray) -> Tensor:
    """Minus the log of the probability that each frame's label allows, and the same for the best frames of an event."""
    sets = torch.from_numpy((labels[:, :, None] >> np.arange(len(KINDS))[:, None] & 1).astype(np.float32))
    probabilities = logits.float().softmax(dim=1)
    credit = torch.maximum(sets[LIKELY], _POSSIBLE_CREDIT * sets[POSSIBLE])
    frames = -((probabilities * credit).sum(dim=1) + _WRONG_CREDIT).log() * sets[LIKELY].amax(dim=1)
    best = (probabilities * sets[SOMEWHERE]).sum(dim=1).topk(_EVENT_FRAMES).values
    events = -(best + _WRONG_CREDIT).log().mean(dim=1) * sets[SOMEWHERE].amax(dim=(1, 2))
    return (frames.sum() + _EVENT_WEIGHT * events.sum()) / frames.numel()


def fit(
    strips: Sequence[Strip],
    banks: dict[str, np.ndarray],
    settings: RhythmSettings,
    start: bytes | None = None,
    report: Callable[[int, float], None] | None = None,
) -> Network:
    """A fixed number of steps; nothing is chosen by a score. ``report`` gets the mean loss now and then."""
    rng = np.random.default_rng(settings.seed)
    torch.manual_seed(settings.seed)
    crops = Crops(strips, settings.shares)
    network = (from_onnx(start) if start else Network()).to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    named = dict(network.named_parameters())
    kernels = [name for name in named if name.endswith("conv.weight")]
    muon = Muon((named[name] for name in kernels), settings.weight_decay)
    adam = torch.optim.Adam([value for name, value in named.items() if name not in kernels], fused=True)
    recent: list[float] = []
    reduced = has_bfloat16(torch.device("cpu"))
    for step in range(1, settings.steps + 1):
        samples, labels = augmented(rng, *crops.draw(rng, *_BATCHES[step % len(_BATCHES)]), banks)
        with torch.autocast("cpu", torch.bfloat16, enabled=reduced):
            logits = network(torch.from_numpy(samples)[:, None, None])
        loss = partial_label_loss(logits, labels)
        network.zero_grad()
        loss.backward()
        rate = min(step / _WARM_UP_STEPS, 1, (settings.steps + 1 - step) / (_DECAY_SHARE * settings.steps))
        rate *= _FINE_TUNING_RATE if start else 1
        adam.param_groups[0]["lr"] = rate * settings.adam_rate
        adam.step()
        muon.step(rate * settings.muon_rate)
        recent.append(loss.item())
        if report and (step % _REPORT_EVERY == 0 or step == settings.steps):
            report(step, float(np.mean(recent)))
            recent.clear()
    trained: Network = network.eval()
    return trained
