"""What the scores of events share: the models that judge, and the form of a figure."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from afscreen.analysis.model import Model

Models = Callable[[str], Model]
"""From a patient, such as ``mitdb/201``, to a model of which no part was trained on them."""


class Figure(NamedTuple):
    """``value`` is None if nothing could be counted. ``basis`` says what it rests on."""

    key: str
    caption: str
    value: float | None
    basis: str


def ratio(top: float, bottom: float) -> float | None:
    return round(top / bottom, 4) if bottom else None


def share_of(key: str, caption: str, cases: Iterable[tuple[str, bool]]) -> Figure:
    """Each case is a patient, and whether it holds."""
    listed = list(cases)
    count, patients = sum(holds for _, holds in listed), len({patient for patient, _ in listed})
    return Figure(key, caption, ratio(count, len(listed)), f"{count:,} of {len(listed):,}; {patients:,} patients")


def agreement(key: str, caption: str, cases: Iterable[tuple[str, bool, bool]]) -> Figure:
    """Each case is a patient, whether it is marked, and whether it is named."""
    listed = list(cases)
    found = [(patient, named) for patient, marked, named in listed if marked]
    right = [(patient, marked) for patient, marked, named in listed if named]
    hits = sum(named for _, named in found)
    basis = f"{hits:,} of {len(found):,} found, in {len(dict(found)):,} patients; {len(right) - hits:,} false"
    return Figure(f"{key}/f1", f"F1 of {caption}", ratio(2 * hits, len(found) + len(right)), basis)
