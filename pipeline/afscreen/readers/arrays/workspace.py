"""Find the ECG and its rate among named variables, as a MAT or an HDF5 file holds them."""

import re
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from afscreen.errors import RecordingError
from afscreen.readers.channels import Lead, ecg_rank, is_other_signal, mentions_ecg, plain_name
from afscreen.readers.contents import Channel, Opener, opener_of
from afscreen.readers.laboratory.biopac import list_biopac_mat
from afscreen.readers.laboratory.labchart import list_labchart_mat
from afscreen.readers.source import Source
from afscreen.readers.stated import Stated, as_stated, stated_in
from afscreen.readers.tables.preamble import RATE_KEY
from afscreen.readers.tables.table import MIN_ROWS, MIN_VALUES, from_arrays, vectors_of

_MAX_DEPTH = 6
_NAMES_KEY = re.compile(r"(?:(?:ch|chan|channel|lead|sig|signal)s?_?(?:names?|labels?)?|labels?|columns)", re.I)


def _cells(value: Any) -> list[Any]:
    """The entries of a cell array or an array of structures; empty for anything else."""
    if isinstance(value, np.ndarray) and value.dtype.hasobject:
        return list(value.flat)
    return value if isinstance(value, list) else []


def _variables(name: str, value: Any, depth: int = 0) -> Iterator[tuple[str, np.ndarray]]:
    """Numeric arrays, also those in structures and cells, named as in ``rec.ecg`` and ``ecg 2``."""
    if depth > _MAX_DEPTH:
        return
    if isinstance(value, Mapping):
        for key, inner in value.items():
            if not key.startswith("__"):
                yield from _variables(f"{name}.{key}" if name else key, inner, depth + 1)
    elif cells := _cells(value):
        for number, inner in enumerate(cells, 1):
            yield from _variables(f"{name} {number}", inner, depth + 1)
    elif isinstance(value, np.ndarray | np.generic | int | float) and np.asarray(value).dtype.kind in "iuf":
        yield name, np.asarray(value)


def _rates_hz(value: Any) -> set[float]:
    scalars = ((name, array) for name, array in _variables("", value) if array.size == 1)
    return {float(array.item()) for name, array in scalars if RATE_KEY.fullmatch(name.rpartition(".")[2])}


def _lists_of_texts(value: Any, key: str = "", depth: int = 0) -> Iterator[tuple[str, list[str]]]:
    """With their keys: cells of texts, rows of characters, and each field across an array of structures."""
    entries = (
        value.tolist() if isinstance(value, np.ndarray) and value.dtype.kind == "U" and value.ndim else _cells(value)
    )
    if depth > _MAX_DEPTH:
        return
    if isinstance(value, Mapping):
        for name, inner in value.items():
            yield from _lists_of_texts(inner, name.rpartition(".")[2], depth + 1)
    elif entries and all(isinstance(entry, str) for entry in entries):
        yield key, [entry.strip(" \0") for entry in entries]
    elif entries and all(isinstance(entry, Mapping) for entry in entries):
        for name in entries[0]:
            yield from _lists_of_texts([entry.get(name) for entry in entries], name, depth + 1)
    elif len(entries) == 1:
        yield from _lists_of_texts(entries[0], key, depth + 1)


def _channel_names(value: Any, n_channels: int) -> list[str]:
    """A list of so many different texts, of which one names an ECG, or whose key says that they are names."""
    lists = [(key, texts) for key, texts in _lists_of_texts(value) if len(set(texts)) == len(texts) == n_channels]
    lists = [(key, texts) for key, texts in lists if not re.search("unit|dim|file", key, re.IGNORECASE)]
    naming_ecg = (texts for _, texts in lists if any(ecg_rank(text) is not None for text in texts))
    return next(chain(naming_ecg, (texts for key, texts in lists if _NAMES_KEY.fullmatch(key))), [])


def _signals(value: Any) -> list[tuple[str, np.ndarray]]:
    return [(name, array) for name, array in _variables("", value) if array.size >= MIN_VALUES]


