"""The recordings whose verdict contradicts their label, the likeliest wrong labels first."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from afscreen.datasets.example import allowed_classes

ERROR_COLUMNS = ("record", "true_label", "label", "p_true")


def label_errors(
    records: Sequence[str], true_labels: Sequence[str], called: Sequence[str], probabilities: np.ndarray
) -> list[dict[str, Any]]:
    """Rows of `ERROR_COLUMNS`. ``p_true`` is the probability of the classes that the label allows, and rises."""
    errors = []
    for record, true_label, label, row in zip(records, true_labels, called, probabilities, strict=True):
        allowed = allowed_classes(true_label)
        if label not in allowed:
            errors.append((sum(float(row[rhythm.column]) for rhythm in allowed), record, str(true_label), str(label)))
    return [dict(zip(ERROR_COLUMNS, (*names, round(p_true, 6)), strict=True)) for p_true, *names in sorted(errors)]
