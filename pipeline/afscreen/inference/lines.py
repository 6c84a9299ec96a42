"""Read samples from lines of text as they arrive."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from afscreen.errors import RecordingError
from afscreen.progress import say

MAX_LINE_BYTES = 4096

_SEPARATOR = re.compile(r"\s*[,;]\s*|\s+")
_HEADING_SEPARATOR = re.compile(r"\s*[,;\t]\s*")


def _number(text: str) -> float | None:
    try:
        return float(text or "nan")
    except ValueError:
        return None


class _Parser:
    """A sample a line. Blank lines and ``#`` comments are skipped, and the first line may name the columns."""

    def __init__(self, name: str, lead: str | None) -> None:
        self._name, self._lead = name, lead
        self._column = int(lead) - 1 if lead and lead.isdecimal() else None
        if self._column == -1:
            raise RecordingError(f"{name}: columns are counted from 1. Give --lead 1 for the first.")
        self._line_number = 0
        self._started = False

    def _error(self, cause: str) -> RecordingError:
        return RecordingError(f"{self._name}, line {self._line_number}: {cause}")

    def _read_heading(self, text: str) -> None:
        if self._lead is None or self._column is not None:
            say(f"afscreen: {self._name}, line {self._line_number}: skipped {text[:40]!a} as a heading.")
            return
        for separator in (_HEADING_SEPARATOR, _SEPARATOR):
            names = [name.strip("'\"").casefold() for name in separator.split(text)]
            if self._lead.casefold() in names:
                self._column = names.index(self._lead.casefold())

    def _sample(self, line: bytes) -> float | None:
        self._line_number += 1
        if len(line) > MAX_LINE_BYTES:
            raise self._error(f"is longer than {MAX_LINE_BYTES} bytes. Send text, one sample a line.")
        text = line.decode("utf-8-sig", "replace").strip()
        if not text or text.startswith("#"):
            return None
        values = [_number(field) for field in _SEPARATOR.split(text)]
        is_heading = (
            not self._started and values[0] is None and (self._column is None or None in values[self._column :][:1])
        )
        self._started = True
        if is_heading:
            self._read_heading(text)
        if self._lead is not None and self._column is None:
            raise self._error(f"names no column {self._lead!r}. Give --lead a column's name, or its number from 1.")
        if is_heading:
            return None
        if self._column is None and len(values) > 1 and values[-1] is not None:
            raise self._error(
                f"{text[:40]!r} holds {len(values)} values. Send one sample a line, with a decimal point, "
                "or choose a column with --lead N."
            )
        column = -1 if self._column is None else self._column
        if column >= len(values):
            raise self._error(f"{text[:40]!r} has no column {column + 1}. Correct --lead, or the line.")
        if values[column] is None:
            raise self._error(f"{text[:40]!r} is not a number. Send one sample a line, and nan for a missing one.")
        return values[column]

    def parse(self, lines: list[bytes]) -> Iterator[np.ndarray]:
        """The samples before a bad line come out before its error, as they would had they arrived alone."""
        if self._started and self._lead is None and max(map(len, lines), default=0) <= MAX_LINE_BYTES:
            with suppress(ValueError):
                plain = np.array(list(map(float, lines)))
                self._line_number += len(lines)
                yield plain
                return
        samples = []
        try:
            for line in lines:
                if (sample := self._sample(line)) is not None:
                    samples.append(sample)
        except RecordingError:
            yield np.array(samples)
            raise
        yield np.array(samples)


def samples_in(chunks: Iterable[bytes], name: str, lead: str | None = None) -> Iterator[np.ndarray]:
    """The samples of every line that each chunk completes. ``lead`` is a column's name, or its number from 1."""
    parser, unfinished = _Parser(name, lead), b""
    for chunk in chunks:
        *lines, unfinished = (unfinished + chunk).split(b"\n")
        yield from parser.parse([*lines, unfinished] if len(unfinished) > MAX_LINE_BYTES else lines)
    yield from parser.parse([unfinished])
