"""The file of corrections. It holds times and words, and no ECG, date or name."""

import hashlib
import json
import math
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from afscreen.errors import ConfigError, RecordingError
from afscreen.findings.codes import BEAT_TYPES
from afscreen.findings.rhythms import Kind
from afscreen.readers.source import Source
from afscreen.recording import Rhythm
from afscreen.structure import check_keys, structured

FORMAT_KEY, FORMAT = "afscreen_corrections", 1

NO_BEAT = "X"
"""The type of a mark that is no beat."""

_EXCERPTS, _EXCERPT_SAMPLES = 16, 2048
_SAME_LENGTH_S = 0.5
_STEPS = re.compile(r"(?:\d{1,9}(?: |$))+")
_CHOICES = {
    "rejects": [kind.value for kind in Kind if kind not in (Kind.SINUS, Kind.NOISE)],
    "rhythm": [kind.value for kind in Kind],
    "beats": [*BEAT_TYPES, NO_BEAT],
    "label": [rhythm.value for rhythm in Rhythm],
}
_SHAPES = (
    {"start_s", "end_s", "rhythm"},
    {"start_s", "end_s", "rejects"},
    {"start_s", "end_s", "rejects", "rhythm"},
    {"beats", "steps_cs"},
    {"label"},
)


def fingerprint(lead: Source) -> str:
    """A hash of where some excerpts rise and fall. Name, format, unit, offset and polarity do not change it.

    It is part of the stored format, so it must never change.
    """
    starts = [number * max(lead.n_samples - _EXCERPT_SAMPLES, 0) // (_EXCERPTS - 1) for number in range(_EXCERPTS)]
    excerpts = [lead.read(start, start + _EXCERPT_SAMPLES) for start in starts]
    with np.errstate(invalid="ignore", over="ignore"):
        turns = np.nan_to_num(np.sign(np.diff(np.array(excerpts, dtype=np.float64)))).astype(np.int8).ravel()
    turns *= turns[np.argmax(turns != 0)]
    return hashlib.sha256(b"%d:" % lead.n_samples + turns.tobytes()).hexdigest()[:16]


def as_steps(times_s: np.ndarray) -> str:
    """Times in order, as `Change.steps_cs`."""
    return " ".join(map(str, np.diff(np.rint(100 * times_s).astype(np.int64), prepend=0).tolist()))


@dataclass(frozen=True)
class Change:
    """One decision: on a stretch of time, on some beats, or on the whole of a strip.

    Attributes
    ----------
    rejects, rhythm
        The `Kind` that the stretch is not, and the one that it is.
    beats, steps_cs
        The type of some beats, and the hundredths of a second to each from the one before; to the first, from 0.
    label
        The class of the whole recording.
    """

    start_s: float | None = None
    end_s: float | None = None
    rejects: str | None = None
    rhythm: str | None = None
    beats: str | None = None
    steps_cs: str | None = None
    label: str | None = None

    @property
    def times_s(self) -> np.ndarray:
        return np.cumsum(np.array((self.steps_cs or "").split(), dtype=np.int64)) / 100

    def stretch_s(self, duration_s: float) -> tuple[float, float]:
        return self.start_s or 0.0, min(self.end_s or duration_s, duration_s)

    def as_dict(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if value is not None}


@dataclass(frozen=True)
class Entry:
    """The changes to one recording, which apply in order. ``fingerprints`` has one for each of its leads."""

    fingerprints: list[str]
    duration_s: float
    changes: list[Change] = field(default_factory=list)

    @property
    def label(self) -> Rhythm | None:
        """The class that a person gave the whole recording."""
        return next((Rhythm(change.label) for change in reversed(self.changes) if change.label), None)


@dataclass(frozen=True)
class Corrections:
    """Those of one recording or of many. ``name`` is for messages."""

    entries: tuple[Entry, ...]
    name: str = "the corrections"

    def find(self, leads: Source | Sequence[Source]) -> Entry | None:
        """The entry of a recording, given any of its leads. Several entries become one."""
        leads = list(leads) if isinstance(leads, Sequence) else [leads]
        own, duration_s = {fingerprint(lead) for lead in leads}, leads[0].duration_s
        found = [entry for entry in self.entries if own.intersection(entry.fingerprints)]
        for entry in found:
            if abs(entry.duration_s - duration_s) > _SAME_LENGTH_S:
                raise RecordingError(
                    f"{leads[0].name}: lasts {duration_s:.0f} s, but {entry.duration_s:.0f} s in {self.name}, so the "
                    "times would not fit. Give the sampling rate with which it was reviewed."
                )
        changes = [change for entry in found for change in entry.changes]
        return Entry(found[0].fingerprints, duration_s, changes) if found else None

    def of(self, leads: Source | Sequence[Source]) -> Entry:
        """As `find`, but those of another recording are refused."""
        if (entry := self.find(leads)) is None:
            raise self.refusal((leads[0] if isinstance(leads, Sequence) else leads).name)
        return entry

    def refusal(self, recordings: str) -> ConfigError:
        return ConfigError(
            f"{self.name}: these corrections are of another recording than {recordings}. Give the file that was "
            "saved from its own review page."
        )


def _check(change: Change, duration_s: float, where: str) -> None:
    given = change.as_dict()
    if set(given) not in _SHAPES:
        raise ValueError(f"{where} must have start_s, end_s and rhythm or rejects; or beats and steps_cs; or label.")
    for key, choices in _CHOICES.items():
        if given.get(key, choices[0]) not in choices:
            raise ValueError(f"{where}.{key} cannot be {given[key][:40]!r}. It is one of: {', '.join(choices)}.")
    if "start_s" in given and not 0 <= given["start_s"] < min(given["end_s"], duration_s):
        raise ValueError(f"{where} must start within the recording's {duration_s:g} s, and end after it starts.")
    if change.steps_cs is not None and not _STEPS.fullmatch(change.steps_cs):
        raise ValueError(f"{where}.steps_cs must be whole numbers with a space between them.")


def _entries(content: Any) -> list[Entry]:
    if not isinstance(content, dict) or FORMAT_KEY not in content:
        raise ValueError("is not a file of corrections. Give the one that a page of `afscreen review` saves.")
    if content[FORMAT_KEY] != FORMAT:
        raise ValueError(f"has format {content[FORMAT_KEY]!r:.20}, and this afscreen reads {FORMAT}. Upgrade afscreen.")
    check_keys(content, [FORMAT_KEY, "recordings"], ["recordings"], "")
    entries: list[Entry] = structured(list[Entry], content["recordings"], "recordings")
    for number, entry in enumerate(entries):
        if not 0 < entry.duration_s < math.inf:
            raise ValueError(f"recordings[{number}].duration_s must be a length in seconds.")
        for place, change in enumerate(entry.changes):
            _check(change, entry.duration_s, f"recordings[{number}].changes[{place}]")
    return entries


def read_corrections(path: str | PathLike[str]) -> Corrections:
    """Read a file that a review page saved, or each JSON file of a folder, in the order of their names."""
    files = sorted(Path(path).glob("[!.]*.json")) if Path(path).is_dir() else [Path(path)]
    if not files:
        raise ConfigError(f"{path}: holds no JSON file. Give the corrections that a review page saved.")
    entries: list[Entry] = []
    for file in files:
        try:
            entries += _entries(json.loads(file.read_bytes()))
        except OSError as error:
            raise ConfigError(f"{file}: {error.strerror}. Give the corrections that a review page saved.") from error
        except (json.JSONDecodeError, UnicodeDecodeError, RecursionError) as error:
            raise ConfigError(f"{file}: is not JSON ({error}). Save it again from the review page.") from error
        except (ValueError, OverflowError) as error:
            raise ConfigError(f"{file}: {error}") from error
    return Corrections(tuple(entries), str(path))
