"""Join packets of samples that each have one time stamp, as Movesense sends them."""

from collections.abc import Sequence

import numpy as np

from afscreen.errors import RecordingError
from afscreen.readers.channels import Lead, choose_channels
from afscreen.readers.failures import no_rate
from afscreen.readers.source import Source
from afscreen.readers.tables.gaps import NO_GAPS, Gaps, with_gaps
from afscreen.readers.tables.table import measured_hz

_ROUNDING_SAMPLES = 2
"""Stamps are rounded, so a loss this near to whole packets is one of whole packets."""
_RESENT_PACKETS = 16
"""A packet may come again after so many others."""
_STAMP_CYCLE = 2.0**32
"""A stamp has 32 bits, so in µs it wraps around every 72 minutes."""


def _spacing(stamps: np.ndarray, sizes: np.ndarray) -> tuple[float, Gaps]:
    """The period in the stamps' unit, from the packets that follow one another without loss."""
    steps, before = np.diff(stamps), sizes[:-1]
    steps[steps < -0.99 * _STAMP_CYCLE] += _STAMP_CYCLE
    if len(steps) < 2:
        raise no_rate("it has too few packets to tell")
    if np.any(steps <= 0):
        raise RecordingError(
            f"its time runs backwards at packet {np.argmax(steps <= 0) + 2}. Split the file there, "
            "or give the rate with --fs to take the packets as unbroken."
        )
    periods = steps / before
    is_unbroken = periods < 1.5 * np.quantile(periods, 0.25)
    period = float(steps[is_unbroken].sum() / before[is_unbroken].sum())
    lost = np.where(is_unbroken, 0, np.rint(steps / period) - before)
    whole_packets = np.rint(lost / before) * before
    lost = np.where(np.abs(lost - whole_packets) <= _ROUNDING_SAMPLES, whole_packets, lost)
    return period, Gaps.after(np.cumsum(before) - 1, lost)


def _unit_s(period: float) -> float:
    """Stamps are in ms; some firmware gives µs, which as ms would be under 10 samples a second."""
    return 1e-6 if period > 100 else 1e-3


def join_packets(packets: Sequence[tuple[float, np.ndarray]], fs: float | None, lead: Lead) -> list[Source]:
    """A lost packet is a gap, and one that was sent twice counts once."""
    choose_channels({0: "ECG"}, lead)
    kept: list[tuple[float, np.ndarray]] = []
    for stamp, samples in packets:
        if not any(stamp == earlier and np.array_equal(samples, same) for earlier, same in kept[-_RESENT_PACKETS:]):
            kept.append((stamp, samples))
    stamps, sizes = np.array([stamp for stamp, _ in kept]), np.array([len(samples) for _, samples in kept])
    values = np.concatenate([samples for _, samples in kept])
    try:
        period, gaps = _spacing(stamps, sizes)
    except RecordingError:
        if fs is None:
            raise
        return [with_gaps(values, NO_GAPS, fs, "ECG")]
    fs_hz = measured_hz(period * _unit_s(period), len(values)) if fs is None else fs
    return [with_gaps(values, gaps, fs_hz, "ECG")]
