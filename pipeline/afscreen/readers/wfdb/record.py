"""WFDB records, of one segment or many."""

from functools import partial
from pathlib import Path

from afscreen.errors import RecordingError
from afscreen.readers.channels import Lead, choose_channel, choose_channels, is_all, printable
from afscreen.readers.failures import blamed_on, check_length, damaged, no_rate, truncated, warn
from afscreen.readers.source import LazySource, Stretch, fetch_stretches
from afscreen.readers.wfdb.header import NULL_NAME, Header, Signal, parse_header, read_header
from afscreen.readers.wfdb.signal import locate, open_signal
from afscreen.recording import Recording, check_limits

_LASTING = 0.9
"""A lead that is present for this share of the time of the longest-lasting one is as good as that one."""


def _names(header: Header) -> dict[int, str]:
    return dict(enumerate(signal.name for signal in header.signals))


def _rate_hz(header: Header, signal: Signal, fs: float | None) -> float:
    if fs is not None:
        return fs
    if header.frame_rate_hz is None:
        raise no_rate("the header does not state it")
    return header.frame_rate_hz * signal.per_frame


def _segment_header(path: Path) -> Header:
    if not path.is_file():
        raise RecordingError("the header of one of its segments is missing. Put all its files in one folder.")
    header = read_header(path)
    if header.segments:
        raise damaged("one of its segments has segments of its own")
    return header


def _places(header: Header, parts: dict[str, Header], chosen: int) -> dict[str, int]:
    """The segments that hold a signal, each with the signal's position there.

    A first segment of no length is a layout: the others hold some of its signals, known by name.
    """
    wanted = next(iter(parts.values())).signals[chosen].name
    is_by_name = header.segments[0].n_frames == 0
    places = {}
    for name, part in parts.items():
        names = [signal.name for signal in part.signals]
        index = (names.index(wanted) if wanted in names else len(names)) if is_by_name else chosen
        if index < len(names) and part.signals[index].file != NULL_NAME:
            places[name] = index
    return places


def _join_segments(path: Path, header: Header, parts: dict[str, Header], chosen: int, fs: float | None) -> LazySource:
    wanted = next(iter(parts.values())).signals[chosen]
    places = _places(header, parts, chosen)
    stretches, start = [], 0
    for name, n_frames in header.segments:
        stop = start + n_frames * wanted.per_frame
        if n_frames and name in places:
            if parts[name].signals[places[name]].per_frame != wanted.per_frame:
                raise damaged("its segments differ in sampling rate")
            fetch, n_samples = open_signal(path.parent / f"{name}.hea", parts[name], places[name])
            if n_samples < stop - start:
                raise truncated("a segment is shorter than the header promises")
            if n_samples > stop - start:
                warn("a segment is longer than the header promises. The rest of it was left out.")
            stretches.append(Stretch(start, stop, fetch))
        start = stop
    if header.n_frames and header.n_frames * wanted.per_frame > start:
        raise truncated("the header promises more samples than its segments hold")
    check_length((header.n_frames or 0) * wanted.per_frame, start, "samples")
    fetch, fs_hz = partial(fetch_stretches, stretches), _rate_hz(header, wanted, fs)
    return LazySource(fetch, start, fs_hz, path.stem, printable(wanted.name), str(path), header.start_time, wanted.unit)


def _open_segments(path: Path, header: Header, fs: float | None, lead: Lead) -> list[LazySource]:
    """Unless one is asked for, the lead is the best of those that are present about as long as any."""
    parts = {name: _segment_header(path.parent / f"{name}.hea") for name, _ in header.segments if name != NULL_NAME}
    if not parts:
        raise damaged("all its segments are empty")
    names = _names(next(iter(parts.values())))
    chosen = choose_channels(names, "all" if lead is None else lead)
    if lead is None or is_all(lead):
        held = {}
        for index in chosen:
            places = _places(header, parts, index)
            held[index] = sum(n_frames for name, n_frames in header.segments if name in places)
        lasting = {index: names[index] for index in sorted(held) if held[index] >= _LASTING * max(held.values())}
        best = choose_channel(lasting, None)
        chosen = [best, *(index for index in chosen if lead and index != best and held[index])]
    return [_join_segments(path, header, parts, index, fs) for index in chosen]


def open_wfdb(path: Path, fs: float | None, lead: Lead) -> list[LazySource]:
    """Open the record whose header is at ``path``, without keeping its samples."""
    header = read_header(path)
    if header.segments:
        return _open_segments(path, header, fs, lead)
    sources = []
    for index in choose_channels(_names(header), lead):
        signal = header.signals[index]
        fetch, n_samples = open_signal(path, header, index)
        fs_hz = _rate_hz(header, signal, fs)
        sources.append(
            LazySource(
                fetch, n_samples, fs_hz, path.stem, printable(signal.name), str(path), header.start_time, signal.unit
            )
        )
    return sources


def decode(name: str, header_text: str, signal_bytes: bytes) -> Recording:
    """A record of one signal file in a plain format that is held in memory, as when read from a zip."""
    with blamed_on(name):
        header = parse_header(header_text)
        if len({signal.file for signal in header.signals}) != 1:
            raise RecordingError("not a record of one signal file. Unpack it and read it from disk.")
        stored = locate(header, choose_channel(_names(header), None), len(signal_bytes))
        if not stored.is_plain:
            raise RecordingError("not in a plain format such as 16 or 212. Unpack it and read it from disk.")
        fs_hz = _rate_hz(header, stored.signal, None)
        check_limits(name, stored.n_samples, fs_hz)
        samples = stored.decode_frames(lambda at, count: signal_bytes[at : at + count], 0, stored.n_frames)
        return Recording(samples, fs_hz, name, printable(stored.signal.name), header.start_time)
