"""Train one detector network on some patients."""

import logging
from collections.abc import Sequence

import numpy as np
import torch
from torch.nn import functional

from afscreen.training.detector.batches import draw_batch
from afscreen.training.detector.composed import composed_strip
from afscreen.training.detector.corpus import Patient
from afscreen.training.detector.model import DetectorNetwork
from afscreen.training.detector.muon import Muon
from afscreen.training.detector.noise import noise_banks
from afscreen.training.detector.shapes import Shapes
from afscreen.training.detector.strip import Strip, joined

_log = logging.getLogger(__name__)

_CROPS = {"mitdb": 13, "ludb": 6, "composed": 13}
_HEAD_WEIGHTS = (1.0, 0.6, 0.8)
_MUON_RATE, _ADAM_RATE, _WEIGHT_DECAY = 0.02, 0.006, 0.03
_WARM_UP_STEPS = 50
_DECAY_SHARE = 0.7


def _sources(rng: np.random.Generator, patients: Sequence[Patient], n_composed: int) -> list[tuple[Strip, int]]:
    shapes = Shapes()
    strips: dict[str, list[Strip]] = {source: [] for source in _CROPS}
    for patient in patients:
        shapes.extend(patient.shapes)
        strips[patient.database] += patient.strips
    strips["composed"] = [composed_strip(rng, shapes) for _ in range(n_composed)]
    return [(joined(strips[source]), n_crops) for source, n_crops in _CROPS.items()]


def fit(patients: Sequence[Patient], steps: int, seed: int) -> DetectorNetwork:
    """A fixed number of steps; nothing is chosen by a score."""
    rng = np.random.default_rng(seed)
    torch.manual_seed(seed)
    sources, banks = _sources(rng, patients, n_composed=steps // 2 + 500), noise_banks(rng)
    network = DetectorNetwork().to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    named = dict(network.named_parameters())
    kernels = [name for name in named if name.endswith("conv.weight")]
    muon = Muon((named[name] for name in kernels), _WEIGHT_DECAY)
    adam = torch.optim.Adam([value for name, value in named.items() if name not in kernels], fused=True)
    head_weights = torch.tensor(_HEAD_WEIGHTS)
    running = torch.zeros(3)
    for step in range(1, steps + 1):
        batch = draw_batch(rng, sources, banks)
        with torch.autocast("cpu", torch.bfloat16):
            logits = network(torch.from_numpy(batch.inputs)[:, None, None])
        losses = functional.binary_cross_entropy_with_logits(
            logits.float(), torch.from_numpy(batch.targets), torch.from_numpy(batch.weights), reduction="none"
        ).mean(dim=(0, 2))
        network.zero_grad()
        (losses @ head_weights).backward()
        rate = min(step / _WARM_UP_STEPS, 1, (steps + 1 - step) / (_DECAY_SHARE * steps))
        adam.param_groups[0]["lr"] = rate * _ADAM_RATE
        adam.step()
        muon.step(rate * _MUON_RATE)
        running += losses.detach()
        if step % 500 == 0:
            _log.info("step %d of %d: QRS %.4f, P %.4f, ventricular %.4f", step, steps, *(running / 500))
            running.zero_()
    return network.eval()
