"""The findings that can be named, and the types of beat."""

from dataclasses import dataclass, field
from enum import StrEnum

BEAT_TYPES = ("N", "S", "V", "Q")
"""As in ANSI/AAMI EC57: conducted from the sinus node or in AF, supraventricular ectopic, ventricular, unknown."""


class Code(StrEnum):
    """In the order in which they are listed. docs/findings.md defines each."""

    SLOW = "slow"
    FAST = "fast"
    PAUSE = "pause"
    PREMATURE_ATRIAL = "premature_atrial"
    PREMATURE_VENTRICULAR = "premature_ventricular"
    VENTRICULAR_RUN = "ventricular_run"
    WIDE_QRS = "wide_qrs"
    LONG_PR = "long_pr"
    FLUTTER = "flutter"
    VENTRICULAR_FIBRILLATION = "ventricular_fibrillation"
    AV_BLOCK = "av_block"
    SUPRAVENTRICULAR_RUN = "supraventricular_run"
    PACED = "paced"
    SHORT_AF = "short_af"

    @property
    def caption(self) -> str:
        """The name as it is written in prose, with its doubt."""
        return f"possible {_CAPTIONS[self]}" if self in POSSIBLE else _CAPTIONS[self]

    @property
    def noun(self) -> str:
        """What one of them is called, so that they can be counted."""
        return self.caption if self.caption.endswith(("run", "pause")) else f"run of {self.caption}"


_CAPTIONS = {
    Code.SLOW: "slow rate",
    Code.FAST: "fast rate",
    Code.PAUSE: "pause",
    Code.PREMATURE_ATRIAL: "premature atrial beats",
    Code.PREMATURE_VENTRICULAR: "premature ventricular beats",
    Code.VENTRICULAR_RUN: "ventricular run",
    Code.WIDE_QRS: "wide QRS",
    Code.LONG_PR: "long PR interval",
    Code.FLUTTER: "atrial flutter",
    Code.VENTRICULAR_FIBRILLATION: "ventricular fibrillation or flutter",
    Code.AV_BLOCK: "AV block",
    Code.SUPRAVENTRICULAR_RUN: "supraventricular run",
    Code.PACED: "paced rhythm",
    Code.SHORT_AF: "short AF",
}

EVENTS = (
    Code.VENTRICULAR_FIBRILLATION,
    Code.VENTRICULAR_RUN,
    Code.PAUSE,
    Code.AV_BLOCK,
    Code.FLUTTER,
    Code.SHORT_AF,
    Code.SUPRAVENTRICULAR_RUN,
    Code.PACED,
)
"""The findings that are rhythms with a start and an end, the gravest first."""

POSSIBLE = frozenset({Code.LONG_PR, Code.FLUTTER})
"""The findings that agree so poorly with cardiologists' that they are worded as possible."""


@dataclass(frozen=True, slots=True)
class Finding:
    """A finding and where it is, in seconds from the first sample. That of a single beat starts and ends at it."""

    code: Code
    start_s: float
    end_s: float
    confidence: float = field(default=1.0, compare=False)

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


def in_order(codes: set[str]) -> tuple[str, ...]:
    """Plain text, each code once."""
    return tuple(code.value for code in Code if code in codes)
