"""BIDS physiological recordings: a table without a header, whose rate and columns stand in a JSON file."""

import json
from pathlib import Path
from typing import Any

from afscreen.readers.channels import Lead, ecg_rank, is_all
from afscreen.readers.contents import as_number
from afscreen.readers.failures import damaged
from afscreen.readers.source import Source
from afscreen.readers.tables.delimited import read_table
from afscreen.readers.tables.layout import find_layout
from afscreen.readers.tables.text import blocks_of, open_text

_ENDINGS = ("_physio.tsv.gz", "_physio.tsv")


def _entities(path: Path) -> set[str]:
    return set(path.name.partition(".")[0].split("_"))


def sidecars_of(path: Path) -> list[Path]:
    """The JSON files that describe a table, the nearest last. Within a data set, those of folders above count too."""
    if not path.name.endswith(_ENDINGS):
        return []
    above = list(path.absolute().parents)
    root = next((depth for depth, folder in enumerate(above) if (folder / "dataset_description.json").is_file()), 0)
    return [
        sidecar
        for folder in reversed(above[: root + 1])
        for sidecar in sorted(folder.glob("*physio.json"), key=lambda file: len(file.name))
        if _entities(sidecar) <= _entities(path)
    ]


def read_bids(sidecars: list[Path], path: Path, fs: float | None, lead: Lead) -> list[Source]:
    """Where no column is named as an ECG, that which BIDS calls ``cardiac`` is read."""
    fields: dict[str, Any] = {}
    for sidecar in sidecars:
        with open_text(sidecar) as file:
            try:
                fields |= json.load(file)
            except (ValueError, TypeError):
                raise damaged("the JSON file that describes it is malformed") from None
    names = [str(name) for name in fields.get("Columns") or []]
    if (lead is None or is_all(lead)) and "cardiac" in names and all(ecg_rank(name) is None for name in names):
        lead = "cardiac"
    with open_text(path) as file:
        blocks = blocks_of(file)
        layout = find_layout(head := next(blocks, []))
        if names and not max(layout.is_timestamp) < len(names) <= layout.width:
            raise damaged(f"its JSON file names {len(names)} columns, and its rows have {layout.width}")
        layout = layout._replace(names=names or layout.names)
        return read_table(head, blocks, layout, fs, lead, as_number(fields.get("SamplingFrequency")))
