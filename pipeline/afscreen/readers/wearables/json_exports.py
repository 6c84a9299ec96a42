"""ECG in JSON: Fitbit, Withings, Health Auto Export, Movesense, Polar Recorder and FHIR.

Apps wrap their recordings in many ways, so these are known by their own keys, at any depth.
"""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from afscreen.readers.channels import Lead, choose_channels, ecg_rank, is_other_signal, mentions_ecg
from afscreen.readers.contents import Opener, as_floats, as_number, opener_of, starting_at
from afscreen.readers.documents import MAX_DEPTH, json_values, too_deep
from afscreen.readers.failures import NotEcgError, damaged, warn
from afscreen.readers.hospital.fhir import observation_channels
from afscreen.readers.source import Source
from afscreen.readers.start import time_in_fields
from afscreen.readers.tables.cells import is_missing
from afscreen.readers.tables.columns import Roles
from afscreen.readers.tables.preamble import RATE_KEY
from afscreen.readers.tables.table import MIN_ROWS, MIN_VALUES, assemble, from_arrays
from afscreen.readers.wearables.packed_rows import FITBIT_HZ
from afscreen.readers.wearables.packets import join_packets

_RECORDING_KEYS = ("waveformsamples", "voltagemeasurements")
"""These hold a whole ECG and nothing else, so one that is empty is still reported."""
_WAVEFORM_KEYS = (*_RECORDING_KEYS, "voltages", "signal")
_VOLTAGE_KEYS = ("voltage", "Voltage")
_TIME_KEYS = ("timeStamp", "timestamp", "date", "timeSinceSampleStart", "TimeSinceSampleStart")
_PROBED_ITEMS = 8


class _Voltages(NamedTuple):
    """A list that had an object a sample. Times are NaN where they were not numbers."""

    values: np.ndarray
    times: np.ndarray


def _floats(values: list[Any]) -> np.ndarray:
    try:
        floats = as_floats([None if isinstance(x, str) and is_missing(x) else x for x in values])
    except (TypeError, ValueError, OverflowError):
        floats = None
    if floats is None or floats.ndim != 1:
        raise damaged("its list of samples holds something that is not a number")
    return floats


def _condense(fields: dict[str, Any]) -> dict[str, Any]:
    """Called on each object as it is parsed, so that those of single samples are let go early."""
    if "voltage" in fields:
        return fields
    for key, value in fields.items():
        first = value[0] if isinstance(value, list) and value and isinstance(value[0], dict) else {}
        if voltage_key := next((name for name in _VOLTAGE_KEYS if name in first), None):
            samples = [sample if isinstance(sample, dict) else {} for sample in value]
            time_key = next((name for name in _TIME_KEYS if as_number(first.get(name)) is not None), "")
            fields[key] = _Voltages(*(_floats([x.get(name) for x in samples]) for name in (voltage_key, time_key)))
    return fields


def _is_numbers(value: Any) -> bool:
    return isinstance(value, list) and any(as_number(item) is not None for item in value[:_PROBED_ITEMS])


def _stated_hz(fields: dict[str, Any]) -> float | None:
    values = (value for key, value in fields.items() if RATE_KEY.fullmatch(key))
    numbers = (as_number(value.get("value") if isinstance(value, dict) else value) for value in values)
    return next(filter(None, numbers), None)


def _read_voltages(parts: list[_Voltages], stated_hz: float | None, fs: float | None, lead: Lead) -> list[Source]:
    """Beside a stated rate, times are used only if each sample has its own: some apps give whole seconds."""
    choose_channels({0: "ECG"}, lead)
    values, times = (np.concatenate(column) for column in zip(*parts, strict=True))
    is_timed = bool(np.all(times[1:] > times[:-1])) if stated_hz else not np.isnan(times).all()
    return [assemble(Roles(0, "ECG", 1 if is_timed else None, None, None), {0: values, 1: times}, fs, stated_hz)]


