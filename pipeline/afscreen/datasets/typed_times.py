"""Read the starts and ends of stretches as people type them. Where they can be read in two ways, none is guessed."""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from afscreen.errors import RecordingError
from afscreen.readers.channels import printable
from afscreen.readers.tables.cells import NumberParser

DAY_S = 86_400.0
SAMPLES, ELAPSED, CLOCK = "samples", "elapsed", "clock"

_UNIT_WORDS = {
    0.001: "ms msec millisecond milliseconds",
    1.0: "s sec secs second seconds sek sekunden",
    60.0: "m min mins minute minutes minuten",
    3600.0: "h hr hrs hour hours std stunden",
    DAY_S: "d day days",
}
UNITS_S = {word: seconds for seconds, text in _UNIT_WORDS.items() for word in text.split()}

_AMOUNT = re.compile(r"(\d+(?:[.,]\d+)?) ?([a-z]+)[ ,]*")
_COLONS = re.compile(
    r"(?:(?P<days>\d+) days?,? |(?P<date>.*\d.*?[ t]))??"
    r"(?P<first>\d{1,4}):(?P<second>\d\d?)(?::(?P<third>\d\d?))?(?:[.,](?P<fraction>\d+))?"
    r"(?: ?(?P<half>[ap])\.?m\.?)?(?: ?(?:h|z|uhr|utc|[+-]\d\d:?\d\d))?"
)
_FIRST_MOMENT, _LAST_MOMENT = ("start", "begin", "beginning"), ("", "end", "endofrecording", "eof", "ende", "fin")
_SLACK_S = 60.0
"""A time that is typed to the minute may lie this far outside the recording."""


class Time(NamedTuple):
    """A cell's meanings, NaN where it cannot have one. ``12:30`` has all three.

    Attributes
    ----------
    elapsed_s, elapsed_hours_s
        From the recording's start, with ``12:30`` as minutes and seconds, and as hours and minutes.
    clock_s
        From midnight.
    samples
        From the recording's start, where the column counts samples.
    """

    elapsed_s: float = math.nan
    elapsed_hours_s: float = math.nan
    clock_s: float = math.nan
    samples: float = math.nan


def _with_colons(found: re.Match[str], title: Sequence[str]) -> Time | None:
    first, second, third = int(found["first"]), int(found["second"]), int(found["third"] or 0)
    if max(second, third) >= 60:
        return None
    rest_s = float(f"0.{found['fraction'] or 0}") + DAY_S * int(found["days"] or 0)
    hours_s = 3600 * first + 60 * second + third + rest_s
    minutes_s = hours_s if found["third"] else 60 * first + second + rest_s
    if found["half"]:
        return Time(clock_s=hours_s + 3600 * (first % 12 + 12 * (found["half"] == "p") - first))
    if found["date"] or CLOCK in title:
        return Time(clock_s=hours_s)
    if not found["third"] and (found["fraction"] or "mmss" in "".join(title).replace("hmmss", "")):
        return Time(minutes_s, minutes_s)
    if "".join(title).endswith("hmm"):
        minutes_s = hours_s
    return Time(minutes_s, hours_s, math.nan if ELAPSED in title or hours_s > DAY_S else hours_s)


def _time(cell: str, number: float, title: Sequence[str]) -> Time | None:
    text = unicodedata.normalize("NFKC", cell[:80]).lower().strip("[] ")
    amounts = _AMOUNT.findall(text)
    if text in _FIRST_MOMENT or text.replace(" ", "") in _LAST_MOMENT:
        seconds = 0.0 if text in _FIRST_MOMENT else math.inf
    elif found := _COLONS.fullmatch(text):
        return _with_colons(found, title)
    elif amounts and not _AMOUNT.sub("", text) and all(unit in UNITS_S for _, unit in amounts):
        seconds = sum(float(amount.replace(",", ".")) * UNITS_S[unit] for amount, unit in amounts)
    elif not number >= 0:
        return None
    elif SAMPLES in title:
        return Time(samples=number)
    else:
        unit_s = next((UNITS_S[word] for word in title if word in UNITS_S and "mm" not in title), 1.0)
        seconds = number * next((UNITS_S[unit] for unit in re.findall(r"[a-z]+$", text) if unit in UNITS_S), unit_s)
    return Time(seconds, seconds)


