"""The network that types beats.

It builds each beat a usual beat to be compared with, from the nearby ones that it takes for conducted. All that it
reads of other beats fades with their distance, so a type depends little on where a window is cut.
"""

from itertools import pairwise

import torch
from torch import Tensor, nn

from afscreen.beats.templates import SPAN
from afscreen.findings.beat_inputs import MARK_INPUTS, STEP
from afscreen.findings.codes import BEAT_TYPES

_SAMPLES = SPAN // STEP  # of 10 ms; the mark is at 40
_SLOPE_EDGES = (10, 20, 28, 32, 35, 38, 40, 42, 45, 48, 52, 60, 73, 89)
_MISFIT_EDGES = (0, 10, 18, 25, 33, 38, 43, 48, 58, 75, 88)
_FADING_BEATS = 8
_WIDTH, _CONTEXT, _FILTERS = 64, 48, 16
_HEART_SD = 0.3  # in training, what one heart's measurements are moved by against another's


def _bin_means(edges: tuple[int, ...]) -> Tensor:
    matrix = torch.zeros(edges[-1], len(edges) - 1)
    for number, (start, stop) in enumerate(pairwise(edges)):
        matrix[start:stop, number] = 1 / (stop - start)
    return matrix


def _stretch(start: int, stop: int) -> Tensor:
    """The matrix that cuts these samples from a waveform."""
    return torch.eye(_SAMPLES)[:, start:stop]


def _above_chord(stretch: Tensor) -> Tensor:
    return stretch - torch.lerp(stretch[:, :1], stretch[:, -1:], torch.linspace(0, 1, stretch.shape[1]))


_QRS = _stretch(32, 49)
_PARTS = (_QRS, _QRS.diff(), _above_chord(_stretch(15, 35)), _above_chord(_stretch(22, 36)), _stretch(50, 76))
"""The QRS complex, its slope, the P wave at any PR interval and at a short one, and the T wave."""

_CUT_PARTS = torch.cat([part - part.mean(dim=1, keepdim=True) for part in _PARTS], dim=1)
_SUM_PARTS = torch.block_diag(*(torch.ones(part.shape[1], 1) for part in _PARTS))
_COMPLEX = _above_chord(_stretch(30, 53))
_SLOPE_BINS, _MISFIT_BINS = _bin_means(_SLOPE_EDGES), _bin_means(_MISFIT_EDGES)
_N_OWN, _N_COMPARED = 23, 60


def _neighbours(values: Tensor, distance: int = 1) -> tuple[Tensor, Tensor]:
    padded = nn.functional.pad(values, (0, 0, distance, distance))
    return padded[:, : -2 * distance], padded[:, 2 * distance :]


def _squashed(change: Tensor) -> Tensor:
    """Keeps changes of a few percent apart, and bounds large ones."""
    return 2 * change / (change.abs() + 0.15)


def _log(values: Tensor, floor: float) -> Tensor:
    """Near 0 for a twentieth of the QRS height."""
    return (20 * (values + floor)).log()


def _sizes(waves: Tensor) -> Tensor:
    """The area, the height and the width of the QRS complex."""
    heights = (waves @ _COMPLEX).abs()
    area, top = (heights.mean(dim=2, keepdim=True) + 1e-3).log(), (heights.amax(dim=2, keepdim=True) + 1e-3).log()
    return torch.cat([area, top, 2 * (area - top)], dim=2)