def _read(workspace: Mapping[str, Any], fs: float | None, lead: Lead) -> list[Source]:
    """The rate comes from a scalar such as ``fs``, or from a vector of times."""
    rates = _rates_hz(workspace)
    if len(rates) > 1 and fs is None:
        raise RecordingError("it states several sampling rates. Give that of the ECG with --fs.")
    vectors = []
    for name, array in _signals(workspace):
        own = vectors_of(name, array)
        names = _channel_names(workspace, len(own)) if len(own) > 1 and not is_other_signal(name) else []
        vectors += list(zip(names, (row for _, row in own), strict=True)) if names else own
    return from_arrays(vectors, fs, lead, rates.pop() if rates else None)


def _structure_a_channel(workspace: Mapping[str, Any]) -> list[Channel]:
    """An array of structures that each hold one vector and its name, and perhaps its rate."""
    for value in workspace.values():
        entries = _cells(value)
        names = _channel_names(entries, len(entries)) if all(isinstance(x, Mapping) for x in entries) else []
        signals = [_signals(entry) for entry in entries] if names else []
        is_one_each = all(len(own) == 1 and own[0][1].ndim == 1 and ecg_rank(own[0][0]) is None for own in signals)
        are_signals = all(plain_name(name) == name for name in names) or any(map(is_other_signal, names))
        if is_one_each and are_signals and any(ecg_rank(name) is not None for name in names):
            rates = [_rates_hz(entry) or _rates_hz(workspace) for entry in entries]
            parts = zip(names, signals, rates, strict=True)
            return [Channel(name, own[0][1], hz.pop() if len(hz) == 1 else None) for name, own, hz in parts]
    return []


def _holds_ecg(value: Any) -> bool:
    return isinstance(value, Mapping) and any(mentions_ecg(x) and ecg_rank(x) is not None for x, _ in _signals(value))


def _recordings(value: Any, depth: int = 0) -> list[Any]:
    """The value as each recording in it sees it; empty if it holds at most one.

    Recordings are the entries of an array of structures, cells that differ in length and so are not leads, and
    groups that each have an ECG.
    """
    if not isinstance(value, Mapping):
        lengths = [(entry, max((x.size for _, x in _signals(entry)), default=0)) for entry in _cells(value)]
        are_structures = all(isinstance(entry, Mapping) for entry, length in lengths if length)
        long = [(entry, length) for entry, length in lengths if length >= (MIN_VALUES if are_structures else MIN_ROWS)]
        are_apart = len(long) > 1 and (are_structures or len({length for _, length in long}) > 1)
        return [entry for entry, _ in long] if are_apart and max(length for _, length in long) >= MIN_ROWS else []
    if depth > _MAX_DEPTH:
        return []
    groups = [name for name, inner in value.items() if ecg_rank(name) is None and _holds_ecg(inner)]
    if len(groups) > 1:
        shared = {name: inner for name, inner in value.items() if name not in groups}
        return [
            {**shared, name: own} for name in groups for own in _recordings(value[name], depth + 1) or [value[name]]
        ]
    split = {name: entries for name, inner in value.items() if (entries := _recordings(inner, depth + 1))}
    if len({len(entries) for entries in split.values()}) > 1:
        split = {name: entries for name, entries in split.items() if _holds_ecg({name: entries[0]})} or split
    if len({len(entries) for entries in split.values()}) > 1:
        shared = {name: inner for name, inner in value.items() if name not in split}
        return [{**shared, name: entry} for name, entries in split.items() for entry in entries]
    side_by_side = zip(*split.values(), strict=True)  # as the cells of `ecg` and of `time`
    return [{**value, **dict(zip(split, entries, strict=True))} for entries in side_by_side]


def _stated(workspace: Mapping[str, Any]) -> Stated:
    scalars = ((name, array.item()) for name, array in _variables("", workspace) if array.size == 1)
    return Stated(n_samples=stated_in({name.rpartition(".")[2]: f"{x:.0f}" for name, x in scalars}).n_samples)


def list_workspace(workspace: Mapping[str, Any]) -> list[Opener]:
    if exported := list_labchart_mat(workspace) or list_biopac_mat(workspace):
        return exported
    if channels := _structure_a_channel(workspace):
        return [opener_of(channels)]
    return [as_stated(_stated(own), partial(_read, own)) for own in _recordings(workspace) or [workspace]]
