"""What reproducing a paper gives, and its folder."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from afscreen.files import whole_folder, write_json
from afscreen.spreadsheet import write_csv

Table = list[dict[str, Any]]


def plain(value: Any) -> Any:
    """Nested values as JSON takes them: four decimals, and None for an undefined number."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return round(value, 4) if math.isfinite(value) else None
    return value


@dataclass(frozen=True, eq=False)
class Outcome:
    """Scores, tables and Matplotlib figures by file name, and a few lines for the terminal."""

    metrics: dict[str, Any]
    tables: dict[str, Table] = field(default_factory=dict)
    figures: dict[str, Any] = field(default_factory=dict)
    summary: list[str] = field(default_factory=list)

    def save(self, folder: Path) -> None:
        with whole_folder(folder) as partial:
            write_json(partial / "metrics.json", plain(self.metrics))
            for name, rows in self.tables.items():
                write_csv(partial / f"{name}.csv", list(rows[0]), (list(plain(row).values()) for row in rows))
            for name, figure in self.figures.items():
                figure.savefig(partial / f"{name}.png", dpi=90, metadata={"Software": None})
