"""The ``findings`` config group."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class FindingSettings:
    """Nothing else is read unless ``train`` or ``tune`` is true. ``hospitals`` holds entries of the ``data`` group."""

    train: bool = False
    seed: int = 0
    beat_type_steps: int = 1600
    tuning_steps: int = 300
    delineator_steps: int = 500
    hospitals: dict[str, dict[str, Any]] = field(default_factory=dict)
    tune: bool = False