class _Collector:
    """Gathers whole recordings, and the packets of each stream, in the order of the file."""

    def __init__(self) -> None:
        self.openers: list[Opener] = []
        self._packets: dict[str, list[tuple[float, np.ndarray]]] = {}
        self._voltages: dict[str, list[_Voltages]] = {}

    def visit(self, value: Any, stream: str = "", stated_hz: float | None = None, depth: int = 0) -> None:
        """``stream`` is the nearest key or address above that says what signal this is."""
        if depth > MAX_DEPTH:
            raise too_deep()
        if isinstance(value, dict):
            fields = {key.casefold(): inner for key, inner in value.items()}
            stream = str(fields.get("datatype") or fields.get("uri") or stream)
            stated_hz = _stated_hz(value) or stated_hz
            n_before = len(self.openers)
            if self._take(value, fields, stream, stated_hz):
                if len(self.openers) > n_before:
                    period = value.get("effectivePeriod")
                    start_time = time_in_fields(period if isinstance(period, dict) else value)
                    self.openers[-1] = starting_at(start_time, self.openers[-1])
            else:
                for key, inner in value.items():
                    self.visit(inner, key if _names_a_signal(key) else stream, stated_hz, depth + 1)
        elif isinstance(value, list) and not _is_numbers(value):
            for inner in value:
                self.visit(inner, stream, stated_hz, depth + 1)

    def _take(self, value: dict[str, Any], fields: dict[str, Any], stream: str, stated_hz: float | None) -> bool:
        """Whether the object is a recording or a packet, and so holds no more."""
        if value.get("resourceType") == "Observation":
            self.openers += [opener_of(channels) for channels in [observation_channels(value)] if channels]
            return True
        if stream and not mentions_ecg(stream) and fields.keys().isdisjoint(_RECORDING_KEYS):
            return False
        if "timestamp" in fields and _is_numbers(fields.get("samples")) and len(fields["samples"]) < MIN_ROWS:
            if (stamp := as_number(fields["timestamp"])) is None:
                warn("a packet without a time stamp was left out.")
                return True
            if stream not in self._packets:
                self.openers.append(partial(join_packets, self._packets.setdefault(stream, [])))
            self._packets[stream].append((stamp, _floats(fields["samples"])))
            return True
        for key, inner in fields.items():
            if isinstance(inner, _Voltages) and (
                stream or stated_hz or key in _WAVEFORM_KEYS or "phonetimestamp" in fields
            ):
                device = str(fields.get("deviceid"))
                if key in _WAVEFORM_KEYS or device not in self._voltages:  # a whole recording, or a first packet
                    self._voltages[device] = []
                    self.openers.append(partial(_read_voltages, self._voltages[device], stated_hz))
                self._voltages[device].append(inner)
                return True
        vectors = list(_vectors(value))
        possible = [name for name, _ in vectors if not is_other_signal(name)]
        if any(stated_hz or stream or ecg_rank(name) is not None for name in possible):
            stated_hz = stated_hz or (FITBIT_HZ if "waveformsamples" in fields else None)
            self.openers.append(partial(from_arrays, vectors, stated_hz=stated_hz))
            return True
        return False


def _names_a_signal(key: str) -> bool:
    return mentions_ecg(key) or is_other_signal(key.removeprefix("Meas"))


def _vectors(fields: dict[str, Any]) -> Iterator[tuple[str, np.ndarray]]:
    for key, value in fields.items():
        if key.casefold() in _RECORDING_KEYS and isinstance(value, list):
            yield "ECG", _floats(value)
        elif _is_numbers(value) and len(value) >= MIN_VALUES and not isinstance(value[0], str):
            yield "ECG" if key.casefold() in _WAVEFORM_KEYS else key, _floats(value)


def list_json(path: Path) -> list[Opener]:
    collector = _Collector()
    for value in json_values(path, _condense):
        if _is_numbers(value) and len(value) >= MIN_VALUES:
            collector.openers.append(partial(from_arrays, [("", _floats(value))]))
        collector.visit(value)
    if not collector.openers:
        raise NotEcgError("is JSON that holds no ECG in a known layout. Export the waveform, or save it as CSV.")
    return collector.openers
