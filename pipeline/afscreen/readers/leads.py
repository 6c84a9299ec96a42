"""What ``lead`` means in every format: a readable one by default, one minus another, and a name safe to show."""

import re
from contextlib import suppress
from functools import partial

import numpy as np

from afscreen.errors import RecordingError
from afscreen.readers.channels import Lead, ecg_rank, fold, is_all, passed_over, plain_name
from afscreen.readers.contents import Opener
from afscreen.readers.failures import EmptyChannelError, NoSuchChannelError, noting, warn
from afscreen.readers.readable import readable_share
from afscreen.readers.source import LazySource, Source, changed, load
from afscreen.recording import Recording, check_limits

_ENOUGH, _ENOUGH_S = 0.5, 5.5
"""The default lead stays if more than this share of it, and more than these seconds, can be read."""
_MUCH_BETTER = 0.25
_AS_GOOD = 0.9
_VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "μv": 1e-6, "nv": 1e-9}


def is_within_limits(source: Source) -> bool:
    try:
        check_limits(source.lead, source.n_samples, source.fs_hz)
    except RecordingError:
        return False
    return True


def _shown(source: Source, lead: Lead) -> Source:
    """A label may be free text. One that the user picked from a list of unknown channels stays as it is."""
    is_picked = lead is not None and not is_all(lead) and ecg_rank(source.lead) is None
    name = source.lead if is_picked else plain_name(source.lead, typed=str(lead or ""))
    return source if name == source.lead else changed(source, lead=name)


def _open(opener: Opener, fs: float | None, lead: Lead) -> list[Source]:
    return [_shown(source, lead) for source in opener(fs, lead)]


def _better_than(share: float, opener: Opener, fs: float | None) -> Source | None:
    """Of the leads that can be read about as long as any, the one whose name is preferred."""
    try:
        with noting():
            sources = list(filter(is_within_limits, _open(opener, fs, "all")))
        shares = [readable_share(source, must_be_clear=True) for source in sources]
    except RecordingError:
        return None
    least = max(share + _MUCH_BETTER, _AS_GOOD * max(shares, default=0))
    good = [source for source, own in zip(sources, shares, strict=True) if own >= least]
    return min(good, key=lambda source: ecg_rank(source.lead) or 0, default=None)


def _default(opener: Opener, fs: float | None) -> Source:
    with passed_over() as others:
        try:
            [source] = _open(opener, fs, None)
        except EmptyChannelError:
            if not others or (better := _better_than(0, opener, fs)) is None:
                raise
            warn(f"its first ECG channel is empty, so {better.lead} was read. Choose another with --lead.")
            return better
    if not others:
        return source
    share, enough = 0.0, _ENOUGH
    if is_within_limits(source):
        enough = max(_ENOUGH, _ENOUGH_S / source.duration_s)
        share = readable_share(source, enough=enough)
    if share > enough or (better := _better_than(share, opener, fs)) is None:
        return source
    warn(
        f"its channel {source.lead} is flat, missing or without a heartbeat for {1 - share:.0%} of the time, "
        f"so {better.lead} was read. Choose another with --lead."
    )
    return better


def _volts(source: Source) -> float | None:
    """The size of a lead's unit, where its header or its name gives one."""
    in_name = re.search(r"[\W_]([mμun]?v)\W*$", fold(source.lead))
    return _VOLTS.get(fold(getattr(source, "unit", "")) or (in_name[1] if in_name else ""))


def _subtract(first: Source, second: Source, scale: float, start: int, stop: int) -> np.ndarray:
    """NaN where the second has ended."""
    subtracted = np.full(stop - start, np.nan)
    held = second.read(start, stop)
    subtracted[: len(held)] = held
    return first.read(start, stop) - scale * subtracted


def _difference(first: Source, second: Source) -> Source:
    if first.fs_hz != second.fs_hz:
        raise RecordingError(
            f"{first.lead} has {first.fs_hz:g} Hz and {second.lead} has {second.fs_hz:g} Hz, so one cannot be taken "
            "from the other. Choose two channels of one rate."
        )
    first_v, second_v = _volts(first), _volts(second)
    fetch = partial(_subtract, first, second, second_v / first_v if first_v and second_v else 1.0)
    lead = f"{first.lead}-{second.lead}"
    difference = LazySource(fetch, first.n_samples, first.fs_hz, "", lead, "", first.start_time)
    return load(difference) if isinstance(first, Recording) else difference


def open_asked(opener: Opener, fs: float | None, lead: Lead) -> list[Source]:
    """The leads of one recording that ``lead`` asks for. A channel's own name comes before ``A-B``."""
    if lead is None:
        return [_default(opener, fs)]
    try:
        return _open(opener, fs, lead)
    except NoSuchChannelError:
        for minus in re.finditer("(?<=.)-(?=.)", text := str(lead)):
            with suppress(NoSuchChannelError):
                sides = (text[: minus.start()].strip(), text[minus.end() :].strip())
                return [_difference(*(_open(opener, fs, side)[0] for side in sides))]
        raise
