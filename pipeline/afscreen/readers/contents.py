"""What a reader returns, and the one path from a file's named channels to the leads that were asked for."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import time
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from afscreen.readers.channels import Lead, choose_channels, ecg_rank, is_all, plain_name, printable
from afscreen.readers.failures import damaged, empty, no_rate, warn
from afscreen.readers.source import Source
from afscreen.recording import MAX_FS_HZ, MIN_DURATION_S, Recording

Opener = Callable[[float | None, Lead], Sequence[Source]]
"""One recording of a file. Takes ``fs`` and ``lead`` as `read` does, and gives the leads asked for."""


_MAX_BREAK_S = 60.0
"""After a longer one, a lead is a new recording."""


@dataclass(frozen=True)
class OnDisk:
    """An `Opener` that reads its file only when it is called. All others hold their samples."""

    read: Callable[[Path, float | None, Lead], Sequence[Source]]
    path: Path

    def __call__(self, fs: float | None, lead: Lead) -> Sequence[Source]:
        return self.read(self.path, fs, lead)


class Channel(NamedTuple):
    """Evenly spaced samples. What the file does not state is None.

    Attributes
    ----------
    offset_s
        Its start on a clock that it shares with the file's other channels.
    note
        A warning for whoever reads this channel.
    """

    name: str
    samples: np.ndarray
    fs_hz: float | None
    start_time: time | None = None
    offset_s: float | None = None
    note: str = ""

    @property
    def is_long_enough(self) -> bool:
        return len(self.samples) >= MIN_DURATION_S * (self.fs_hz or 1)


def as_floats(values: Any) -> np.ndarray:
    """A copy in which whatever is not finite is NaN."""
    with np.errstate(all="ignore"):
        floats = np.array(values, dtype=np.float64)
    floats[np.isinf(floats)] = np.nan
    return floats


def as_number(value: Any) -> float | None:
    """A field that should hold a number, perhaps as text; None if it does not."""
    try:
        number = float(value.replace(",", ".") if isinstance(value, str) else value)
    except (TypeError, ValueError, OverflowError):
        return None
    return number if abs(number) < 1e30 else None


def numbers_in(text: str, missing: Iterable[str] = ()) -> np.ndarray:
    """Samples parted by white space or commas. The words in ``missing`` stand for missing ones."""
    cells = text.replace(",", " ").split()
    if absent := set(missing).intersection(cells):
        cells = ["nan" if cell in absent else cell for cell in cells]
    try:
        return as_floats(np.fromiter(map(float, cells), np.float64, len(cells)))
    except ValueError:
        raise damaged("its list of samples holds something that is not a number") from None


def scaled(counts: np.ndarray, gain: float | None, offset: float | None = None) -> np.ndarray:
    """Physical values; the counts themselves where the file gives no gain."""
    with np.errstate(all="ignore"):
        return counts * float(gain or 1) + float(offset or 0)


def rate_hz(fs: float | None, stated_hz: float | None) -> float:
    """The rate that the user gave, or else the file's."""
    if fs is not None:
        return fs
    if not stated_hz:
        raise no_rate("the file does not state it")
    return round(float(stated_hz), 9)  # the inverse of an interval may miss a whole rate by a last digit


def open_channels(
    channels: Sequence[Channel], fs: float | None, lead: Lead, is_free_text: bool = False
) -> list[Recording]:
    """Unless it is asked for, a lead that is too short gives way to one that is not."""
    names = {index: channel.name for index, channel in enumerate(channels)}
    if lead is None or is_all(lead):
        long = {index: name for index, name in names.items() if channels[index].is_long_enough}
        if any(ecg_rank(name) is not None for name in long.values()):
            names = long
    shown = {index: (plain_name if is_free_text else printable)(name) for index, name in names.items()}
    recordings = []
    for index in choose_channels(names, lead, shown):
        channel = channels[index]
        if not len(channel.samples):
            raise empty("channel")
        if channel.note:
            warn(channel.note)
        fs_hz = rate_hz(fs, channel.fs_hz)
        recordings.append(
            Recording(as_floats(channel.samples), fs_hz, lead=shown[index], start_time=channel.start_time)
        )
    return recordings


def opener_of(channels: Sequence[Channel], is_free_text: bool = False) -> Opener:
    return partial(open_channels, channels, is_free_text=is_free_text)


def _samples_between(before: Channel, after: Channel) -> int | None:
    """None unless ``after`` carries on from ``before``."""
    if (before.name, before.fs_hz) != (after.name, after.fs_hz) or not before.fs_hz:
        return None
    if before.offset_s is None or after.offset_s is None:
        return None
    n_between = round((after.offset_s - before.offset_s) * before.fs_hz) - len(before.samples)
    return max(n_between, 0) if -1 <= n_between <= _MAX_BREAK_S * min(before.fs_hz, MAX_FS_HZ) else None


def joined_in_time(groups: Sequence[list[Channel]]) -> list[list[Channel]]:
    """A channel that carries on from one of an earlier group is added to that, with NaN for a break."""
    runs: list[list[list[Channel]]] = []
    latest: dict[str, list[Channel]] = {}
    for group in sorted(filter(None, groups), key=lambda group: group[0].offset_s or 0):
        runs.append([])
        for channel in group:
            run = latest.get(channel.name)
            if run and (n_between := _samples_between(run[-1], channel)) is not None:
                run += [channel._replace(samples=np.full(n_between, np.nan)), channel]
            else:
                latest[channel.name] = [channel]
                runs[-1].append(latest[channel.name])
    return [
        [run[0]._replace(samples=np.concatenate([part.samples for part in run])) for run in group]
        for group in runs
        if group
    ]


def openers_of_groups(groups: Sequence[list[Channel]]) -> list[Opener]:
    """Groups of channels make one recording until a name comes again. Short ones, as a median beat, are left out."""
    long = [group for group in groups if any(channel.is_long_enough for channel in group)]
    recordings: list[list[Channel]] = [[]]
    for group in long or groups[:1]:
        if {channel.name for channel in group} & {channel.name for channel in recordings[-1]}:
            recordings.append([])
        recordings[-1].extend(group)
    return [opener_of(channels, is_free_text=True) for channels in recordings]
