"""Put a column of samples on an even clock: the last step for text, workbooks and arrays alike."""

from collections.abc import Callable, Mapping

import numpy as np

from afscreen.errors import RecordingError
from afscreen.readers.channels import Lead, choose_channels, ecg_rank, is_other_signal, printable
from afscreen.readers.contents import as_floats
from afscreen.readers.failures import NoSuchChannelError, NotEcgError, empty, no_rate, warn
from afscreen.readers.source import Source, changed
from afscreen.readers.start import time_at
from afscreen.readers.tables import clock, uneven
from afscreen.readers.tables.columns import Column, Roles, assign_roles, numbers_rows
from afscreen.readers.tables.gaps import NO_GAPS, Gaps, with_gaps
from afscreen.readers.tables.streams import find_stream_column, stream_names
from afscreen.recording import MIN_DURATION_S, MIN_FS_HZ, Recording

MAX_CHANNELS = 64
MIN_ROWS = int(MIN_DURATION_S * MIN_FS_HZ)
MIN_VALUES = 100
"""A shorter array beside the ECG is a setting or a list of events, and no channel."""
_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)
_RARE_UNITS_S = (60.0, 3600.0, 86_400.0, 1e-7)
"""Minutes, hours, a spreadsheet's days and the ticks of .NET: too many to guess from, but they can confirm a rate."""
_MAX_UNSTATED_HZ = 4100.0
"""Above this, a time without a unit is as likely that of a slow sensor in the next larger unit."""
_UNIX_TIME_S = (9e8, 4e9)
_RATE_TOLERANCE = 0.02
_USUAL_HZ = 500.0
_MAX_TIME = 1e30

Load = Callable[[list[int], list[int]], Mapping[int, np.ndarray]]
"""Takes the positions of the columns that must hold samples, and of others, and gives all those columns whole."""


def _unstated_unit_s(period: float, start: float) -> float:
    """Units are a thousandfold apart, so at most one of them gives the rate of an ECG."""
    for unit_s in _UNITS_S:
        if _UNIX_TIME_S[0] < start * unit_s < _UNIX_TIME_S[1] and period * unit_s > 1 / _MAX_UNSTATED_HZ:
            return unit_s
    if abs(period - 1) < 1e-6:
        raise no_rate("its time column has no unit and counts in ones, as a sample counter does")
    for unit_s in _UNITS_S:
        if 0.99 * MIN_FS_HZ <= 1 / (period * unit_s) <= _MAX_UNSTATED_HZ:
            return unit_s
    raise no_rate(
        f"its time column has no unit, and a step of {period:.4g} gives no usual ECG rate "
        f"({MIN_FS_HZ:g} Hz or more) in s, ms, µs or ns"
    )


def measured_hz(period_s: float, n_samples: int) -> float:
    """A whole number, if that moves the last sample by less than one place."""
    fs_hz = 1 / period_s
    whole_hz = float(round(fs_hz))
    drift_samples = abs(whole_hz - fs_hz) * period_s * n_samples
    return whole_hz if fs_hz > 1 and drift_samples < 1 else fs_hz


def _timed_rows(values: np.ndarray, times: np.ndarray, roles: Roles) -> tuple[np.ndarray, np.ndarray]:
    """Samples in order, each with a time, also where only the first row of each packet gives one."""
    known = (times < _MAX_TIME) & (times > -_MAX_TIME)
    if not known.any():
        raise no_rate("the time column is empty")
    if not known.all():
        is_sample = known | ~np.isnan(values)
        rows, timed = np.flatnonzero(is_sample), np.flatnonzero(known[is_sample])
        span = np.arange(timed[0], timed[-1] + 1)
        values, times = values[rows[span]], np.interp(span, timed, times[known])
    if times[0] > times[-1] and np.all(times[1:] <= times[:-1]):  # newest first
        values, times = values[::-1], times[::-1]
    kept = clock.sound_rows(times)
    values, times = values[kept], clock.roll_over(times[kept], roles.is_clock) if roles.unit_s == 1 else times[kept]
    if len(repeated := clock.repeated_rows(times, values)):
        return np.delete(values, repeated), np.delete(times, repeated)
    return values, times


