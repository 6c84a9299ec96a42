"""Find the sampling period and the dropped rows from a column of times or a counter."""

from typing import NamedTuple

import numpy as np

from afscreen.errors import RecordingError
from afscreen.readers.failures import no_rate, warn
from afscreen.readers.start import DAY_S
from afscreen.readers.tables.gaps import Gaps

_WRAP_S = 5.0
"""A clock that runs on past the end of its cycle skips no more than this."""
_RESTART_S = 60.0
"""A clock that restarts comes back to within this of zero, or of its first reading."""
_MAX_WRAPS = 1000
_JUMP_PERIODS = 50
"""A step this large is no jitter."""
_LAG_ROWS = 256
_CATCH_UP_ROWS = 256
_MIN_STRETCH_ROWS = 200
_RUSH = 0.3
"""A step of less than this share of the period means that rows were held up and sent together."""
_ROUNDS = 4
_MIN_PERIOD = 1e-30


class Spacing(NamedTuple):
    """The period, in the unit of the times, and the samples that were lost."""

    period: float
    gaps: Gaps


def _is_overnight(times_s: np.ndarray, row: int) -> bool:
    """Whether a step back to the morning could be a break, and is neither a clock that restarts nor a garbled time."""
    around_s = times_s[max(row - 1, 0) : row + 3]
    is_garbled = len(around_s) < 4 or max(abs(np.diff(around_s)[[0, 2]])) > _WRAP_S
    after_s = times_s[row + 1]
    return not is_garbled and after_s > _RESTART_S and abs(after_s - times_s[0]) > _RESTART_S


def roll_over(times_s: np.ndarray, is_clock: bool) -> np.ndarray:
    """Let a time of day run on past midnight, and a clock without hours past the hour.

    Any other step back stays, to be refused: a clock that restarts has not reached the end of its cycle.
    """
    latest_s = times_s.max()
    if latest_s > DAY_S + _WRAP_S:
        return times_s
    cycle_s = 3600 if latest_s < 3600 else DAY_S
    wraps = []
    for row in np.flatnonzero(np.diff(times_s) < -cycle_s / 2)[:_MAX_WRAPS].tolist():
        break_s = times_s[row + 1] + cycle_s - times_s[row]
        if break_s <= _WRAP_S:
            wraps.append(row)
        elif is_clock and cycle_s == DAY_S and _is_overnight(times_s, row):
            warn(f"its clock steps back at data row {row + 2}, which is taken as a break of {break_s / 3600:.2g} h.")
            wraps.append(row)
    rolled_s = times_s.copy() if wraps else times_s
    for row in wraps:
        rolled_s[row + 1 :] += cycle_s
    return rolled_s


def sound_rows(times: np.ndarray) -> slice:
    """All rows but a first or last one far from the rest: half a line of a log, or a row of totals."""
    steps = np.sort(np.abs(np.diff(times[1:-1][: 4 * _LAG_ROWS])))
    if len(steps) < 3 or not (usual := steps[-3]):  # one garbled time makes the two longest steps
        return slice(None)
    is_first_off, is_last_off = np.abs(times[[0, -1]] - times[[1, -2]]) > _JUMP_PERIODS * usual
    return slice(int(is_first_off), len(times) - int(is_last_off))


