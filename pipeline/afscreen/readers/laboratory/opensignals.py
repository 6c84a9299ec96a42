"""The files of OpenSignals (BITalino, biosignalsplux): a table under a header in JSON, or HDF5."""

import json
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from afscreen.readers.channels import Lead, ecg_rank
from afscreen.readers.contents import Opener, as_number
from afscreen.readers.failures import damaged
from afscreen.readers.source import Source
from afscreen.readers.start import time_in_colons
from afscreen.readers.stated import Stated, as_stated
from afscreen.readers.tables.delimited import read_table
from afscreen.readers.tables.layout import find_layout
from afscreen.readers.tables.table import from_arrays
from afscreen.readers.tables.text import Blocks

_HEADER_LINES = 12


def is_opensignals(head: list[str]) -> bool:
    return any("# opensignals text file format" in line[:80].lower() for line in head[:_HEADER_LINES])


def _devices(head: list[str]) -> list[dict[str, Any]]:
    line = next(line for line in head[:_HEADER_LINES] if "{" in line)
    text = line[line.index("{") : line.rindex("}") + 1]
    if text.startswith('{""'):  # quoted by a spreadsheet
        text = text.replace('""', '"')
    return sorted(json.loads(text).values(), key=lambda device: device.get("position", 0))


def _columns(device: dict[str, Any]) -> list[str | None]:
    """Each column's name with its sensor; None for a digital line. The analogue channels come last."""
    columns = [str(column) for column in device["column"]]
    sensors = [str(sensor) for sensor in device.get("sensor") or ["RAW"] * len(device["label"])]
    n_other = len(columns) - len(sensors)
    if n_other < 0:
        raise ValueError("more sensors than columns")
    pairs = zip(columns[n_other:], sensors, strict=True)
    analogue = [column if sensor == "RAW" else f"{column} {sensor}" for column, sensor in pairs]
    return [*(column if column == "nSeq" else None for column in columns[:n_other]), *analogue]


def read_opensignals(head: list[str], rest: Blocks, fs: float | None, lead: Lead) -> Sequence[Source]:
    """Samples as stored, usually counts. Jumps in ``nSeq`` show dropped rows."""
    try:
        devices = _devices(head)
        columns = [column for device in devices for column in _columns(device)]
        stated_hz = float(devices[0]["sampling rate"])
    except (
        StopIteration,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        ArithmeticError,
        RecursionError,
    ):
        raise damaged("the OpenSignals header does not give the columns and the sampling rate") from None
    layout = find_layout(head)
    if max(layout.is_timestamp) + 1 != len(columns):
        raise damaged(f"the OpenSignals header names {len(columns)} columns, and the rows have another number")
    kept = {position: False for position in layout.is_timestamp if columns[position]}
    layout = layout._replace(names=[column or "" for column in columns], is_timestamp=kept)
    start_time = time_in_colons(str(devices[0].get("time")))
    return as_stated(Stated(start_time), partial(read_table, head, rest, layout, stated_hz=stated_hz))(fs, lead)


def _raw_channels(raw: Mapping[str, Any]) -> list[tuple[str, np.ndarray]]:
    """The analogue channels in the order of their numbers, each named with its sensor, and then the counter."""
    keys = [key for key, value in raw.items() if key.startswith("channel_") and np.ndim(value) == 1]
    channels = []
    for key in sorted(keys, key=lambda key: (len(key), key)):
        label, sensor = str(raw.get(f"{key}.label", key)), str(raw.get(f"{key}.sensor", "RAW"))
        channels.append((label if sensor == "RAW" else f"{label} {sensor}", raw[key]))
    counts = np.ndim(raw.get("nSeq", 0)) == 1 and np.any(raw["nSeq"])
    return [*channels, ("nSeq", raw["nSeq"])] if counts else channels


def list_opensignals_devices(tree: Mapping[str, Any]) -> list[Opener]:
    """From an HDF5 file's tree, a recording for each device with an ECG sensor; failing that, for each device."""
    devices = [
        (_raw_channels(group["raw"]), group)
        for group in tree.values()
        if isinstance(group, dict) and "sampling rate" in group and isinstance(group.get("raw"), dict)
    ]
    with_ecg = [device for device in devices if any(ecg_rank(name) is not None for name, _ in device[0])]
    return [
        as_stated(
            Stated(time_in_colons(str(group.get("time"))), as_number(group.get("nsamples"))),
            partial(from_arrays, channels, stated_hz=as_number(group["sampling rate"])),
        )
        for channels, group in with_ecg or devices
    ]
