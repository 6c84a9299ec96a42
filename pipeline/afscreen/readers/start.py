"""The time of day at which a recording starts, as its file writes it. The date is never kept."""

import re
from datetime import datetime, time, timedelta

DAY_S = 86_400
CLOCK = re.compile(r"(?<![\d:])(\d{1,4}):(\d\d)(?::(\d\d))?(?:[.,:](\d{1,12}))?(?:\s*([ap])\.?m\b)?", re.I)

_DIGITS = re.compile(r"(\d\d)(\d\d)(\d\d(?:\.\d+)?)?")


def clock_s(text: str) -> float:
    """Seconds since midnight, or NaN. The date is left out, so its order of day and month does not matter."""
    clock = CLOCK.search(text)
    if not clock:
        return float("nan")
    first, second, third, fraction, half = clock.groups()
    hours, minutes, seconds = (int(first), second, third) if third else (0, first, second)
    if half:
        hours = hours % 12 + 12 * (half in "pP")
    return 3600 * hours + 60 * int(minutes) + float(f"{seconds}.{fraction or 0}")


def time_at(since_midnight_s: float) -> time:
    """To the millisecond. Whole days are dropped."""
    return (datetime.min + timedelta(milliseconds=round(since_midnight_s % DAY_S * 1000))).time()


def time_from(hours: float, minutes: float, seconds: float) -> time | None:
    """None unless these are a time of day."""
    is_possible = 0 <= hours < 24 and 0 <= minutes < 60 and 0 <= seconds < 61
    return time_at(3600 * hours + 60 * minutes + seconds) if is_possible else None


def time_in_text(text: object) -> time | None:
    """Of a date and time such as ``2024-03-01 09:00:00 +0100``. It must have seconds, or it could be a duration."""
    clock = CLOCK.search(str(text)[:200])
    return time_at(since_s) if clock and clock[3] and (since_s := clock_s(clock[0])) < DAY_S else None


def time_in_colons(text: str) -> time | None:
    """Of ``[H:]M:S[.F]``, with or without leading zeros."""
    clock = re.fullmatch(r"(?:(\d\d?):)?(\d\d?):(\d\d?(?:\.\d*)?)", text)
    return time_from(*(float(part or 0) for part in clock.groups())) if clock else None


def time_in_digits(text: str) -> time | None:
    """Of ``HHMM[SS[.F]]``, as DICOM and HL7 write it."""
    digits = _DIGITS.match(text)
    return time_from(*(float(part or 0) for part in digits.groups())) if digits else None


def seconds_between(start: time | None, end: time | None) -> float | None:
    return (clock_s(end.isoformat()) - clock_s(start.isoformat())) % DAY_S if start and end else None


def later(start: time | None, by_s: float) -> time | None:
    return start and time_at(clock_s(start.isoformat()) + by_s)
