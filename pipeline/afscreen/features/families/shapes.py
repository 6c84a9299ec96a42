"""Correlation of the two main QRS shapes with 30 reference shapes (Plesinger 2017, section 2.2)."""

from collections.abc import Iterator

import numpy as np

from afscreen.beats.templates import QRS, shifted_qrs
from afscreen.features.subject import Subject
from afscreen.features.summary import Measure

N_SHAPES = 30
SHAPE_LENGTH = QRS.stop - QRS.start
_REACH = 3  # 10 ms


def measure(subject: Subject) -> Iterator[Measure]:
    beats = np.stack([subject.ecg.beats.median_beat, subject.second_beat])
    likeness = (shifted_qrs(beats, _REACH) @ subject.reference_shapes.T).max(axis=1)
    for group, values in zip(("typical", "second"), likeness.tolist(), strict=True):
        what = f"Correlation of the {group} group's QRS with"
        for number, value in enumerate(values, 1):
            yield f"shape_{group}_{number}", value, "", f"{what} reference shape {number}"
        yield f"shape_{group}_best", max(values), "", f"{what} the nearest reference shape"