def _evenly_spaced(values: np.ndarray, times: np.ndarray, is_arrival: bool) -> tuple[np.ndarray, clock.Spacing]:
    period = clock.rough_period(times)
    steps = clock.sound_steps(times, period)
    may_be_uneven = not is_arrival and uneven.could_be_samplers(steps, period)
    try:
        spacing = clock.measure_spacing(steps, period)
        if not (may_be_uneven and uneven.wanders(steps, spacing)):
            return values, spacing
    except RecordingError:
        if not (may_be_uneven and uneven.is_dense(steps)):
            raise
    warn("its sampling runs unevenly, so it was resampled on its own clock.")
    return uneven.resample(values, steps)


def _check_stated_rate(stated_hz: float, period: float, unit_s: float | None) -> None:
    """A time column without a unit must bear the rate out in some unit, unless it counts the samples."""
    units_s = (unit_s,) if unit_s else _UNITS_S + _RARE_UNITS_S
    if any(abs(stated_hz * period * unit - 1) <= _RATE_TOLERANCE for unit in units_s):
        return
    if unit_s is None and abs(period - 1) < 1e-6:
        return
    nearest_s = unit_s or min(_UNITS_S, key=lambda unit: abs(np.log(period * unit * _USUAL_HZ)))
    raise RecordingError(
        f"it states a rate of {stated_hz:g} Hz but its times give {1 / (period * nearest_s):.5g} Hz. "
        "Give the true rate with --fs."
    )


def _starting(source: Source, start_s: float | None) -> Source:
    return source if start_s is None else changed(source, start_time=time_at(start_s))


def _by_time(values: np.ndarray, times: np.ndarray, roles: Roles, fs: float | None, stated_hz: float | None) -> Source:
    values, times = _timed_rows(values, times, roles)
    values, (period, gaps) = _evenly_spaced(values, times, roles.is_arrival)
    if fs is None and stated_hz is not None:
        _check_stated_rate(stated_hz, period, roles.unit_s)
        fs = stated_hz
    elif fs is None:
        fs = measured_hz(period * (roles.unit_s or _unstated_unit_s(period, times[0])), len(values))
    start_s = times[0] if roles.is_clock and roles.start_s is not None else roles.start_s
    return _starting(with_gaps(values, gaps, fs, roles.lead), start_s)


def _by_row(values: np.ndarray, counts: np.ndarray | None) -> tuple[np.ndarray, Gaps]:
    if counts is None:
        return values, NO_GAPS
    is_counted = (counts < _MAX_TIME) & (counts > -_MAX_TIME)
    if np.count_nonzero(is_counted) < max(16, len(values) / 2):
        return values, NO_GAPS
    if not is_counted.all():
        values, counts = values[is_counted], counts[is_counted]
    kept = clock.sound_rows(counts)
    return values[kept], clock.lost_by_counter(counts[kept])


def _at_own_rate(source: Source) -> Source:
    """A channel that is slower than its table fills every second row, or every third, and so on."""
    if not isinstance(source, Recording):
        return source
    is_known = ~np.isnan(source.samples)
    if not MIN_VALUES <= np.count_nonzero(is_known) <= len(is_known) / 2 + 1:
        return source
    rows = np.flatnonzero(is_known)
    stride = int(np.gcd.reduce(np.diff(rows)))
    return changed(source, samples=source.samples[rows[0] % stride :: stride], fs_hz=source.fs_hz / stride)


def assemble(roles: Roles, data: Mapping[int, np.ndarray], fs: float | None, stated_hz: float | None) -> Source:
    """The rate is ``fs`` if given, else the one that the file states, else that of its time column.

    A time column that makes no sense is an error, unless ``fs`` says how to do without it.
    """
    values = data[roles.ecg]
    if np.isnan(values).all():
        raise empty("column")
    if len(values) < MIN_ROWS and ecg_rank(roles.lead) is None and roles.time is None and fs is None:
        raise NotEcgError(
            f"holds no ECG, or one that is too short: {len(values)} values, where {MIN_DURATION_S:g} s "
            f"take at least {MIN_ROWS}. Name the file with the waveform."
        )
    if roles.time is not None:
        try:
            return _by_time(values, data[roles.time], roles, fs, stated_hz)
        except RecordingError:
            if fs is None:
                raise
    rate_hz = stated_hz if fs is None else fs
    if rate_hz is None:
        counter = "" if roles.counter is None else " (a sample counter is not a time)"
        raise no_rate(f"the file has no time column{counter} and states no rate")
    counts = None if roles.counter is None else data[roles.counter]
    return _starting(with_gaps(*_by_row(values, counts), rate_hz, roles.lead), roles.start_s)


