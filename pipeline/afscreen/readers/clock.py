"""Find the sampling period and the dropped rows from a column of times or a counter."""

from typing import NamedTuple

import numpy as np

from afscreen.errors import RecordingError
from afscreen.readers.failures import no_rate

MAX_FILLED_SAMPLES = 20_000_000
_JUMP_PERIODS = 50
"""A step this large is no jitter."""
_LAG_ROWS = 256
_CATCH_UP_ROWS = 256
_MIN_STRETCH_ROWS = 200


class Spacing(NamedTuple):
    """The period, in the unit of the times, and the number of samples lost after each row but the last."""

    period: float
    lost: np.ndarray


def roll_over(times_s: np.ndarray) -> np.ndarray:
    """Let a clock without a date run on past midnight, and one without hours past the hour."""
    cycle_s = 3600 if times_s.max() < 3600 else 86_400
    return times_s + cycle_s * np.cumsum(np.diff(times_s, prepend=times_s[0]) < -cycle_s / 2)


def _rough_period(times: np.ndarray) -> float:
    """Measured over many rows, so that rounding and packets average out, and low, to leave out gaps."""
    for lag in (min(_LAG_ROWS, len(times) // 8), len(times) // 4):
        spans = (times[lag:] - times[:-lag])[:: 1 + len(times) // 100_000]
        if (span := float(np.quantile(spans, 0.25))) > 0:
            return span / lag
    raise no_rate("the time column does not advance")


def _steps(times: np.ndarray, period: float) -> np.ndarray:
    """Steps from row to row, with single garbled times put right."""
    steps = np.diff(times)
    jump = np.abs(steps) > _JUMP_PERIODS * period
    for row in np.flatnonzero(jump[:-1] & jump[1:] & ((steps[:-1] < 0) != (steps[1:] < 0))):
        steps[row : row + 2] = steps[row : row + 2].mean()
    for end in (0, -1):  # a log often starts or ends in the middle of a line
        if jump[end] and np.median(steps[:_LAG_ROWS]) > 0:
            steps[end] = period
    usual = max(period, float(np.quantile(steps, 0.999)))
    if len(back := np.flatnonzero(steps < -max(_JUMP_PERIODS * period, usual))):
        raise RecordingError(
            f"its time runs backwards at data row {back[0] + 2}. Split the file there, "
            "or give the rate with --fs to take the rows as evenly spaced."
        )
    return steps


def _suspects(steps: np.ndarray, usual: np.ndarray, centre: float) -> np.ndarray:
    """Steps too long for jitter. Gaps only lengthen steps, so the short ones measure the jitter."""
    jitter = centre - float(np.quantile(usual[:: 1 + len(usual) // 100_000], 0.002))
    return np.flatnonzero(steps > centre + max(0.5 * centre, 1.5 * jitter))


def _lasting(steps: np.ndarray, rows: np.ndarray, period: float, window: int) -> np.ndarray:
    """The part of each delay that the rows after it never make up: late rows are not lost rows."""
    delay = np.cumsum(steps - period)
    before = delay[rows] - (steps[rows] - period)
    return np.array([delay[row : row + window].min() for row in rows.tolist()]) - before


def measure_spacing(times: np.ndarray) -> Spacing:
    """Rows over span, after finding gaps. Times may be rounded, jittered, or shared by a packet of rows."""
    if len(times) < 16 or np.abs(times).max() > 1e30:
        raise no_rate("the time column has too few usable values")
    period = _rough_period(times)
    steps = _steps(times, period)
    in_packets = np.mean(steps < 0.3 * period) > 0.3
    ticks = np.flatnonzero(steps > period)
    first, last, window = 0, len(steps), _CATCH_UP_ROWS
    if in_packets and len(ticks) > 2:  # count whole packets only
        first, last, window = ticks[0], ticks[-1], max(window, 4 * len(steps) // len(ticks))
    for _ in range(3):
        if in_packets and len(ticks) > 2:
            rows = _suspects(steps, steps[ticks], float(np.median(steps[ticks])))
        else:
            rows = _suspects(steps, steps, period)
        excess = steps[rows] - period
        if len(rows) and np.count_nonzero(steps < 0.3 * period):
            late = _lasting(steps, rows, period, window)
            made_up = in_packets | (excess - late > 2 * period)
            excess = np.where(made_up, np.where(late > 2 * period, late, 0.0), excess)
        counted = (rows >= first) & (rows < last)
        period = float(steps[first:last].sum() - excess[counted].sum()) / (last - first)
        if not period > 1e-30:
            raise no_rate("the time column does not advance")
    lost = np.zeros(len(steps))
    lost[rows] = np.rint(excess / period).clip(0)
    if lost.sum() > len(steps) / 2 and np.count_nonzero(lost) > max(3, len(steps) / _MIN_STRETCH_ROWS):
        raise no_rate("its times are too uneven to tell")
    return Spacing(period, lost)


def lost_by_counter(counts: np.ndarray) -> np.ndarray:
    """Samples lost after each row but the last, by a counter that may wrap around."""
    steps = np.diff(counts)
    top, bottom = counts.max(), counts.min()
    wraps = np.count_nonzero((counts[:-1] == top) & (counts[1:] == bottom))
    if wraps and wraps >= np.count_nonzero(steps < 0) / 2:
        return np.where(steps == 0, 0, np.rint((steps - 1) % (top - bottom + 1)))
    return np.rint(_steps(counts, 1.0) - 1).clip(0)


def fill_gaps(values: np.ndarray, lost: np.ndarray) -> np.ndarray:
    """Put NaN where samples were lost."""
    n_lost = lost.sum()
    if not n_lost:
        return values
    if n_lost > MAX_FILLED_SAMPLES:
        raise RecordingError(
            f"jumps in its time or counter, the longest at data row {lost.argmax() + 2}, leave more than "
            f"{MAX_FILLED_SAMPLES:,} samples missing. Split the file there."
        )
    samples = np.full(len(values) + int(n_lost), np.nan)
    samples[np.concatenate(([0], np.cumsum(lost.astype(np.int64) + 1)))] = values
    return samples
