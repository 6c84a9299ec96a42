"""One lead of ECG, the four verdicts, and the limits on what counts as a recording."""

import math
from dataclasses import dataclass
from datetime import time
from enum import StrEnum

import numpy as np

from afscreen.errors import RecordingError

MIN_DURATION_S = 8.0
MAX_DURATION_S = 31 * 86_400.0
MAX_WHOLE_S = 120.0
"""A recording up to this long is judged in one piece; a longer one is scanned in windows."""

MIN_FS_HZ = 100.0
MAX_FS_HZ = 20_000.0


class Rhythm(StrEnum):
    """The four classes, in the order of every array of probabilities."""

    NORMAL = "normal"
    AF = "af"
    OTHER = "other"
    NOISY = "noisy"

    @property
    def column(self) -> int:
        """Position in an array of probabilities, and the class's number in an array of labels."""
        return RHYTHMS.index(self)

    @property
    def code(self) -> str:
        """The letter that the Challenge 2017 uses."""
        return "NAO~"[self.column]

    @property
    def caption(self) -> str:
        """The name as it is written in prose and on figures."""
        return "AF" if self is Rhythm.AF else self.value.capitalize()


RHYTHMS = tuple(Rhythm)


def check_limits(name: str, n_samples: int, fs_hz: float) -> None:
    """Refuse a rate or a length outside the limits. Needs no samples, so a header can be checked first."""
    if not (math.isfinite(fs_hz) and MIN_FS_HZ <= round(fs_hz, 1) <= MAX_FS_HZ):
        raise RecordingError(
            f"{name}: a sampling rate of {fs_hz:g} Hz is outside {MIN_FS_HZ:g} to {MAX_FS_HZ:g} Hz. "
            "If that is not the true rate, give the right one (--fs); otherwise export at a rate in range."
        )
    duration_s = n_samples / fs_hz
    if round(duration_s, 2) < MIN_DURATION_S:
        raise RecordingError(
            f"{name}: too short: {duration_s:.2f} s ({n_samples} samples at {fs_hz:g} Hz). "
            f"At least {MIN_DURATION_S:g} s is needed; record for longer, 30 s if you can."
        )
    if duration_s > MAX_DURATION_S:
        raise RecordingError(
            f"{name}: too long: {duration_s / 86_400:.1f} days. "
            f"At most {MAX_DURATION_S / 86_400:g} days is accepted; split the recording."
        )


@dataclass(frozen=True, eq=False)
class Recording:
    """One lead of ECG, evenly sampled, on its own clock.

    Attributes
    ----------
    samples
        One-dimensional floats in any unit, offset and polarity. NaN marks a missing sample, so a gap keeps
        its length and later samples keep their times.
    fs_hz
        Sampling rate.
    name
        What results call it: the stem of its file.
    lead
        The channel that was read, or empty where the file does not name one.
    start_time
        The time of day of the first sample, where the file states it. The date is never kept.
    """

    samples: np.ndarray
    fs_hz: float
    name: str = "recording"
    lead: str = ""
    start_time: time | None = None

    @property
    def n_samples(self) -> int:
        return len(self.samples)

    @property
    def duration_s(self) -> float:
        return self.n_samples / self.fs_hz

    def read(self, start: int, stop: int) -> np.ndarray:
        """Samples ``start`` to ``stop``; the same call reads part of a file that is too long to load."""
        return self.samples[start:stop]
