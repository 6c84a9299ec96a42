"""Features as Parquet files: a ``record`` column, then a float32 column a feature, tagged with its family."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from afscreen.files import whole_file


@dataclass(frozen=True, eq=False)
class FeatureTable:
    names: list[str]
    families: list[str]
    values: np.ndarray


def write_features(path: Path, records: list[str], features: Sequence[Any], values: np.ndarray) -> None:
    """``features`` is the catalogue of the columns of ``values``."""
    columns = [pa.field(feature.name, pa.float32(), metadata={"family": feature.family}) for feature in features]
    table = pa.table([records, *np.ascontiguousarray(values.T)], schema=pa.schema([("record", pa.string()), *columns]))
    with whole_file(path) as partial:
        pq.write_table(table, partial, use_dictionary=False, write_statistics=False)


def read_features(folder: Path, families: Sequence[str] | None = None) -> FeatureTable:
    """The columns of these families, or of all, from every file in the folder."""
    tables = [pq.ParquetFile(path).read(use_threads=False) for path in sorted(folder.glob("[0-9]*.parquet"))]
    tagged = {field.name: field.metadata[b"family"].decode() for field in list(tables[0].schema)[1:]}
    names = [name for name, family in tagged.items() if families is None or family in families]
    table = pa.concat_tables(tables)
    values = np.empty((len(table), len(names)), dtype=np.float32)
    for column, name in enumerate(names):
        values[:, column] = table[name].to_numpy()
    return FeatureTable(names, [tagged[name] for name in names], values)