def assemble_leads(
    leads: list[Roles], data: Mapping[int, np.ndarray], fs: float | None, stated_hz: float | None
) -> list[Source]:
    """Of several leads, those whose columns are empty are left out."""
    filled = [roles for roles in leads if not np.isnan(data[roles.ecg]).all()] or leads
    for roles in leads:
        if roles not in filled:
            warn(f"lead {roles.lead} is left out: its column is empty.")
    return [_at_own_rate(assemble(roles, data, fs, stated_hz)) for roles in filled]


def vectors_of(name: str, array: np.ndarray) -> list[tuple[str, np.ndarray]]:
    """The channels of an array, with time along its longer side; none if it cannot be a recording."""
    array = np.squeeze(array)
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2) or not array.size:
        return []
    if array.ndim == 1:
        return [(name, array)]
    channels = array.T if array.shape[0] > array.shape[1] else array
    if len(channels) > MAX_CHANNELS:
        return []
    return [(f"{name} {number}" if name else "", row) for number, row in enumerate(channels, 1)]


def _beside_ecg(roles: Roles, data: Mapping[int, np.ndarray]) -> Roles:
    """A vector that differs in length from the ECG is not its time."""
    fitting = [position for position in roles.positions if len(data[position]) == len(data[roles.ecg])]
    return roles._replace(
        time=roles.time if roles.time in fitting else None, counter=roles.counter if roles.counter in fitting else None
    )


def _one_stream(
    columns: Mapping[int, Column], load: Load, fs: float | None, lead: Lead, stated_hz: float | None
) -> list[Source]:
    leads = assign_roles({position: column for position, column in columns.items() if column.labels is None}, lead)
    data = load([roles.ecg for roles in leads], leads[0].positions)
    return assemble_leads([_beside_ecg(roles, data) for roles in leads], data, fs, stated_hz)


def from_columns(
    columns: Mapping[int, Column], load: Load, fs: float | None, lead: Lead, stated_hz: float | None
) -> list[Source]:
    """From a table of which the first rows are known. Among several streams, ``lead`` names a stream or a column."""
    if (position := find_stream_column(columns)) is None:
        return _one_stream(columns, load, fs, lead, stated_hz)
    numeric = [other for other, column in columns.items() if column.labels is None and other != position]
    signals = [other for other in numeric if not (columns[other].is_timestamp or is_other_signal(columns[other].name))]
    data = load(signals, [*numeric, position])
    streams = stream_names(columns[position], data[position])
    is_mixed = 0 < len(streams) <= MAX_CHANNELS and np.nanmin(data[position]) < np.nanmax(data[position])
    if not is_mixed or any(len(data[other]) != len(data[position]) for other in numeric):
        kept = {other: columns[other] for other in numeric} if lead is None and len(streams) == 1 else columns
        return _one_stream(kept, lambda *_: data, fs, lead, stated_hz)
    codes, names = list(streams), dict(enumerate(streams.values()))
    try:
        chosen, column_asked = choose_channels(names, lead), None
    except NoSuchChannelError:
        if not any(str(lead).casefold() == columns[other].name.casefold() for other in numeric):
            raise
        chosen, column_asked = choose_channels(names, None), lead
    sources = []
    for index in chosen:
        rows = np.flatnonzero(data[position] == codes[index])
        own = {
            other: columns[other]._replace(preview=data[other][rows])
            for other in numeric
            if not numbers_rows(columns[other])
        }
        filled = {other: column for other, column in own.items() if not np.isnan(column.preview).all()}
        source = _one_stream(*_in_memory(filled), fs, column_asked, stated_hz)[0]
        sources.append(changed(source, lead=printable(names[index])))
    return sources


def _in_memory(whole: Mapping[int, Column]) -> tuple[dict[int, Column], Load]:
    def load(samples: list[int], others: list[int]) -> dict[int, np.ndarray]:
        return {position: as_floats(whole[position].preview) for position in {*samples, *others}}

    return {position: column.head() for position, column in whole.items()}, load


def from_whole_columns(
    columns: list[Column], fs: float | None, lead: Lead, stated_hz: float | None = None
) -> list[Source]:
    return from_columns(*_in_memory(dict(enumerate(columns))), fs, lead, stated_hz)


def from_arrays(
    arrays: list[tuple[str, np.ndarray]], fs: float | None, lead: Lead, stated_hz: float | None = None
) -> list[Source]:
    """From named vectors, each a channel or a clock."""
    return _one_stream(*_in_memory({i: Column(*named) for i, named in enumerate(arrays)}), fs, lead, stated_hz)
