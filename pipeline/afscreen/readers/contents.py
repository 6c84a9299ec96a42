"""What a reader returns, and the one path from a file's named channels to the leads that were asked for."""

from collections.abc import Callable, Iterable, Sequence
from datetime import time
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from afscreen.errors import RecordingError
from afscreen.readers.channels import Lead, choose_channels, ecg_rank, is_all, printable
from afscreen.readers.failures import damaged, no_rate
from afscreen.readers.source import Source, changed
from afscreen.recording import MIN_DURATION_S, Recording

Opener = Callable[[float | None, Lead], Sequence[Source]]
"""One recording of a file. Takes ``fs`` and ``lead`` as `read` does, and gives the leads asked for."""


class OnDisk(NamedTuple):
    """An `Opener` that reads its file only when it is called. All others hold their samples."""

    read: Callable[[Path, float | None, Lead], Sequence[Source]]
    path: Path

    def __call__(self, fs: float | None, lead: Lead) -> Sequence[Source]:
        return self.read(self.path, fs, lead)


class Channel(NamedTuple):
    """Evenly spaced samples. The rate and the start are None where the file does not state them."""

    name: str
    samples: np.ndarray
    fs_hz: float | None
    start_time: time | None = None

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


def open_channels(channels: Sequence[Channel], fs: float | None, lead: Lead) -> list[Recording]:
    """Unless it is asked for, a lead that is too short gives way to one that is not."""
    names = {index: channel.name for index, channel in enumerate(channels)}
    if lead is None or is_all(lead):
        long = {index: name for index, name in names.items() if channels[index].is_long_enough}
        if any(ecg_rank(name) is not None for name in long.values()):
            names = long
    recordings = []
    for index in choose_channels(names, lead):
        name, samples, stated_hz, start_time = channels[index]
        if not len(samples):
            raise RecordingError("its ECG channel is empty. Choose another with --lead, or export it again.")
        recordings.append(
            Recording(as_floats(samples), rate_hz(fs, stated_hz), lead=printable(name), start_time=start_time)
        )
    return recordings


def opener_of(channels: Sequence[Channel]) -> Opener:
    return partial(open_channels, channels)


def starting_at(start_time: time | None, opener: Opener) -> Opener:
    """The recording with the start that a field of its file states, unless its samples have their own."""
    return lambda fs, lead: [changed(each, start_time=each.start_time or start_time) for each in opener(fs, lead)]


def openers_of_groups(groups: Sequence[list[Channel]]) -> list[Opener]:
    """Groups of channels make one recording until a name comes again. Short ones, as a median beat, are left out."""
    long = [group for group in groups if any(channel.is_long_enough for channel in group)]
    recordings: list[list[Channel]] = [[]]
    for group in long or groups[:1]:
        if {channel.name for channel in group} & {channel.name for channel in recordings[-1]}:
            recordings.append([])
        recordings[-1].extend(group)
    return [opener_of(channels) for channels in recordings]
