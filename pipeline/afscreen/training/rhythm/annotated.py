"""What the rhythm network learns from: recordings, and what is known of the rhythm in stretches of them."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from afscreen.dsp.preprocess import preprocess
from afscreen.dsp.signal import Signal, SignalSettings
from afscreen.dsp.spectrum import FS_HZ
from afscreen.findings.rhythms import KINDS, Kind
from afscreen.recording import Recording

LABEL_STEP = FS_HZ // 10
"""Samples at 300 Hz that share a label."""

LIKELY, POSSIBLE, SOMEWHERE = range(3)
"""The rows of a strip's labels. Each holds a set of kinds as bits."""

_STRIP_S = 60.0


def bits(kinds: Iterable[Kind]) -> int:
    return sum(1 << KINDS.index(kind) for kind in set(kinds))


def all_but(*kinds: Kind) -> tuple[Kind, ...]:
    """For a label such as "not AF"."""
    return tuple(kind for kind in KINDS if kind not in kinds)


@dataclass(frozen=True)
class Stretch:
    """A later stretch overrides an earlier one. Time that none covers teaches nothing.

    Attributes
    ----------
    kinds
        Each moment is of one of these kinds.
    possible
        Or of one of these, which is rarer.
    somewhere
        One of these occurs for two seconds or so, nobody knows when.
    """

    start_s: float
    end_s: float
    kinds: Collection[Kind]
    possible: Collection[Kind] = ()
    somewhere: Collection[Kind] = ()


@dataclass(frozen=True, eq=False)
class Annotated:
    """One lead, of any length. All recordings of a ``subject`` stay in one fold."""

    recording: Recording
    subject: str
    stretches: Sequence[Stretch]


@dataclass(frozen=True, eq=False)
class Strip:
    """Up to 90 s of the conditioned wide band at 300 Hz, in half precision, and its labels at 10 Hz."""

    source: str
    subject: str
    samples: np.ndarray
    labels: np.ndarray

    def signal(self) -> Signal:
        return Signal(self.samples.astype(np.float32), np.empty((0, 2), dtype=np.int64), SignalSettings())


def _labels(stretches: Sequence[Stretch], start_s: float, n_labels: int) -> np.ndarray:
    labels = np.zeros((3, n_labels), dtype=np.uint16)
    for stretch in stretches:
        bounds = ((time_s - start_s) * FS_HZ / LABEL_STEP for time_s in (stretch.start_s, stretch.end_s))
        first, stop = (round(min(max(bound, 0), n_labels)) for bound in bounds)
        if stop > first:
            labels[:, first:stop] = [[bits(kinds)] for kinds in (stretch.kinds, stretch.possible, stretch.somewhere)]
    return labels


def strips_of(annotated: Annotated, source: str) -> Iterator[Strip]:
    """Condition a recording a minute at a time. Gaps lose their labels."""
    recording = annotated.recording
    n_strips = max(round(recording.duration_s / _STRIP_S), 1)
    for start, stop in pairwise(np.linspace(0, recording.n_samples, n_strips + 1).astype(int).tolist()):
        n_labels = int((stop - start) / recording.fs_hz * FS_HZ) // LABEL_STEP
        labels = _labels(annotated.stretches, start / recording.fs_hz, n_labels)
        if not labels.any():
            continue
        signal = preprocess(recording.read(start, stop), recording.fs_hz)
        in_gap = signal.in_gap[: n_labels * LABEL_STEP]
        labels[:, in_gap[LABEL_STEP // 2 :: LABEL_STEP]] = 0
        if signal.gain and labels.any():
            samples = np.where(in_gap, 0, signal.wide[: len(in_gap)]).astype(np.float16)
            yield Strip(source, annotated.subject, samples, labels)
