"""An example of a feature family. To use it, add ``- long_intervals`` to ``families`` in conf/features/all.yaml."""

from collections.abc import Iterator

from afscreen.features.subject import Subject
from afscreen.features.summary import Measure

LONG_S = 1.2


def measure(subject: Subject) -> Iterator[Measure]:
    """Yield a name, a value, a unit and a meaning for each feature.

    The names must be the same for every recording, even one without beats. An undefined value is NaN.
    """
    count = (subject.ecg.rr_s > LONG_S).sum()
    yield "long_intervals_count", float(count), "", f"RR intervals longer than {LONG_S} s"
