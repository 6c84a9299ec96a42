"""The verdict on one recording."""

from dataclasses import dataclass
from typing import Any

from afscreen.recording import RHYTHMS, Rhythm


@dataclass(frozen=True)
class Prediction:
    """The class, how likely each class is, and why.

    Attributes
    ----------
    label
        Equal to ``"normal"``, ``"af"``, ``"other"`` or ``"noisy"``.
    probabilities
        By class; they sum to 1.
    heart_rate_bpm
        The mean rate; None where the recording is too noisy to give one.
    reason
        The measurements that bear on the verdict, in plain words.
    findings
        The codes of what was found, such as ``"pause"``; docs/findings.md defines them.
    qrs_ms, pr_ms
        The QRS duration and the PR interval of the typical beat; None where they cannot be measured.
    """

    label: Rhythm
    probabilities: dict[str, float]
    duration_s: float
    heart_rate_bpm: float | None
    reason: str
    findings: tuple[str, ...] = ()
    qrs_ms: float | None = None
    pr_ms: float | None = None

    def as_row(self) -> dict[str, Any]:
        """The columns of ``afscreen predict``, unrounded."""
        return {
            "label": self.label.value,
            **{f"p_{rhythm}": self.probabilities[rhythm] for rhythm in RHYTHMS},
            "duration_s": self.duration_s,
            "heart_rate_bpm": self.heart_rate_bpm,
            "reason": self.reason,
            "findings": ";".join(self.findings),
            "qrs_ms": self.qrs_ms,
            "pr_ms": self.pr_ms,
        }
