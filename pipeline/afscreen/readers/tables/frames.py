"""Tables in JSON, in each layout that pandas' ``to_json`` writes."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from afscreen.readers.contents import as_number
from afscreen.readers.tables.cells import is_timestamp
from afscreen.readers.tables.columns import Column, column_of
from afscreen.readers.tables.table import MIN_VALUES

Cells = dict[str, list[Any]]
"""Each column's cells, by its name."""

_ISO_DURATION = re.compile(r"P(\d+)DT(\d+)H(\d+)M([\d.]+)S")
_MIN_EPOCH = 1e8


def is_flat(value: Any) -> bool:
    """Whether it is an object that holds no other, nor a list."""
    return isinstance(value, dict) and all(isinstance(x, str | int | float | None) for x in value.values())


class Rows:
    """Gathers objects of a row each into columns."""

    def __init__(self, rows: Iterable[Any] = ()) -> None:
        self.cells: Cells = {}
        self._n_rows = 0
        for row in rows:
            self.add(row if isinstance(row, dict) else {})

    def add(self, row: dict[str, Any]) -> None:
        for name in row:
            if name not in self.cells and len(self.cells) < MIN_VALUES:
                self.cells[name] = [None] * self._n_rows
        for name, cells in self.cells.items():
            cells.append(row.get(name))
        self._n_rows += 1


def _is_indexed(value: Any) -> bool:
    """Whether it is an object whose keys are the numbers or the times of rows."""
    key = next(iter(value)) if isinstance(value, dict) and len(value) >= MIN_VALUES else ""
    return as_number(key) is not None or is_timestamp(key) or bool(_ISO_DURATION.fullmatch(key))


def _listed(rows: list[Any]) -> Cells:
    """The layouts ``records`` and ``values``, and the cells of a series."""
    if isinstance(rows[0], dict):
        return Rows(rows).cells if is_flat(rows[0]) and is_flat(rows[-1]) else {}
    if not isinstance(rows[0], list):
        return {"0": rows}
    is_table = len(rows[0]) < MIN_VALUES and all(isinstance(row, list) and len(row) == len(rows[0]) for row in rows)
    return {str(number): list(cells) for number, cells in enumerate(zip(*rows, strict=True))} if is_table else {}


def _cells_and_index(value: Any) -> tuple[Cells, list[Any]]:
    if isinstance(value, list):
        return (_listed(value) if len(value) >= MIN_VALUES else {}), []
    if _is_indexed(value):  # `index`
        return _listed(list(value.values())), list(value)
    if isinstance(data := value.get("data"), list) and value.keys() <= {"columns", "name", "index", "data"}:  # `split`
        cells, index = _cells_and_index(data)[0], value.get("index")
        names = value.get("columns") or [value.get("name") or "0"]
        if isinstance(names, list) and len(names) == len(cells) and not isinstance(data[0], dict):
            cells = dict(zip(map(str, names), cells.values(), strict=True))
        return cells, index if isinstance(index, list) else []
    indexed = {name: cells for name, cells in value.items() if _is_indexed(cells) and is_flat(cells)}  # `columns`
    index = list(next(iter(indexed.values()), ()))
    return {name: [cells.get(key) for key in index] for name, cells in indexed.items()}, index


def _column(name: str, cells: list[Any]) -> Column:
    if not _ISO_DURATION.fullmatch(str(cells[0])):
        return column_of("" if name.isdecimal() else name, cells)
    parts = [found.groups() if (found := _ISO_DURATION.fullmatch(str(cell))) else [np.nan] * 4 for cell in cells]
    return Column(name, np.array(parts, float) @ (86_400, 3600, 60, 1), is_timestamp=True)


def columns_in(cells: Cells) -> list[Column]:
    return [_column(name, own) for name, own in cells.items() if len(own) >= MIN_VALUES]


def table_in(value: dict[str, Any] | list[Any]) -> list[Column]:
    """Its columns, and last its index; none if it is no table. Most layouts lose the name of the index."""
    cells, index = _cells_and_index(value)
    if "index" in cells:  # what `table` calls one without a name
        index = cells.pop("index")
    columns = columns_in(cells)
    if columns and len(index) == len(columns[0].preview):
        columns.append(_column("time" if (as_number(index[0]) or 0) > _MIN_EPOCH else "", index))
    return columns
