"""ECG in JSON: Fitbit, Withings, Health Auto Export, Movesense, Polar Recorder, FHIR and tables.

Apps wrap their recordings in many ways, so these are known by their own keys, at any depth.
"""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from afscreen.errors import RecordingError
from afscreen.readers.channels import Lead, choose_channels, ecg_rank, is_all, is_other_signal, mentions_ecg
from afscreen.readers.contents import Opener, as_floats, as_number, numbers_in, opener_of
from afscreen.readers.documents import MAX_DEPTH, json_values, too_deep
from afscreen.readers.failures import NotEcgError, damaged, warn
from afscreen.readers.hospital.fhir import observation_channels
from afscreen.readers.source import Source
from afscreen.readers.stated import as_stated, stated_in
from afscreen.readers.tables.cells import first_known, is_missing
from afscreen.readers.tables.columns import Column, Roles, column_of
from afscreen.readers.tables.frames import Rows, columns_in, is_flat, table_in
from afscreen.readers.tables.preamble import RATE_KEY
from afscreen.readers.tables.table import MIN_ROWS, MIN_VALUES, assemble, from_whole_columns
from afscreen.readers.wearables.packed_rows import FITBIT_HZ
from afscreen.readers.wearables.packets import join_packets
from afscreen.recording import check_limits

_RECORDING_KEYS = ("waveformsamples", "voltagemeasurements")
"""These hold a whole ECG and nothing else, so one that is empty is still reported."""
_WAVEFORM_KEYS = (*_RECORDING_KEYS, "voltages", "signal")
_VOLTAGE_KEYS = ("voltage", "Voltage")
_TIME_KEYS = ("timeStamp", "timestamp", "date", "timeSinceSampleStart", "TimeSinceSampleStart")
_PROBED_ITEMS = 8
_NUMBERS_IN_TEXT = re.compile(r"\[?\s*(-?\d[-+\d.,;\seE]{1000,})\]?")


class _Voltages(NamedTuple):
    """A list that had an object a sample. Times are NaN where they were not numbers."""

    values: np.ndarray
    times: np.ndarray


def _number_in(text: str) -> str | None:
    return None if is_missing(text) or not text.strip() else text.replace(",", ".")


def _floats(values: list[Any]) -> np.ndarray:
    try:
        floats = as_floats([_number_in(x) if isinstance(x, str) else x for x in values])
    except (TypeError, ValueError, OverflowError):
        floats = None
    if floats is None or floats.ndim != 1:
        raise damaged("its list of samples holds something that is not a number")
    return floats


def _condense(fields: dict[str, Any]) -> dict[str, Any]:
    """Called on each object as it is parsed, so that those of single samples are let go early."""
    if "voltage" in fields or "schema" in fields:
        return fields
    for key, value in fields.items():
        if not isinstance(value, list) or not isinstance(first := first_known(value), dict):
            continue
        if voltage_key := next((name for name in _VOLTAGE_KEYS if name in first), None):
            samples = [sample if isinstance(sample, dict) else {} for sample in value]
            time_key = next((name for name in _TIME_KEYS if as_number(first.get(name)) is not None), "")
            fields[key] = _Voltages(*(_floats([x.get(name) for x in samples]) for name in (voltage_key, time_key)))
    return fields


def _is_numbers(value: Any) -> bool:
    if not isinstance(value, list):
        return False
    return any(as_number(item) is not None for item in (first_known(value), *value[:_PROBED_ITEMS]))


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


def _read_unnamed(opener: Opener, fs: float | None, lead: Lead) -> Sequence[Source]:
    """Most tables in JSON that name no ECG hold none, so one that cannot be read as such is no failure."""
    try:
        sources = opener(fs, lead)
        check_limits("its table", sources[0].n_samples, sources[0].fs_hz)
    except RecordingError as error:
        if lead is None or is_all(lead):
            raise NotEcgError(f"is JSON that names no ECG: {error}") from None
        raise
    return sources