def repeated_rows(times: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The rows of packets that were sent twice: runs that repeat earlier rows, in both time and value."""
    if not np.any(times[1:] < times[:-1]):
        return np.empty(0, int)
    latest = np.maximum.accumulate(times)
    rows = np.flatnonzero(times[1:] <= latest[:-1]) + 1
    originals = np.searchsorted(latest, times[rows])
    is_same = (times[originals] == times[rows]) & np.isclose(values[originals], values[rows], 0, 0, equal_nan=True)
    starts = np.flatnonzero(np.diff(rows, prepend=-1) > 1)
    if not len(starts):
        return rows
    lengths = np.diff(starts, append=len(rows))
    is_repeat = np.logical_and.reduceat(is_same, starts) & (times[rows[starts]] < latest[rows[starts]])
    return rows[np.repeat(is_repeat & (lengths > 1) & (lengths < len(times) / 4), lengths)]


def rough_period(times: np.ndarray) -> float:
    """Measured over many rows, so that rounding and packets average out, and low, to leave out gaps."""
    if len(times) < 16:
        raise no_rate("the time column has too few values")
    for lag in (min(_LAG_ROWS, len(times) // 8), len(times) // 4):
        stride = 1 + len(times) // 100_000
        spans = times[lag::stride] - times[:-lag:stride]
        if (span := float(np.quantile(spans, 0.25))) > _MIN_PERIOD * lag:
            return span / lag
    raise no_rate("the time column does not advance")


def sound_steps(times: np.ndarray, period: float) -> np.ndarray:
    """Steps from row to row, with single garbled times put right."""
    steps = np.diff(times)
    jump = (steps > _JUMP_PERIODS * period) | (steps < -_JUMP_PERIODS * period)
    for row in np.flatnonzero(jump[:-1] & jump[1:] & ((steps[:-1] < 0) != (steps[1:] < 0))):
        steps[row : row + 2] = steps[row : row + 2].mean()
    if steps.min(initial=0) >= -_JUMP_PERIODS * period:
        return steps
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


def delays(steps: np.ndarray, period: float) -> np.ndarray:
    """How late each row is, against an even clock that starts with the first."""
    delay = np.zeros(len(steps) + 1)
    np.subtract(steps, period, out=delay[1:])
    return np.cumsum(delay, out=delay)


def _lasting(steps: np.ndarray, rows: np.ndarray, period: float, window: int) -> np.ndarray:
    """How far the least delay after each of these steps exceeds the least before: late rows are not lost."""
    delay = delays(steps, period)
    lasting, floor_row = np.empty(len(rows)), 0
    for index, row in enumerate(rows.tolist()):
        before = delay[max(floor_row, row - window) : row + 1].min()
        lasting[index] = delay[row + 1 : row + 1 + window].min() - before
        if lasting[index] > period / 2:
            floor_row = row + 1
    return lasting


def _in_packets(steps: np.ndarray, period: float) -> Spacing:
    """Rows arrive in bursts, or share a coarse time. Only whole packets are counted."""
    ticks = np.flatnonzero(steps > period)
    if len(ticks) < 3:
        raise no_rate("the time column hardly advances")
    first, last, window = ticks[0], ticks[-1], 3 * len(steps) // len(ticks)
    rows = _suspects(steps, steps[ticks], float(np.median(steps[ticks])))
    for _ in range(_ROUNDS):
        gaps = _lasting(steps, rows, period, max(window, _CATCH_UP_ROWS))
        gaps[gaps < max(period, np.median(steps[ticks])) / 2] = 0
        period = _mean_step(steps[first:last].sum() - gaps[(rows >= first) & (rows < last)].sum(), last - first)
    return _spacing(period, len(steps), rows, gaps)


def _row_by_row(steps: np.ndarray, period: float) -> Spacing:
    """Each row has its own time, though after a stall the rows that were held up may come in a rush."""
    for _ in range(_ROUNDS):
        rows = _suspects(steps, steps, period)
        if len(rows) and np.any(steps < _RUSH * period):
            lasting = _lasting(steps, rows, period, _CATCH_UP_ROWS)
            rows = rows[lasting > (steps[rows] - period) / 2]
        period = _mean_step(steps.sum() - steps[rows].sum(), len(steps) - len(rows))
    # Short gaps hold a known number of samples, so they can count too, and rounding errors then cancel.
    n_periods = np.rint(steps[rows] / period)
    is_long = n_periods > _JUMP_PERIODS
    n_counted = len(steps) - len(rows) + n_periods[~is_long].sum()
    period = _mean_step(steps.sum() - steps[rows[is_long]].sum(), n_counted)
    return _spacing(period, len(steps), rows, steps[rows] - period)


def _mean_step(span: float, n_steps: float) -> float:
    if not (n_steps and span / n_steps > _MIN_PERIOD):
        raise no_rate("the time column does not advance")
    return float(span / n_steps)


def _spacing(period: float, n_steps: int, rows: np.ndarray, lengths: np.ndarray) -> Spacing:
    gaps = Gaps.after(rows, np.rint(lengths / period))
    if gaps.n_lost > n_steps / 2 and len(gaps.rows) > max(3, n_steps / _MIN_STRETCH_ROWS):
        raise no_rate("its times are too uneven to tell")
    return Spacing(period, gaps)


def comes_in_packets(steps: np.ndarray, period: float) -> bool:
    return bool(np.mean(steps < _RUSH * period) > 0.3)


def measure_spacing(steps: np.ndarray, period: float) -> Spacing:
    """Rows over span, after finding gaps. Times may be rounded, jittered, or shared by a packet of rows."""
    return (_in_packets if comes_in_packets(steps, period) else _row_by_row)(steps, period)


def lost_by_counter(counts: np.ndarray) -> Gaps:
    """The samples that a counter, which may wrap around, shows as lost."""
    steps = np.diff(counts)
    top, bottom = counts.max(), counts.min()
    wraps = np.count_nonzero((counts[:-1] == top) & (counts[1:] == bottom))
    is_wrapping = wraps and wraps >= np.count_nonzero(steps < 0) / 2
    if not is_wrapping:
        steps = sound_steps(counts, 1.0)
    rows = np.flatnonzero((steps != 1) & (steps != 0))
    skipped = steps[rows] - 1
    return Gaps.after(rows, np.rint(skipped % (top - bottom + 1) if is_wrapping else skipped))
