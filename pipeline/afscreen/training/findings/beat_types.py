"""Learn the type of each beat from the marks of Holter records, and from the diagnoses of hospital ECGs.

A diagnosis says only whether some beat of the recording is premature. It brings thousands of hearts, where the
Holter records bring 64.
"""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn

from afscreen.findings.beat_inputs import MARK_INPUTS, N_INPUTS
from afscreen.findings.codes import BEAT_TYPES
from afscreen.training.findings.composed import COMPOSED
from afscreen.training.findings.fit import fit, load_onnx, to_onnx
from afscreen.training.findings.replayed import REPLAYED
from afscreen.training.findings.strips import IGNORED, Strip
from afscreen.training.findings.typer import BeatTyper

_TYPE_WEIGHTS = torch.tensor([1.0, 1.5, 1.3, 1.0])
_MARKED_BATCH, _DIAGNOSED_BATCH = 32, 24
_MARKED_BEATS, _DIAGNOSED_BEATS = 28, 18  # a batch is cut or padded to these
_SHARES = {REPLAYED: 0.25, COMPOSED: 0.06}  # of a batch of marked strips; the rest are real
_DIAGNOSIS_WEIGHT, _ALL_N_WEIGHT = 0.45, 0.3
_LEARNING_RATE, _TUNING_RATE = 0.006, 0.0006
_FAST_RR_S = 0.55


def _marked_chances(strips: Sequence[Strip]) -> np.ndarray:
    """Half of the real strips are drawn for their S or V beats, and a patient by the root of how many they have."""
    views = np.array([strip.view for strip in strips])
    patients = np.unique([strip.patient for strip in strips], return_inverse=True)[1]

    def spread(weights: np.ndarray) -> np.ndarray:
        return weights / (weights.sum() or 1)

    is_real = ~np.isin(views, list(_SHARES))
    real = spread(is_real)
    for kind in "SV":
        ectopy = is_real * np.sqrt([np.count_nonzero(strip.targets == BEAT_TYPES.index(kind)) for strip in strips])
        real += spread(ectopy / np.sqrt(np.bincount(patients, ectopy)[patients] + 1e-9)) / 2
    composed = sum(share * spread(views == view) for view, share in _SHARES.items())
    return spread(spread(real) * (1 - sum(_SHARES.values())) + composed)


def _diagnosed_chances(strips: Sequence[Strip]) -> np.ndarray:
    """Strips with a diagnosis are drawn more often, and so are fast ones, which are easily taken for ectopic."""
    has_diagnosis = np.array([np.any(np.equal(strip.diagnoses, 1)) for strip in strips])  # type: ignore[arg-type]
    is_fast = np.array([strip.inputs[:, 0].mean() < np.log(_FAST_RR_S) for strip in strips])
    weights = 1 + 3 * has_diagnosis + 2 * is_fast
    return np.asarray(weights / weights.sum())


def _batch(strips: Sequence[Strip], length: int, rng: np.random.Generator) -> tuple[Tensor, Tensor, Tensor]:
    """Inputs, presence and targets of a random part of each strip, at another rate, gain, polarity and lead."""
    inputs = np.zeros((len(strips), length, N_INPUTS), dtype=np.float32)
    present, targets = np.zeros_like(inputs[..., :1]), np.full(inputs.shape[:2], IGNORED)
    for row, (strip, place) in enumerate(zip(strips, rng.random(len(strips)).tolist(), strict=True)):
        n_beats = min(len(strip.targets), length)
        first = int(place * (len(strip.targets) - n_beats + 1))
        part = slice(first, first + n_beats)
        inputs[row, :n_beats], targets[row, :n_beats], present[row, :n_beats] = (
            strip.inputs[part],
            strip.targets[part],
            1,
        )
    rate, gain, turn, polarity = rng.standard_normal((4, len(strips), 1, 1), dtype=np.float32)
    waves = inputs[..., len(MARK_INPUTS) :]
    waves[..., 1:-1] += 0.2 * turn * (waves[..., 2:] - waves[..., :-2])
    waves *= np.exp(0.2 * gain) * np.sign(polarity + 0.5)
    inputs[..., :1] += 0.06 * rate
    return torch.from_numpy(inputs), torch.from_numpy(present), torch.from_numpy(targets)


def train_beat_typer(strips: Sequence[Strip], steps: int, seed: int, start: bytes | None = None) -> bytes:
    """The trained network as ONNX. From the weights of ``start`` it takes smaller steps."""
    rng = np.random.default_rng(seed)
    torch.manual_seed(seed)
    network = BeatTyper()
    if start:
        load_onnx(network, start)
    marked = [strip for strip in strips if strip.diagnoses is None]
    diagnosed = [strip for strip in strips if strip.diagnoses is not None]
    marked_draws = iter(rng.choice(len(marked), (steps, _MARKED_BATCH), p=_marked_chances(marked)))
    if diagnosed:
        diagnosed_draws = iter(rng.choice(len(diagnosed), (steps, _DIAGNOSED_BATCH), p=_diagnosed_chances(diagnosed)))

    def marked_loss() -> Tensor:
        inputs, present, targets = _batch([marked[number] for number in next(marked_draws)], _MARKED_BEATS, rng)
        scores = network.scores(inputs, present).flatten(0, 1)
        return nn.functional.cross_entropy(scores, targets.flatten(), _TYPE_WEIGHTS, reduction="sum") / present.sum()

    def diagnosed_loss() -> Tensor:
        drawn = [diagnosed[number] for number in next(diagnosed_draws)]
        inputs, present, targets = _batch(drawn, _DIAGNOSED_BEATS, rng)
        scores = network.scores(inputs, present)
        surest = (scores.softmax(dim=2)[..., 1:] * present).amax(dim=1).clamp(1e-6, 1 - 1e-6)
        diagnoses = torch.from_numpy(np.array([strip.diagnoses for strip in drawn])).float()
        of_strips = nn.functional.binary_cross_entropy(surest, diagnoses.clamp(min=0), (diagnoses >= 0).float())
        of_beats = nn.functional.cross_entropy(scores.flatten(0, 1), targets.flatten(), reduction="sum") / present.sum()
        return _DIAGNOSIS_WEIGHT * of_strips + _ALL_N_WEIGHT * of_beats

    def next_loss() -> Tensor:
        return marked_loss() + diagnosed_loss() if diagnosed else marked_loss()

    matrices = [
        weights for weights in network.parameters() if min(weights.shape) > len(BEAT_TYPES) and weights.ndim > 1
    ]
    fit(network, next_loss, steps, _TUNING_RATE if start else _LEARNING_RATE, matrices)
    return to_onnx(network, torch.ones(1, N_INPUTS, 8))
