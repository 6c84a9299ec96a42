"""Read WFDB annotation files, as annot(5) of the WFDB Applications Guide lays them out.

The wfdb library's reader is not used, as it never returns from some files that start with a comment.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from afscreen.datasets.reference import EC57_TYPES, Marked, Reference, Says, tiled
from afscreen.datasets.spellings import rhythm_of
from afscreen.errors import RecordingError
from afscreen.readers.failures import blamed_on
from afscreen.stretches import merged

_SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'.ljust(64)
"""By annotation code."""

_SKIP, _SUBTYPE, _NOTE = 59, 61, 63  # 60 and 62 set fields that are not needed here
_RESOLUTION = re.compile(r"## time resolution: *(\d+\.?\d*)")
_BOTH_UNREADABLE = 0x30
_DETECTORS = re.compile(r"\.[a-z]?qrs[a-z]?", re.IGNORECASE)

_FIRST_MARK_S = 2.0
"""Annotators put the first rhythm at the first beat, so a mark this early holds from the start."""

_OVERRUN_S = 1.0


@dataclass(slots=True)
class _Mark:
    tick: int
    symbol: str
    subtype: int = 0
    note: str = ""


def _parse(content: bytes) -> list[_Mark]:
    """A word has a code in its top six bits, and in the rest the ticks since the last mark, or a field of it."""
    if len(content) % 2 or content[-2:] != b"\0\0":
        raise RecordingError("is not a WFDB annotation, or is cut short. Copy it again; give a table by its path.")
    words: list[int] = np.frombuffer(content, "<u2").tolist()
    marks = [_Mark(0, " ")]
    at = tick = 0
    while word := words[at]:
        code, value = divmod(word, 1024)
        at += 1
        if code == _SKIP:
            ticks = words[at] << 16 | words[at + 1]
            tick += ticks - (ticks >> 31 << 32)
            at += 2
        elif code == _SUBTYPE:
            marks[-1].subtype = value
        elif code == _NOTE:
            marks[-1].note = content[2 * at : 2 * at + value].partition(b"\0")[0].decode(errors="replace").strip()
            at += (value + 1) // 2
        elif code < _SKIP:
            tick += value
            marks.append(_Mark(tick, _SYMBOLS[code]))
    if any(words[at:]):
        raise RecordingError("is not a WFDB annotation, or is damaged. Copy it again; give a table by its path.")
    return sorted((mark for mark in marks if mark.symbol != " "), key=lambda mark: mark.tick)


def _rhythms(marks: list[_Mark], rate_hz: float, duration_s: float) -> Iterator[Marked]:
    """A rhythm lasts until the next, or until a note that closes it, such as ``)`` or ``AFIB)``."""
    changes = [mark for mark in marks if mark.note and (mark.symbol == "+" or _is_known_opening(mark))]
    changes = [mark for mark in changes if mark.note != "None"]  # a writer's empty note
    starts_s = [mark.tick / rate_hz for mark in changes]
    if starts_s and starts_s[0] <= _FIRST_MARK_S:
        starts_s[0] = 0.0
    for mark, start_s, end_s in zip(changes, starts_s, [*starts_s[1:], duration_s], strict=False):
        if mark.note.startswith("(") or not mark.note.endswith(")"):
            code = mark.note.removeprefix("(")
            yield Marked(start_s, end_s, rhythm_of(code) or Says.UNKNOWN, code)


def _is_known_opening(mark: _Mark) -> bool:
    """Some writers put a rhythm's note on a beat or a comment. Changes of ST and T have notes of the same form."""
    return mark.symbol not in "sT" and mark.note[0] == "(" and rhythm_of(mark.note[1:]) is not None


def _between(switches: list[tuple[float, bool]], duration_s: float) -> list[tuple[float, float]]:
    """From each switch that turns something on to the next switch."""
    ends_s = [time_s for time_s, _ in switches[1:]] + [duration_s]
    return [(time_s, end_s) for (time_s, is_on), end_s in zip(switches, ends_s, strict=False) if is_on]


def _losses(marks: list[_Mark], rate_hz: float) -> list[tuple[float, bool]]:
    """A change of quality that makes both signals unreadable holds until the next change, or the next beat."""
    switches = [mark for mark in marks if mark.symbol == "~" or mark.symbol in EC57_TYPES]
    return [(x.tick / rate_hz, x.symbol == "~" and x.subtype & _BOTH_UNREADABLE == _BOTH_UNREADABLE) for x in switches]


def read_marks(files: Sequence[Path], fs_hz: float, duration_s: float) -> Reference:
    """The rhythms of the first file that has some, and likewise the beats.

    Marks count ticks of ``fs_hz``, unless their file states its own resolution.
    """
    rhythms: list[Marked] = []
    beats: list[tuple[float, str]] = []
    vf_s, unreadable_s, notes = [], [], []
    has_beat_types = True
    for file in files:
        with blamed_on(str(file)):
            marks = _parse(file.read_bytes())
        stated = (float(found[1]) for mark in marks if mark.tick == 0 and (found := _RESOLUTION.match(mark.note)))
        rate_hz = next(stated, 0.0) or fs_hz
        if marks and (last_s := marks[-1].tick / rate_hz) > duration_s + _OVERRUN_S:
            notes.append(
                f"{file.name} runs on to {last_s:.0f} s, and the recording ends at {duration_s:.0f} s. The later "
                "marks are left out. Check that the two belong together, and have the same sampling rate."
            )
        rhythms = rhythms or list(_rhythms(marks, rate_hz, duration_s))
        if not beats:
            beats = [(x.tick / rate_hz, x.symbol) for x in marks if x.symbol in EC57_TYPES]
            beats = [beat for beat in beats if 0 <= beat[0] < duration_s]
            has_beat_types = not (_DETECTORS.fullmatch(file.suffix) and all(symbol == "N" for _, symbol in beats))
        vf_s += _between([(x.tick / rate_hz, x.symbol == "[") for x in marks if x.symbol in "[]"], duration_s)
        unreadable_s += _between(_losses(marks, rate_hz), duration_s)
    vf_s += [stretch[:2] for stretch in rhythms if stretch.says is Says.VF]
    unknown = (x.code for x in rhythms if rhythm_of(x.code) is None)
    return Reference(
        duration_s,
        tiled(rhythms, duration_s, Says.UNKNOWN) if rhythms else (),
        np.array([time_s for time_s, _ in beats], dtype=np.float64),
        np.array([symbol for _, symbol in beats], dtype="U1"),
        has_beat_types,
        merged(np.reshape(vf_s, (-1, 2)).clip(0, duration_s)),
        merged(np.reshape(unreadable_s, (-1, 2)).clip(0, duration_s)),
        tuple(dict.fromkeys(unknown)),
        tuple(notes),
    )
