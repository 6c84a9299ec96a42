"""Per-recording results in a few Arrow files, a row a recording, read without copying.

A row is a dict of scalars, None and arrays. Stages keep the same recordings in files of the same name, so
their shards can be read side by side.
"""

from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from afscreen.files import whole_file

Row = dict[str, Any]

ROWS_PER_SHARD = 250
_SHAPE = ".shape"


def _ragged(arrays: list[np.ndarray]) -> pa.Array:
    offsets = np.cumsum([0] + [array.size for array in arrays])
    return pa.LargeListArray.from_arrays(offsets, np.concatenate([array.ravel() for array in arrays]))


def write_shard(path: Path, rows: list[Row]) -> None:
    columns = {}
    for key, first in rows[0].items():
        values = [row[key] for row in rows]
        if isinstance(first, np.ndarray):
            columns[key] = _ragged(values)
            columns[key + _SHAPE] = pa.array([value.shape for value in values])
        else:
            columns[key] = pa.array(values)
    table = pa.table(columns)
    with whole_file(path) as partial, pa.ipc.new_file(str(partial), table.schema) as writer:
        writer.write_table(table)


def read_shard(path: Path) -> list[Row]:
    """The rows. Their arrays are read-only views of the mapped file, which is paged in as they are used."""
    batch = pa.ipc.open_file(pa.memory_map(str(path))).get_batch(0)
    columns = {}
    for key in batch.schema.names:
        if key + _SHAPE in batch.schema.names:
            flat = batch[key].values.to_numpy(zero_copy_only=False)
            pieces = np.split(flat, batch[key].offsets.to_numpy()[1:-1])
            shapes = batch[key + _SHAPE].to_pylist()
            columns[key] = [piece.reshape(shape) for piece, shape in zip(pieces, shapes, strict=True)]
        elif not key.endswith(_SHAPE):
            columns[key] = batch[key].to_pylist()
    return [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]


def write_shards(folder: Path, rows: Iterable[Row]) -> None:
    stream = iter(rows)
    for number, shard in enumerate(iter(lambda: list(islice(stream, ROWS_PER_SHARD)), [])):
        write_shard(folder / f"{number:05d}.arrow", shard)


def shard_paths(folder: Path) -> list[Path]:
    return sorted(folder.absolute().glob("[0-9]*.arrow"))


def read_shards(folder: Path) -> Iterator[Row]:
    for path in shard_paths(folder):
        yield from read_shard(path)
