"""What a file says of a recording beside its samples: when it starts, and how long it is."""

import re
from collections.abc import Mapping
from datetime import time
from functools import partial
from typing import NamedTuple

from afscreen.readers.channels import Lead, words
from afscreen.readers.contents import Opener, as_number
from afscreen.readers.failures import warn
from afscreen.readers.source import Source, changed
from afscreen.readers.start import seconds_between, time_in_text

_START = re.compile(r"(?:recording)?start(?:time|date)?|date|readingtime|effective(?:datetime|instant)")
_END = re.compile(r"(?:recording)?end(?:time|date)?")
_COUNT = re.compile(
    r"(?:n|num|numberof|total)(?:waveform)?(?:samples|points|voltagemeasurements)|samples?count|samples"
)
_DURATION = re.compile(r"(?:recording)?duration(?:s|secs?|seconds)?")
_SECONDS = re.compile(r"([\d.,]+) ?(?:s|secs?|seconds)?")
_ROUNDING_S = 1.0
_MAX_FIELDS = 200


class Stated(NamedTuple):
    """Each is None where the file does not say."""

    start_time: time | None = None
    n_samples: float | None = None
    duration_s: float | None = None


def stated_in(fields: Mapping[str, object]) -> Stated:
    """From the fields of an export or the lines of a header, by their names."""
    plain = [(key, value) for key, value in fields.items() if isinstance(value, str | int | float)][:_MAX_FIELDS]
    texts = {"".join(words(key)): str(value)[:100].strip() for key, value in plain}

    def named(pattern: re.Pattern[str]) -> list[str]:
        return [text for key, text in texts.items() if pattern.fullmatch(key)]

    start, end = (next(filter(None, map(time_in_text, named(key))), None) for key in (_START, _END))
    count = next((int(text) for text in named(_COUNT) if text.isdecimal()), None)
    duration_s = next((as_number(found[1]) for found in map(_SECONDS.fullmatch, named(_DURATION)) if found), None)
    return Stated(start, count, duration_s or seconds_between(start, end))


def _open(stated: Stated, opener: Opener, fs: float | None, lead: Lead) -> list[Source]:
    sources = opener(fs, lead)
    n_samples, duration_s = sources[0].n_samples, sources[0].n_samples / (sources[0].fs_hz or 1)
    check = "Check that it is whole."
    if stated.n_samples and stated.n_samples != n_samples:
        warn(f"it states {stated.n_samples:.0f} samples but holds {n_samples}, which were read. {check}")
    elif fs is None and stated.duration_s and abs(stated.duration_s - duration_s) > _ROUNDING_S + duration_s / 100:
        warn(f"it states {stated.duration_s:g} s, but its samples last {duration_s:.1f} s. {check}")
    return [changed(source, start_time=source.start_time or stated.start_time) for source in sources]


def as_stated(stated: Stated, opener: Opener) -> Opener:
    """The recording, with a warning if its length is not the stated one. Its samples' own times come first."""
    return partial(_open, stated, opener) if any(stated) else opener
