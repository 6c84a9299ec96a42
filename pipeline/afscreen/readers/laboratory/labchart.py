"""What LabChart exports as text and as MAT. Each block, from one start of sampling to the next, is a recording."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, count, islice, pairwise, takewhile
from pathlib import Path
from typing import Any

import numpy as np

from afscreen.readers.channels import Lead
from afscreen.readers.contents import Channel, OnDisk, Opener, as_number, opener_of, scaled
from afscreen.readers.failures import damaged, warn
from afscreen.readers.source import Source
from afscreen.readers.start import DAY_S, time_at, time_in_text
from afscreen.readers.stated import Stated, as_stated
from afscreen.readers.tables.delimited import read_table
from afscreen.readers.tables.layout import find_layout
from afscreen.readers.tables.preamble import interval_as_hz
from afscreen.readers.tables.table import from_arrays
from afscreen.readers.tables.text import Blocks, blocks_of, open_text, split_cells

_BLOCK_START = ("Interval=", '"Interval=')
_FIELD = re.compile(r'"?(\w+)="?([\t,;]?)(.*)')
_COMMENT = re.compile(r'[\t,; ]"?#[*\d].*')
_HEADER_LINES = 24
_BATCH_LINES = 30_000


def is_labchart(lines: list[str]) -> bool:
    head = [line.lstrip('"') for line in lines[:_HEADER_LINES]]
    return all(any(line.startswith(keys) for line in head) for keys in ("Interval=", ("ChannelTitle=", "Range=")))


def _batches(lines: Iterator[str]) -> Blocks:
    while batch := list(islice(lines, _BATCH_LINES)):
        yield [_COMMENT.sub("", line) if "#" in line else line for line in batch]


def _read_block(start: int, stop: int | None, path: Path, fs: float | None, lead: Lead) -> Sequence[Source]:
    with open_text(path) as file:
        rest = _batches(islice(chain.from_iterable(blocks_of(file)), start, stop))
        head = next(rest)
        fields = {field[1]: field for line in head[:_HEADER_LINES] if (field := _FIELD.match(line))}
        body = [line for line in head if not _FIELD.match(line)]
        layout = find_layout(body)
        if field := fields.get("ChannelTitle"):
            separator = field[2] or "\t"
            titles = [title.strip() for title in split_cells(field[3].rstrip(separator), separator)]
            has_time = max(layout.is_timestamp) >= len(titles)
            n_leading = min(layout.is_timestamp) + 1 if has_time else 0  # a date may stand before the time
            layout = layout._replace(names=["time"] * n_leading + titles)
        stated_hz = interval_as_hz(fields["Interval"][3]) if "Interval" in fields else None
        start_time = time_in_text(fields["ExcelDateTime"][3]) if "ExcelDateTime" in fields else None
        return as_stated(Stated(start_time), partial(read_table, body, rest, layout, stated_hz=stated_hz))(fs, lead)


def list_labchart_text(path: Path) -> list[Opener]:
    with open_text(path) as file:
        lines = chain.from_iterable(blocks_of(file))
        starts = [number for number, line in enumerate(lines) if line.startswith(_BLOCK_START)]
    if not starts:
        raise damaged("its LabChart header gives no interval")
    return [OnDisk(partial(_read_block, start or 0, stop), path) for start, stop in pairwise([*starts, None])]


def _titles(value: Any) -> list[str]:
    return [str(title).strip() for title in np.atleast_1d(value)]


def _end_to_end(variables: Mapping[str, Any]) -> list[Opener]:
    """All channels and blocks lie in ``data``. The other variables have a row a channel and a column a block."""
    titles, data = _titles(variables["titles"]), np.ravel(variables["data"])

    def by_channel(name: str, default: float = 0.0) -> np.ndarray:
        table = np.asarray(variables.get(name, default), dtype=np.float64)
        if table.size not in (1, np.size(variables["datastart"])) or np.size(variables["datastart"]) % len(titles):
            raise damaged(f"LabChart's {name} does not have a row for each channel")
        return np.resize(table, np.size(variables["datastart"])).reshape(len(titles), -1)

    starts, ends, rates_hz = by_channel("datastart"), by_channel("dataend"), by_channel("samplerate")
    gains, offsets = by_channel("scaleunits", 1.0), by_channel("scaleoffset")  # of the 16-bit export
    if not np.all((starts < 1) | ((starts <= ends + 1) & (ends <= len(data)))):
        raise damaged("LabChart's datastart and dataend point outside its data")
    if (n_unused := len(data) - int(ends.max())) > 0:
        warn(f"{n_unused} of its samples belong to no channel by LabChart's dataend, and were left out.")
    days = dict(enumerate(map(as_number, np.ravel(variables.get("blocktimes", [])))))
    openers = []
    for block in range(starts.shape[1]):
        channels = []
        for row, title in enumerate(titles):
            at = (row, block)
            stored = data[int(starts[at]) - 1 : int(ends[at])] if starts[at] >= 1 else data[:0]
            samples = scaled(stored, gains[at], gains[at] * offsets[at]) if "scaleunits" in variables else stored
            channels.append(Channel(title, samples, float(rates_hz[at])))
        start_time = time_at(day * DAY_S) if (day := days.get(block)) else None
        openers.append(as_stated(Stated(start_time), opener_of(channels)))
    return openers


def _simple_block(variables: Mapping[str, Any], number: int) -> Opener:
    """The "simple format" has a matrix, its titles and its times for each block."""
    rows = np.atleast_2d(variables[f"data_block{number}"])
    titles = _titles(variables.get(f"titles_block{number}", [""] * len(rows)))
    if len(titles) != len(rows):
        raise damaged("LabChart's titles do not have a row for each channel")
    times = ("time (s)", np.ravel(variables[f"ticktimes_block{number}"]))
    return partial(from_arrays, [*zip(titles, rows, strict=True), times])


def list_labchart_mat(variables: Mapping[str, Any]) -> list[Opener]:
    """Empty if the workspace is not LabChart's."""
    if {"data", "datastart", "dataend"} <= variables.keys():
        n_channels = len(np.atleast_1d(variables["datastart"]))
        return _end_to_end({"titles": [""] * n_channels, **variables})
    numbers = takewhile(lambda n: {f"data_block{n}", f"ticktimes_block{n}"} <= variables.keys(), count(1))
    return [_simple_block(variables, number) for number in numbers]
