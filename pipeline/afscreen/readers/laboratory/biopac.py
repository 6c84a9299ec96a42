"""What Biopac's AcqKnowledge saves: its own ``.acq`` files, text with a header, and MAT."""

import re
import zlib
from collections.abc import Mapping
from itertools import chain, pairwise
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from afscreen.readers.channels import Lead, choose_channels, printable
from afscreen.readers.compressed import expanded_bytes
from afscreen.readers.contents import Channel, Opener, as_floats, opener_of, rate_hz
from afscreen.readers.failures import check_length, damaged, silenced, truncated
from afscreen.readers.tables.cells import NumberParser
from afscreen.readers.tables.delimited import parse_columns, without_footer
from afscreen.readers.tables.layout import Layout, find_separator, probe_lines
from afscreen.readers.tables.preamble import interval_as_hz
from afscreen.readers.tables.table import MIN_VALUES
from afscreen.readers.tables.text import Blocks, split_cells
from afscreen.recording import Recording

_INTERVAL = re.compile(r'"?[\d.,]+(?:[eE][-+]?\d+)? ?\w{0,8}sec/sample')
_N_CHANNELS = re.compile(r'"?(\d{1,3}) channels?\b')
_WORD = re.compile(r"\b(?!nan)[a-z]{2}", re.IGNORECASE)
_HEADER_LINES = 12
_PADDING = ' \t,;"'


def _interval_line(head: list[str]) -> int | None:
    pairs = enumerate(pairwise(head[:_HEADER_LINES]))
    return next((i for i, (line, after) in pairs if _INTERVAL.match(line) and _N_CHANNELS.match(after)), None)


def is_biopac(head: list[str]) -> bool:
    return _interval_line(head) is not None


def _counts(line: str, separator: str) -> list[int]:
    """The row under the column names gives each channel's number of samples. Empty if this is not that row."""
    numbers = NumberParser()(split_cells(re.sub("samples?", "", line), separator))
    known = numbers[~np.isnan(numbers)]
    are_counts = np.all((known >= MIN_VALUES) & (known % 1 == 0))
    return [int(count) for count in known] if are_counts else []


def _own_rate(values: np.ndarray, count: int, n_rows: int) -> tuple[np.ndarray, float]:
    """A slower channel's samples and its share of the rate. They are repeated, spread out, or end early."""
    known = values[~np.isnan(values)]
    if not 0 < count < 0.75 * n_rows or len(known) != count:
        return values, 1.0
    return known, 1 / round(n_rows / count)


def read_biopac_text(head: list[str], rest: Blocks, fs: float | None, lead: Lead) -> list[Recording]:
    """After the interval come a name and a unit for each channel, then perhaps rows of column names and of counts.

    The time column is not used: it is rounded, and in minutes for a long recording.
    """
    first = _interval_line(head) or 0
    n_channels = int(re.findall(r"\d+", head[first + 1])[0])
    first_row = first + 2 + 2 * n_channels
    names = [line.strip(_PADDING) for line in head[first + 2 : first_row : 2]]
    body = [line for line in head[first_row:] if line.strip(_PADDING)]
    if len(body) < 4 or not (probe := probe_lines(body)):
        raise truncated("it has no samples below its Biopac header")
    separator = find_separator(body, probe)
    n_above = next((i for i, line in enumerate(body[:3]) if not _WORD.search(line) or "sample" in line), 0)
    counts = _counts(body[n_above], separator) if n_above else []
    body = body[n_above + bool(counts) :]
    counts = counts if len(counts) == n_channels else [0] * n_channels
    n_leading = len(split_cells(body[0].rstrip(_PADDING), separator)) - n_channels
    if n_leading not in (0, 1):
        raise damaged(f"its Biopac header names {n_channels} channels, and the rows have another number")
    chosen = choose_channels(dict(enumerate(names)), lead)
    layout = Layout(separator, len(split_cells(body[0], separator)), 0, names, {})
    parsers = {n_leading + index: NumberParser() for index in chosen}
    data = parse_columns(chain([body], rest), layout, parsers)
    recordings = []
    for index in chosen:
        values = without_footer({0: data[n_leading + index]})[0]
        samples, share = _own_rate(values, counts[index], max(counts))
        if counts[index] and len(values) not in (counts[index], max(counts)) and len(samples) != counts[index]:
            check_length(max(counts), len(values), "rows")
        stated_hz = share * (interval_as_hz(head[first]) or 0)
        recordings.append(Recording(samples, rate_hz(fs, stated_hz), lead=printable(names[index])))
    return recordings


def list_biopac_mat(variables: Mapping[str, Any]) -> list[Opener]:
    """``data`` has a column a channel, and ``isi`` is the interval. Empty if the workspace is not Biopac's."""
    if not {"data", "labels", "isi"} <= variables.keys():
        return []
    labels = [str(label).strip() for label in np.atleast_1d(variables["labels"])]
    data = np.asarray(variables["data"])
    columns = np.atleast_2d(data.T if data.shape[-1:] == (len(labels),) else data)
    if len(columns) != len(labels):
        raise damaged("Biopac's labels do not match the columns of its data")
    fs_hz = interval_as_hz(f"{variables['isi']} {variables.get('isi_units', 'ms')}")
    return [opener_of([Channel(label, column, fs_hz) for label, column in zip(labels, columns, strict=True)])]


def _check_size(file: BinaryIO, reader: Any, chosen: list[int], size_bytes: int) -> None:
    """Before the library sets memory aside for what the headers claim."""
    if not reader.is_compressed:
        if reader.data_start_offset + reader.data_length > size_bytes:
            raise truncated("its headers promise more samples than it holds")
        return
    for header in (reader.channel_compression_headers[index] for index in chosen):
        file.seek(header.compressed_data_offset)
        try:
            expanded_bytes(file, min(header.compressed_data_len, size_bytes))
        except zlib.error:
            raise damaged("a channel cannot be unpacked") from None


def read_acq(path: Path, fs: float | None, lead: Lead) -> list[Recording]:
    """Each channel at its own rate. The journal and the markers, where notes on the subject are kept, are not used."""
    from bioread.reader import Reader

    with path.open("rb") as file, silenced("bioread"):
        reader = Reader.read_headers(file)
        if reader.datafile is None:
            raise damaged("its AcqKnowledge headers cannot be decoded")
        chosen = choose_channels({i: channel.name for i, channel in enumerate(reader.datafile.channels)}, lead)
        _check_size(file, reader, chosen, path.stat().st_size)
        channels = Reader.read(file, channel_indexes=chosen).datafile.channels
        return [
            Recording(as_floats(channel.data), rate_hz(fs, channel.samples_per_second), lead=printable(channel.name))
            for channel in (channels[index] for index in chosen)
        ]
