"""Read samples from lines of text as they arrive."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from afscreen.errors import RecordingError
from afscreen.progress import say
from afscreen.readers.channels import choose_channels, is_all

MAX_LINE_BYTES = 4096
LOOSE_LEAD = "!"
"""What sketches for the AD8232 board print in place of a sample while an electrode is off."""


def _number(text: str) -> float | None:
    try:
        return float("nan" if text in ("", LOOSE_LEAD) else text)
    except ValueError:
        return None


def _fields(text: str) -> list[str]:
    separator = next((mark for mark in "\t;," if mark in text), None)
    return [field.strip(" '\"") for field in text.split(separator)]


class _Parser:
    """A sample a line. Blank lines and ``#`` comments are skipped, and the first line may name the columns."""

    def __init__(self, name: str, lead: str | None) -> None:
        self._name, self._lead = name, lead
        self._columns = [0] if lead is None else [int(lead) - 1] if lead.isdecimal() else []
        if self._columns == [-1]:
            raise RecordingError(f"{name}: columns are counted from 1. Give --lead 1 for the first.")
        self._line_number = 0
        self._started = False

    def _error(self, cause: str) -> RecordingError:
        return RecordingError(f"{self._name}, line {self._line_number}: {cause}")

    def _columns_named(self, fields: list[str]) -> list[int]:
        """One column, or the two of ``A-B``. A column's own name comes first."""
        names, lead = [field.casefold() for field in fields], str(self._lead).casefold()
        pairs = ([lead[: minus.start()].strip(), lead[minus.end() :].strip()] for minus in re.finditer("-", lead))
        for wanted in ([lead], *pairs):
            if set(wanted) <= set(names):
                return [names.index(name) for name in wanted]
        raise self._error(f"names no column {self._lead!r}. Give --lead a column's name, or its number from 1.")

    def _ecg_columns(self, fields: list[str], is_heading: bool) -> list[int]:
        if not is_heading:
            say(f"afscreen: {self._name} has no heading, so each of its {len(fields)} columns is read as an ECG lead.")
            return list(range(len(fields)))
        try:
            return choose_channels(dict(enumerate(fields)), self._lead)
        except RecordingError as error:
            raise self._error(str(error)) from error

    def _row(self, line: bytes) -> list[float] | None:
        self._line_number += 1
        if len(line) > MAX_LINE_BYTES:
            raise self._error(f"is longer than {MAX_LINE_BYTES} bytes. Send text, one sample a line.")
        text = line.decode("utf-8-sig", "replace").rstrip("\r")
        if not text.strip() or text.lstrip().startswith("#"):
            return None
        if text.strip() == LOOSE_LEAD and self._columns:  # it stands for the whole line
            self._started = True
            return [np.nan] * len(self._columns)
        is_first, self._started = not self._started, True
        fields = _fields(text if self._lead else text.strip().rstrip(",;"))
        if not self._columns:
            is_heading = not is_all(self._lead) or None in map(_number, fields)
            self._columns = self._ecg_columns(fields, is_heading) if is_all(self._lead) else self._columns_named(fields)
            if is_heading:
                return None
        if (last := max(self._columns)) >= len(fields):
            raise self._error(f"{text[:40]!r} has no column {last + 1}. Correct --lead, or the line.")
        row = [sample for column in self._columns if (sample := _number(fields[column])) is not None]
        is_text = len(row) < len(self._columns)
        if is_text and is_first:
            say(f"afscreen: {self._name}, line {self._line_number}: skipped {text[:40]!r} as a heading.")
            return None
        if self._lead is None and len(fields) > 1 and _number(fields[-1]) is not None:
            raise self._error(
                f"{text[:40]!r} holds {len(fields)} values. Send one sample a line, with a decimal point, "
                "or choose a column with --lead N."
            )
        if is_text or (self._lead is None and len(fields) > 1):
            raise self._error(f"{text[:40]!r} is not a number. Send one sample a line, and nan for a missing one.")
        return row

    def _as_array(self, rows: list[list[float]]) -> np.ndarray:
        table = np.array(rows).reshape(len(rows), max(len(self._columns), 1))
        if is_all(self._lead):
            return table
        return table[:, 0] - table[:, 1] if len(self._columns) == 2 else table[:, 0]

    def parse(self, lines: list[bytes]) -> Iterator[np.ndarray]:
        """The samples before a bad line come out before its error, as they would had they arrived alone."""
        if self._started and self._lead is None and max(map(len, lines), default=0) <= MAX_LINE_BYTES:
            with suppress(ValueError):
                plain = np.array(list(map(float, lines)))
                self._line_number += len(lines)
                yield plain
                return
        rows = []
        try:
            for line in lines:
                if (row := self._row(line)) is not None:
                    rows.append(row)
        except RecordingError:
            yield self._as_array(rows)
            raise
        yield self._as_array(rows)


def samples_in(chunks: Iterable[bytes], name: str, lead: str | None = None) -> Iterator[np.ndarray]:
    """The samples of every line that each chunk completes.

    ``lead`` is a column's name or its number from 1; ``A-B`` for one named column less another;
    or ``all``, which gives arrays of (sample, lead).
    """
    parser, unfinished = _Parser(name, lead), b""
    for chunk in chunks:
        *lines, unfinished = (unfinished + chunk).split(b"\n")
        yield from parser.parse([*lines, unfinished] if len(unfinished) > MAX_LINE_BYTES else lines)
    yield from parser.parse([unfinished])
