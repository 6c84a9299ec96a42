"""What annotators marked in one recording: its stretches of rhythm and its beats."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from afscreen.stretches import merged, rows_of

_EC57_SYMBOLS = {"N": "NLRB", "S": "AaJSjen", "V": "VrE", "F": "F", "Q": "/fQ?"}
EC57_TYPES = {symbol: kind for kind, symbols in _EC57_SYMBOLS.items() for symbol in symbols}
"""The type of each WFDB beat symbol, as in bxb, which implements ANSI/AAMI EC57. An escape beat is S or V."""


class Says(StrEnum):
    """What a mark says of a stretch. All but AF, flutter and the last two say that it is not AF."""

    AF = "af"
    FLUTTER = "flutter"
    VT = "vt"
    VF = "vf"
    SVT = "svt"
    PACED = "paced"
    AV_BLOCK = "av_block"
    ASYSTOLE = "asystole"
    NORMAL = "normal"
    OTHER = "other"
    NOT_AF = "not_af"
    UNREADABLE = "unreadable"
    UNKNOWN = "unknown"


UNSURE = (Says.UNREADABLE, Says.UNKNOWN)


class Marked(NamedTuple):
    """A stretch of one rhythm. ``code`` is the annotator's own word for it, and is empty for unmarked time."""

    start_s: float
    end_s: float
    says: Says
    code: str = ""


def _no_stretches() -> np.ndarray:
    return np.empty((0, 2))


@dataclass(frozen=True, eq=False)
class Reference:
    """Times are seconds from the recording's first sample.

    Attributes
    ----------
    rhythms
        In order, from 0 to ``duration_s`` without a gap. Empty if no rhythm is marked.
    beats_s, beat_symbols
        The time and the WFDB symbol of each beat. Empty if no beat is marked.
    has_beat_types
        False for the marks of a QRS detector, which calls every beat N.
    vf_s, unreadable_s
        Rows of start and end of ventricular flutter or fibrillation, and of the loss of every signal.
    unknown_codes
        Rhythm codes that afscreen does not know. Their stretches say `Says.UNKNOWN`.
    notes
        What was assumed or left out in reading the marks, as sentences for the user.
    """

    duration_s: float
    rhythms: tuple[Marked, ...] = ()
    beats_s: np.ndarray = field(default_factory=lambda: np.empty(0))
    beat_symbols: np.ndarray = field(default_factory=lambda: np.empty(0, "U1"))
    has_beat_types: bool = True
    vf_s: np.ndarray = field(default_factory=_no_stretches)
    unreadable_s: np.ndarray = field(default_factory=_no_stretches)
    unknown_codes: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def beat_types(self) -> np.ndarray:
        """N, S, V, F or Q for each beat."""
        return np.array([EC57_TYPES[symbol] for symbol in self.beat_symbols.tolist()], dtype="U1")

    @property
    def lacks(self) -> tuple[str, ...]:
        """Those of "rhythms", "beats" and "beat types" that are not marked."""
        has_beats = bool(len(self.beats_s))
        marked = {"rhythms": bool(self.rhythms), "beats": has_beats, "beat types": self.has_beat_types or not has_beats}
        return tuple(name for name, is_marked in marked.items() if not is_marked)

    def stretches_s(self, *says: Says) -> np.ndarray:
        """Rows of start and end of the time that says one of these, with neighbours joined."""
        return merged(rows_of(stretch for stretch in self.rhythms if stretch.says in says))


def tiled(stretches: Iterable[Marked], duration_s: float, elsewhere: Says) -> tuple[Marked, ...]:
    """The stretches within the recording, and the time between them. Where two overlap, the later start wins."""
    inside = [x._replace(start_s=max(x.start_s, 0.0), end_s=min(x.end_s, duration_s)) for x in stretches]
    inside = sorted((x for x in inside if x.end_s > x.start_s), key=lambda x: (x.start_s, -x.end_s))
    edges_s = np.unique(np.append(rows_of(inside), [0.0, duration_s]))
    owners = np.full(len(edges_s) - 1, -1)
    for number, (first, last) in enumerate(np.searchsorted(edges_s, rows_of(inside))):
        owners[first:last] = number
    tiles: list[Marked] = []
    for start_s, end_s, owner in zip(edges_s[:-1].tolist(), edges_s[1:].tolist(), owners, strict=True):
        says, code = inside[owner][2:] if owner >= 0 else (elsewhere, "")
        continues = bool(tiles) and tiles[-1][2:] == (says, code)
        tiles.append(Marked(tiles.pop().start_s if continues else start_s, end_s, says, code))
    return tuple(tiles)
