"""Parquet tables. Only the columns that matter are read in full."""

import json
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from afscreen.readers.channels import Lead, ecg_rank
from afscreen.readers.contents import as_floats, as_number
from afscreen.readers.failures import MAX_EXPANDED_BYTES, NotEcgError, damaged, too_large
from afscreen.readers.source import Source
from afscreen.readers.tables.columns import PREVIEW_ROWS, Column, column_of, is_named_time
from afscreen.readers.tables.preamble import RATE_KEY
from afscreen.readers.tables.table import MIN_ROWS, from_columns

_UNITS_S = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_UNNAMED_INDEX = "__index_level_0__"
_FEATURE_COLUMNS = ["record", "start_s"]
"""How a table that `afscreen features` wrote starts."""


def _column(name: str, values: Any) -> Column | None:
    """As floats, with times in seconds; None if it holds no numbers, times or words."""
    import pyarrow as pa

    kind = values.type
    if unit_s := _UNITS_S.get(getattr(kind, "unit", "")):
        first = (
            values[:1].cast(pa.timestamp("s", kind.tz), safe=False)[0].as_py() if getattr(kind, "tz", None) else None
        )
        zone_s = first.utcoffset().total_seconds() if first else 0.0
        ticks = values.cast(pa.int32() if kind.bit_width == 32 else pa.int64()).to_numpy(zero_copy_only=False)
        return Column(name, as_floats(ticks) * unit_s + zone_s, True, not pa.types.is_duration(kind))
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return Column(name, as_floats(values.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)))
    if pa.types.is_string(kind) or pa.types.is_large_string(kind) or pa.types.is_dictionary(kind):
        return column_of(name, values.to_pylist())
    return None


def _stated_hz(metadata: dict[bytes, bytes], columns: dict[int, Column]) -> float | None:
    """From a key such as ``fs``: in the file's metadata, in the ``attrs`` of pandas, or as a column."""
    fields: dict[str, Any] = {column.name: column.preview[0] for column in columns.values() if column.labels is None}
    fields |= {key.decode(errors="replace"): value for key, value in metadata.items()}
    with suppress(ValueError, TypeError, RecursionError):
        fields |= json.loads(fields.get("PANDAS_ATTRS", "{}"))
    rates = {as_number(value) for key, value in fields.items() if RATE_KEY.fullmatch(key)} - {None}
    return rates.pop() if len(rates) == 1 else None


def _range_index(metadata: dict[bytes, bytes], n_rows: int) -> Column | None:
    """pandas keeps an evenly spaced index in the metadata alone. Only one that is named as a time is one."""
    with suppress(ValueError, TypeError, LookupError, RecursionError):
        [index] = json.loads(metadata[b"pandas"])["index_columns"]
        if is_named_time(index["name"]) and len(range(index["start"], index["stop"], index["step"])) == n_rows:
            return Column(index["name"], index["start"] + index["step"] * np.arange(n_rows, dtype=np.float64))
    return None


def read_parquet(path: Path, fs: float | None, lead: Lead) -> list[Source]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    with path.open("rb") as stream:
        try:
            file = pq.ParquetFile(stream, page_checksum_verification=True)
        except pa.ArrowInvalid:
            raise damaged("the Parquet file is cut off or has no table of contents") from None
        names, n_rows = file.schema_arrow.names, file.metadata.num_rows
        is_short = n_rows < MIN_ROWS and all(ecg_rank(name) is None for name in names)
        if is_short or not n_rows or names[:2] == _FEATURE_COLUMNS:
            raise NotEcgError("holds no ECG: it is not a table with a row a sample. Name the file with the waveform.")
        stored_bytes = sum(file.metadata.row_group(group).total_byte_size for group in range(file.num_row_groups))
        if max(stored_bytes, 8 * n_rows) > MAX_EXPANDED_BYTES + 8 * path.stat().st_size:
            raise too_large()
        titles = ["" if name == _UNNAMED_INDEX else name for name in names]
        previews = enumerate(map(_column, titles, next(file.iter_batches(PREVIEW_ROWS)).columns))
        columns = {position: preview for position, preview in previews if preview}
        metadata = file.schema_arrow.metadata or {}
        if index := _range_index(metadata, n_rows):
            columns[len(names)] = index.head()

        def whole(position: int) -> np.ndarray:
            column = index if position == len(names) else _column("", file.read([names[position]]).column(0))
            if column and (labels := columns[position].labels) is not None:
                labels[:] = column.labels or []
            return column.preview if column else np.empty(0)

        return from_columns(
            columns, lambda *wanted: {i: whole(i) for i in set(chain(*wanted))}, fs, lead, _stated_hz(metadata, columns)
        )
