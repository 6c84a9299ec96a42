"""Random crops of the strips, drawn so that rare rhythms and short records get their turn."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from afscreen.dsp.signal import NETWORK_FS_HZ, NETWORK_STEP
from afscreen.findings.rhythms import FRAME_SAMPLES
from afscreen.training.rhythm.annotated import LABEL_STEP, LIKELY, SOMEWHERE, Strip

_FASTEST = 1.12
_SPLICED_SHARE = 0.12
_SHORTEST_PIECE = 3 * NETWORK_FS_HZ


def _runs(strip: Strip) -> list[tuple[int, int, tuple[int, int]]]:
    """Start, stop and label of each labelled stretch, in samples."""
    labels = strip.labels[[LIKELY, SOMEWHERE]]
    starts = np.append(0, np.flatnonzero(np.diff(labels).any(axis=0)) + 1).tolist()
    return [
        (start * LABEL_STEP, stop * LABEL_STEP, (int(labels[0, start]), int(labels[1, start])))
        for start, stop in zip(starts, [*starts[1:], labels.shape[1]], strict=True)
        if labels[0, start]
    ]


def _chances(
    cells: Sequence[tuple[str, object, str]], lengths: Sequence[int], shares: Mapping[str, float]
) -> np.ndarray:
    """A cell is a source, a label and a subject.

    A subject weighs as the root of their time with a label, and a label as the root of its subjects' weight.
    """
    cell_lengths, label_weights, source_weights = Counter[tuple[str, object, str]](), {}, {}  # type: ignore[var-annotated]
    for cell, length in zip(cells, lengths, strict=True):
        cell_lengths[cell] += length
    for (source, label, _), length in cell_lengths.items():
        label_weights[source, label] = label_weights.get((source, label), 0) + length**0.5
    for (source, _), weight in label_weights.items():
        source_weights[source] = source_weights.get(source, 0) + weight**0.5
    return np.array(
        [
            shares[cell[0]] / source_weights[cell[0]] * length / (label_weights[cell[:2]] * cell_lengths[cell]) ** 0.5
            for cell, length in zip(cells, lengths, strict=True)
        ]
    )


class Crops:
    """The strips end to end, and the chance of each labelled stretch to be in a crop."""

    def __init__(self, strips: Sequence[Strip], shares: Mapping[str, float]) -> None:
        self._samples = np.concatenate([strip.samples for strip in strips])
        self._labels = np.concatenate([strip.labels for strip in strips], axis=1)
        bounds, cells, offset = [], [], 0
        for strip in strips:
            for start, stop, label in _runs(strip):
                bounds.append((offset + start, offset + stop, offset, offset + len(strip.samples) - 2, label[1]))
                cells.append((strip.source, label, strip.subject))
            offset += len(strip.samples)
        self._bounds = np.array(bounds)
        self._cumulative = np.cumsum(_chances(cells, [stop - start for start, stop, *_ in bounds], shares))

    def _pieces(self, rng: np.random.Generator, lengths: np.ndarray) -> tuple[np.ndarray, ...]:
        """First sample, step and number of steps of pieces that are this long, if their strip is."""
        chosen = np.searchsorted(self._cumulative, rng.random(len(lengths)) * self._cumulative[-1])
        start, stop, strip_start, strip_stop, somewhere = self._bounds[chosen].T
        step = NETWORK_STEP * _FASTEST ** rng.uniform(-1, 1, len(lengths))
        fitting_step = (strip_stop - strip_start) / np.maximum(lengths, 1)
        step = np.where(fitting_step > NETWORK_STEP / _FASTEST, np.minimum(step, fitting_step), step)
        reach = lengths * step
        first = np.where(somewhere, stop - reach, rng.uniform(start, stop) - rng.uniform(0.1, 0.9, len(step)) * reach)
        first = np.maximum(np.minimum(first, strip_stop - reach), strip_start)
        return first, step, np.minimum(lengths, np.rint((strip_stop - first) / step))

    def draw(self, rng: np.random.Generator, n_crops: int, length: int) -> tuple[np.ndarray, np.ndarray]:
        """Samples at 100 Hz, a row a crop, and labels: (likely, possible, somewhere) by crop by frame.

        A second piece follows where the first is too short, and in some other crops too. Else the network could tell a
        hospital's short strips by their edges.
        """
        seams = rng.integers(_SHORTEST_PIECE, length - _SHORTEST_PIECE, n_crops)
        head = self._pieces(rng, np.where(rng.random(n_crops) < _SPLICED_SHARE, seams, length))
        tail = self._pieces(rng, length - head[2])
        (head_first, head_step, seam), (tail_first, tail_step, n_tail) = (
            np.array(piece)[..., None] for piece in (head, tail)
        )
        time = np.arange(length)
        in_head, is_filled = time < seam, time < seam + n_tail
        at = np.where(in_head, head_first + time * head_step, tail_first + (time - seam) * tail_step) * is_filled
        whole = at.astype(np.int64)
        left, right = self._samples[whole].astype(np.float32), self._samples[whole + 1].astype(np.float32)
        samples = (left + (at - whole).astype(np.float32) * (right - left)) * is_filled
        centres = np.s_[:, FRAME_SAMPLES // 2 :: FRAME_SAMPLES]
        labels = self._labels[:, whole[centres] // LABEL_STEP] * is_filled[centres]
        labels[SOMEWHERE] *= seam >= length  # a piece may have lost the event
        return samples, labels
