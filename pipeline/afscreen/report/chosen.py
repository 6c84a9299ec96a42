"""The moments that ``report --at`` names."""

import math
from collections.abc import Sequence

from afscreen.datasets.typed_times import DAY_S, Time, parse_times
from afscreen.errors import ConfigError, RecordingError
from afscreen.readers import Source, start_time_of
from afscreen.report.excerpts import Sample
from afscreen.report.quantities import length, moment

SHOWN_S = 30
_MINUTE_S = 60


def parse_moments(texts: Sequence[str | float]) -> dict[str, Time]:
    """A leading ``+`` says that a time counts from the start."""
    moments = {}
    for text in map(str, texts):
        (time,) = parse_times([text.strip().removeprefix("+")], ["elapsed"] * text.strip().startswith("+"))
        if time is None or not (math.isfinite(time.elapsed_s) or math.isfinite(time.clock_s)):
            raise ConfigError(f"--at cannot be {text!r}. Give a time such as 14:03, +1:20:00, 90min or 754.5.")
        moments[text] = time
    return moments


def _by_clock_s(time: Time, source: Source) -> list[float]:
    """On each day of the recording."""
    start = start_time_of(source)
    if start is None or math.isnan(time.clock_s):
        return []
    start_s = 3600 * start.hour + 60 * start.minute + start.second + start.microsecond / 1e6
    first_s = (time.clock_s - start_s + _MINUTE_S) % DAY_S - _MINUTE_S  # the minute in which it starts counts
    return [max(first_s + DAY_S * day, 0.0) for day in range(math.ceil((source.duration_s - first_s) / DAY_S))]


def chosen_samples(text: str, time: Time, source: Source) -> list[Sample]:
    """A time with a colon is a time of day if the recording has that time, and otherwise counts from the start."""
    start = start_time_of(source)
    if by_clock_s := _by_clock_s(time, source):
        return [Sample(at_s, f"{text} as a time of day: {moment(at_s, start)}", SHOWN_S) for at_s in by_clock_s]
    if time.elapsed_s <= source.duration_s:
        return [Sample(time.elapsed_s, f"{text} from the start: {moment(time.elapsed_s, start)}", SHOWN_S)]
    since = "and states no time of day" if start is None else f"from {start.isoformat('seconds')}"
    raise RecordingError(
        f"{source.name}: has no moment {text}, as it lasts {length(source.duration_s)} {since}. Give --at another."
    )
