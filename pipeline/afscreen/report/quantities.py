"""Numbers, shares and times as the report writes them."""

import math
from datetime import time

from afscreen.clock import clock
from afscreen.readers.start import later

UNDEFINED = "–"


def measured(value: float | None, unit: str, decimals: int = 0) -> str:
    return UNDEFINED if value is None or math.isnan(value) else f"{value:.{decimals}f} {unit}".rstrip()


def significant(value: float) -> str:
    """Three significant digits, and no exponent."""
    if math.isnan(value):
        return UNDEFINED
    decimals = min(max(2 - math.floor(math.log10(abs(value) or 1)), 0), 6)
    text = f"{round(value, decimals) + 0.0:.{decimals}f}"
    return (text.rstrip("0").rstrip(".") if decimals else text).replace("-", "−")


def percent(share: float) -> str:
    """Rounding never turns a little into none, or nearly all into all."""
    if math.isnan(share):
        return UNDEFINED
    return "<1%" if 0 < share < 0.01 else ">99%" if 0.99 < share < 1 else f"{share:.0%}"


def fine_percent(share: float) -> str:
    return "<0.1%" if 0 < share < 0.001 else ">99.9%" if 0.999 < share < 1 else f"{share:.1%}"


def capitalised(words: str) -> str:
    """Unlike `str.capitalize`, this leaves QRS as it is."""
    return words[:1].upper() + words[1:]


def time_of_day(time_s: float, start_time: time | None) -> str:
    """Empty if the file states no start."""
    at = later(start_time, round(time_s))
    return "" if at is None else at.isoformat("seconds")


def moment(time_s: float, start_time: time | None) -> str:
    """The time from the start, and the time of day if it is known: ``1:02:03 (23:15:03)``."""
    return clock(time_s) if start_time is None else f"{clock(time_s)} ({time_of_day(time_s, start_time)})"


def length(duration_s: float) -> str:
    """A duration in its two largest units."""
    whole_s = round(duration_s)
    for large, large_s, small, small_s in (("d", 86_400, "h", 3600), ("h", 3600, "min", 60), ("min", 60, "s", 1)):
        if whole_s >= large_s:
            n_large, n_small = divmod(round(whole_s / small_s), large_s // small_s)
            return f"{n_large} {large}" + (f" {n_small} {small}" if n_small else "")
    return f"{round(duration_s, 1):g} s"
