"""One labelled recording of a data set."""

from dataclasses import dataclass

from afscreen.recording import Recording, Rhythm


@dataclass(frozen=True, eq=False)
class Example:
    """A recording and its class.

    Attributes
    ----------
    subject
        Recordings of one subject stay in one fold. Empty where the subject is unknown.
    holdout
        Set aside: scored, never trained or tuned on.
    """

    recording: Recording
    label: Rhythm
    subject: str = ""
    holdout: bool = False