def parse_times(cells: Sequence[str], title: Sequence[str]) -> list[Time | None]:
    """None for a cell that is no time. ``title`` has the words of the column's title, which may name a unit."""
    numbers = NumberParser()([cell if ":" not in cell else "" for cell in cells])
    return [_time(cell, float(number), title) for cell, number in zip(cells, numbers, strict=True)]


class Span(NamedTuple):
    """``end`` is a length if ``is_length``. An end that is left open is infinite."""

    start: Time
    end: Time
    is_length: bool = False


def _by_clock(span: Span, start_clock_s: float, fs_hz: float) -> tuple[float, float]:
    """On the first day on which the stretch lies in the recording. A cell that is no time of day stays as it is."""
    start_s, end_s = _elapsed(span._replace(is_length=False), fs_hz, as_hours=False)
    if not math.isnan(span.start.clock_s):
        start_s = (span.start.clock_s - start_clock_s + _SLACK_S) % DAY_S - _SLACK_S
    if span.is_length:
        return start_s, start_s + end_s
    if not math.isnan(span.end.clock_s):
        end_s = start_s + ((span.end.clock_s - start_clock_s - start_s) % DAY_S or DAY_S)
    return start_s, end_s


def _elapsed(span: Span, fs_hz: float, as_hours: bool) -> tuple[float, float]:
    start_s, end_s = (
        time.samples / fs_hz if time.samples >= 0 else time.elapsed_hours_s if as_hours else time.elapsed_s
        for time in span[:2]
    )
    return start_s, end_s + start_s if span.is_length else end_s


def _readings(spans: Sequence[Span], fs_hz: float, start_clock_s: float | None) -> dict[str, np.ndarray]:
    """Each different way to read all the spans, as rows of start and end."""
    readings = {"time from the start": np.array([_elapsed(span, fs_hz, as_hours=False) for span in spans])}
    readings["hours and minutes from the start"] = np.array([_elapsed(span, fs_hz, as_hours=True) for span in spans])
    if start_clock_s is not None:
        readings["the time of day"] = np.array([_by_clock(span, start_clock_s, fs_hz) for span in spans])
    distinct: dict[str, np.ndarray] = {}
    for name, rows_s in readings.items():
        if not np.isnan(rows_s).any() and not any(np.array_equal(rows_s, other) for other in distinct.values()):
            distinct[name] = rows_s
    return distinct


def placed_s(spans: Sequence[Span], duration_s: float, fs_hz: float, start_clock_s: float | None) -> np.ndarray:
    """Rows of start and end in seconds, by the one reading that puts every span in the recording."""
    readings = _readings(spans, fs_hz, start_clock_s)
    if not readings:
        raise RecordingError("its times are times of day, and its file states no start. Count them from the start.")
    sound = {name: x for name, x in readings.items() if np.all((x[:, 0] < x[:, 1]) & (x[:, 0] < duration_s))}
    inside = {name: x for name, x in sound.items() if x[np.isfinite(x)].max() <= duration_s + _SLACK_S} or sound
    inside = {name: x for name, x in inside.items() if x.min() == 0} or inside
    if not inside:
        raise RecordingError(
            f"a stretch ends before it starts, or starts after the recording's end at {duration_s:.0f} s. Give times "
            "as seconds or h:mm:ss from the start"
            + ", as its file states no time of day" * (start_clock_s is None)
            + "."
        )
    if len(inside) > 1:
        raise RecordingError(
            f"its times could be {printable(' or '.join(inside))}. Write them as h:mm:ss, and say which in the "
            "columns' titles: start_elapsed and end_elapsed, or start_clock and end_clock."
        )
    ((name, rows_s),) = inside.items()
    ends_s = np.where(np.isfinite(rows_s[:, 1]), rows_s[:, 1], rows_s[:, 0] + _SLACK_S)
    is_clock = np.array([not math.isnan(span.start.clock_s) for span in spans]) & (name == "the time of day")
    if np.any(is_clock & (rows_s[:, 0] > 0) & (ends_s + DAY_S <= duration_s)):
        raise RecordingError("a time of day fits more than one of its days. Count the times from the start.")
    return rows_s
