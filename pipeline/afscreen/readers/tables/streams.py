"""Long tables, whose rows take turns among streams or channels, with a column that says whose each row is."""

import re
from collections.abc import Mapping

import numpy as np

from afscreen.readers.channels import ecg_rank, is_other_signal, mentions_ecg, plain_name, words
from afscreen.readers.tables.cells import MAX_LABELS
from afscreen.readers.tables.columns import Column

_STREAM = re.compile(
    r"(?:e[ck]g|data)?(?:stream|channel|chan|ch|kanal|lead|sensor|source)(?:id|no|nr|number|index|name|type)?"
)
_STREAM_IN_WORDS = re.compile(r"signal(?:name|type)?|variable|measurement|modality|datatype")
"""Above numbers, these name the samples themselves."""
_NARROW = 4
"""A table of so few columns is read whole if it may have streams that only start further down."""
_MIN_ROWS = 16
"""Fewer are events or garbled cells, and nothing to choose from."""
_MIN_TURNS = 8
_SMOOTHER = 0.7


def _is_named_stream(column: Column) -> bool:
    name = "".join(words(column.name))
    return bool(_STREAM.fullmatch(name) or (column.labels is not None and _STREAM_IN_WORDS.fullmatch(name)))


def _takes_turns(codes: np.ndarray, values: np.ndarray) -> bool:
    """Whether the values jump less from row to row once the rows are sorted by their codes."""
    if len(values) != len(codes) or np.count_nonzero(np.diff(codes)) < _MIN_TURNS:
        return False
    order = np.argsort(codes, kind="stable")
    within = np.abs(np.diff(values[order]))[np.diff(codes[order]) == 0]
    return bool(np.nansum(within) < _SMOOTHER * np.nansum(np.abs(np.diff(values))))


def _n_values(column: Column) -> int:
    return len(np.unique(column.preview))


def _is_stream(column: Column, others: list[Column]) -> bool:
    codes, n_codes = column.preview, _n_values(column)
    if column.is_timestamp or n_codes > min(MAX_LABELS, len(codes) / 8) or np.mean(codes % 1 == 0) < 0.95:
        return False
    signals = [x for x in others if x.labels is None and not x.is_timestamp and not is_other_signal(x.name)]
    if not any(_n_values(signal) > n_codes for signal in signals) or (n_codes == 1 and len(others) >= _NARROW):
        return False
    has_ecg_column = any(ecg_rank(signal.name) is not None for signal in signals)
    if _is_named_stream(column):  # a flat lead of that name is no stream
        return column.labels is not None or (n_codes > 1 and ecg_rank(column.name) is None) or len(signals) <= 2
    if not has_ecg_column and any(map(mentions_ecg, column.labels or ())):
        return True
    if column.labels is None and (ecg_rank(column.name) is not None or is_other_signal(column.name)):
        return False
    return any(_takes_turns(codes, signal.preview) for signal in signals if _n_values(signal) > MAX_LABELS // 4)


def find_stream_column(columns: Mapping[int, Column]) -> int | None:
    """By its name, by the signals that it names, or because it parts the samples into smooth series."""
    if len(columns) < 2:
        return None
    with np.errstate(all="ignore"):
        found = [
            position
            for position, column in columns.items()
            if _is_stream(column, [other for other in columns.values() if other is not column])
        ]
    return max(found, key=lambda position: _n_values(columns[position]), default=None)


def stream_names(column: Column, codes: np.ndarray) -> dict[float, str]:
    """By code, in order. Only a single word in a column of streams is surely not personal."""
    present, n_rows = np.unique(codes[np.isfinite(codes)], return_counts=True)
    is_named = _is_named_stream(column)
    names = {}
    for code in present[n_rows >= _MIN_ROWS].tolist():
        if column.labels is None:
            names[code] = f"{words(column.name)[0] if is_named else 'stream'} {code:g}"
        else:
            label = column.labels[int(code)]
            names[code] = label if is_named and " " not in label else plain_name(label) or f"stream {code + 1:g}"
    return names