class BeatTyper(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.conducted = nn.Sequential(nn.Linear(_N_OWN, 24), nn.ReLU(), nn.Linear(24, 1))
        self.filters = nn.Linear(_SAMPLES, _FILTERS, bias=False)
        self.own = nn.Linear(_N_OWN + _N_COMPARED + _FILTERS, _WIDTH)
        self.near = nn.Linear(3 * _WIDTH, _CONTEXT)
        self.far = nn.Linear(5 * _CONTEXT, _CONTEXT)
        self.head = nn.Sequential(nn.Linear(_WIDTH + _CONTEXT, 32), nn.ReLU(), nn.Linear(32, len(BEAT_TYPES)))

    def _varied(self, values: Tensor) -> Tensor:
        return values + _HEART_SD * torch.randn(len(values), 1, values.shape[2]) if self.training else values

    def scores(self, inputs: Tensor, present: Tensor | None = None) -> Tensor:
        """From (recording, beat, input) to (recording, beat, type). ``present`` is 0 for padding."""
        rr, is_unknown, confidence, ventricular, p_confidence, p_count, p_lead_s, waves = inputs.split(
            [1] * len(MARK_INPUTS) + [_SAMPLES], dim=2
        )

        def masked(values: Tensor) -> Tensor:
            return values if present is None else values * present

        known = masked(1 - is_unknown)
        before, after = _neighbours(torch.cat([rr, known], dim=2))
        (previous_rr, previous_known), (next_rr, next_known) = before.split(1, dim=2), after.split(1, dim=2)
        both_known = known * next_known
        steps = _squashed(torch.cat([(rr - previous_rr) * known * previous_known, (next_rr - rr) * both_known], dim=2))
        slopes, sizes = _log((waves[..., 1:] - waves[..., :-1]).abs() @ _SLOPE_BINS, 0.006), _sizes(waves)
        not_ventricular = 1.01 - ventricular
        marks = [confidence, ((ventricular + 0.01) / not_ventricular).log(), p_confidence, p_count.clamp(max=4)]
        own = self._varied(torch.cat([2 * rr + 0.5, steps, known, next_known, *marks, 4 * p_lead_s, slopes], dim=2))

        places = torch.ones_like(rr).cumsum(dim=1) / _FADING_BEATS
        distances = (places - places.transpose(1, 2)).abs()
        closeness = -distances - 30 * (1 - _FADING_BEATS * distances).relu()  # a beat is not its own neighbour
        if present is not None:
            closeness = closeness + 60 * (present.transpose(1, 2) - 1)
        looks_conducted = self.conducted(own) + (not_ventricular**2 * (p_confidence + 0.2) * confidence + 1e-6).log()
        of_usual = (closeness + looks_conducted.transpose(1, 2)).softmax(dim=2)
        averaged = [waves, slopes, sizes, rr, p_lead_s, p_confidence]
        usual_waves, usual_slopes, usual_sizes, usual_rr, usual_p_lead_s, p_share = (
            of_usual @ torch.cat(averaged, dim=2)
        ).split([_SAMPLES, len(_SLOPE_EDGES) - 1, 3, 1, 1, 1], dim=2)

        residuals = waves - usual_waves
        parts, usual_parts = waves @ _CUT_PARTS, usual_waves @ _CUT_PARTS
        lengths, usual_lengths = (((each * each) @ _SUM_PARTS + 1e-5).sqrt() for each in (parts, usual_parts))
        unlikeness = (7.4 * (1.005 - (parts * usual_parts) @ _SUM_PARTS / (lengths * usual_lengths))).log()
        misfits = _log((residuals[..., 2:] - residuals[..., :-2]).abs() @ _MISFIT_BINS, 0.004)
        misfits = torch.cat([misfits, unlikeness], dim=2)
        early, late = rr - usual_rr, next_rr - usual_rr
        compensation = (early.exp() + late.exp()) / 2 - 1  # 0 if the sinus node kept its time
        p_shift = 4 * (p_lead_s - usual_p_lead_s / (p_share + 0.05)) * p_lead_s.sign()
        timing = _squashed(torch.cat([early * known, late * next_known, compensation * both_known, p_shift], dim=2))
        compared = [misfits, misfits - of_usual @ misfits, slopes - usual_slopes, 2 * (sizes - usual_sizes), timing]
        compared += [2 * (lengths / usual_lengths).log(), lengths.log() + 2, _log(self.filters(residuals).abs(), 0.02)]
        measured = self._varied(torch.cat(compared, dim=2)).clamp(-5, 5)

        beat = masked(self.own(torch.cat([own, measured], dim=2)).relu())
        near = masked(self.near(torch.cat([beat, *_neighbours(beat)], dim=2)).relu())
        shapes = parts[..., : _QRS.shape[1]] / lengths[..., :1]
        of_alike = (closeness + 12 * shapes @ shapes.transpose(1, 2)).softmax(dim=2)
        around = [near, *_neighbours(near, 2), of_alike @ near, closeness.softmax(dim=2) @ near]
        scores: Tensor = self.head(torch.cat([beat, near + self.far(torch.cat(around, dim=2)).relu()], dim=2))
        return scores

    def forward(self, inputs: Tensor) -> Tensor:
        return self.scores(inputs.transpose(1, 2)).softmax(dim=2).transpose(1, 2)