class _Collector:
    """Gathers whole recordings, and the packets of each stream, in the order of the file."""

    def __init__(self) -> None:
        self.openers: list[Opener] = []
        self.tables: list[Opener] = []
        """Those that name no ECG, for a file that holds nothing better."""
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
                if len(self.openers) > n_before and not {"timestamp", "phonetimestamp"} & fields.keys():  # no packet
                    period = value.get("effectivePeriod")
                    stated = stated_in(period if isinstance(period, dict) else value)
                    self.openers[-1] = as_stated(stated, self.openers[-1])
            elif not self.take_table(table_in(value), stream, stated_hz):
                for key, inner in value.items():
                    self.visit(inner, key if _names_a_signal(key) else stream, stated_hz, depth + 1)
        elif (
            isinstance(value, list)
            and not _is_numbers(value)
            and not self.take_table(table_in(value), stream, stated_hz)
        ):
            for inner in value:
                self.visit(inner, stream, stated_hz, depth + 1)

    def take_table(self, columns: list[Column], stream: str = "", stated_hz: float | None = None) -> bool:
        """Whether these columns may be those of an ECG."""
        numeric = [column for column in columns if column.labels is None and not np.isnan(column.preview).all()]
        if not numeric or (stream and not mentions_ecg(stream)):
            return False
        is_long = any(len(column.preview) >= MIN_ROWS for column in numeric)
        names = [column.name for column in numeric if ecg_rank(column.name) is not None]
        rates = {column.name: column.preview[0] for column in numeric}
        opener = partial(from_whole_columns, columns, stated_hz=_stated_hz(rates) or stated_hz)
        if any(map(mentions_ecg, names)) or (is_long and bool(names)):
            self.openers.append(opener)
        elif is_long:
            self.tables.append(partial(_read_unnamed, opener))
        else:
            return False
        return True

    def _take(self, value: dict[str, Any], fields: dict[str, Any], stream: str, stated_hz: float | None) -> bool:
        """Whether the object is a recording or a packet, and so holds no more."""
        if value.get("resourceType") == "Observation":
            self.openers += [
                opener_of(channels, is_free_text=True) for channels in [observation_channels(value)] if channels
            ]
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
        possible = [x.name for x in vectors if x.labels is None and not (x.is_timestamp or is_other_signal(x.name))]
        if any(stated_hz or stream or ecg_rank(name) is not None for name in possible):
            stated_hz = stated_hz or (FITBIT_HZ if "waveformsamples" in fields else None)
            self.openers.append(partial(from_whole_columns, vectors, stated_hz=stated_hz))
            return True
        self.take_table(vectors)  # an ECG may still lie deeper
        return False


def _names_a_signal(key: str) -> bool:
    return mentions_ecg(key) or is_other_signal(key.removeprefix("Meas"))


def _vectors(fields: dict[str, Any]) -> Iterator[Column]:
    if fields.keys() <= {"columns", "name", "index", "data"} and len(fields) > 1:  # a table of pandas
        return
    for key, value in fields.items():
        name = "ECG" if key.casefold() in _WAVEFORM_KEYS else key
        if isinstance(value, str) and (numbers := _NUMBERS_IN_TEXT.fullmatch(value)):
            yield Column(name, numbers_in(numbers[1].replace(";", " ")))
        elif not isinstance(value, list):
            continue
        elif key.casefold() in _RECORDING_KEYS or (len(value) >= MIN_VALUES and _is_numbers(value)):
            yield Column(name, _floats(value))
        elif len(value) >= MIN_VALUES and isinstance(first_known(value), str):
            yield column_of(name, value)


def list_json(path: Path) -> list[Opener]:
    collector, rows = _Collector(), Rows()
    for value in json_values(path, _condense):
        if _is_numbers(value) and len(value) >= MIN_VALUES:
            collector.openers.append(partial(from_whole_columns, [Column("", _floats(value))]))
        elif is_flat(value) and len(value) < MIN_VALUES and all(len(str(x)) < 1000 for x in value.values()):
            rows.add(value)  # a line a row
        else:
            collector.visit(value)
    collector.take_table(columns_in(rows.cells))
    if openers := collector.openers or collector.tables:
        return openers
    raise NotEcgError("is JSON that holds no ECG in a known layout. Export the waveform, or save it as CSV.")
