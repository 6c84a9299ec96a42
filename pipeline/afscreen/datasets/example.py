"""One labelled recording of a data set."""

from dataclasses import dataclass
from enum import StrEnum

from afscreen.recording import RHYTHMS, Recording, Rhythm


class PartialLabel(StrEnum):
    """A label that rules some classes out and does not choose among the rest."""

    NOT_AF = "not_af"
    AF_OR_OTHER = "af_or_other"
    UNKNOWN = "unknown"


Label = Rhythm | PartialLabel

_ALLOWED: dict[str, tuple[Rhythm, ...]] = {
    **{rhythm: (rhythm,) for rhythm in RHYTHMS},
    PartialLabel.NOT_AF: (Rhythm.NORMAL, Rhythm.OTHER, Rhythm.NOISY),
    PartialLabel.AF_OR_OTHER: (Rhythm.AF, Rhythm.OTHER),
    PartialLabel.UNKNOWN: RHYTHMS,
}


def allowed_classes(label: str) -> tuple[Rhythm, ...]:
    """The classes that a recording with this label may have."""
    return _ALLOWED[label]


class Group(StrEnum):
    """Recordings that validation reports on their own."""

    FLUTTER = "flutter"
    NO_RHYTHM_STATED = "no_rhythm_stated"
    VENTRICULAR_BEATS = "ventricular_beats"
    BUNDLE_BRANCH_BLOCK = "bundle_branch_block"


@dataclass(frozen=True, eq=False)
class Example:
    """A recording and what is known of its class.

    Attributes
    ----------
    subject
        Recordings of one subject stay in one fold. Empty where the subject is unknown.
    holdout
        Set aside: scored, never trained or tuned on.
    parent, start_s
        The record of which this is one lead or one window, and where in it this starts. Empty for a whole file.
    af_s, flutter_s
        Start and end of each stretch of AF, and of atrial flutter, in a window, from the window's start.
    unscored_s
        Likewise for the stretches whose annotation says nothing sure of the rhythm.
    """

    recording: Recording
    label: Label
    subject: str = ""
    holdout: bool = False
    parent: str = ""
    start_s: float = 0.0
    groups: tuple[Group, ...] = ()
    af_s: tuple[tuple[float, float], ...] = ()
    flutter_s: tuple[tuple[float, float], ...] = ()
    unscored_s: tuple[tuple[float, float], ...] = ()
