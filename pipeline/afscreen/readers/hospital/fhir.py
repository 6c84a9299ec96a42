"""FHIR Observations that hold ``SampledData``, in releases 4 and 5. Only codes and samples are looked at."""

import re
from typing import Any

import numpy as np

from afscreen.errors import RecordingError
from afscreen.readers.channels import ecg_rank, is_other_signal
from afscreen.readers.contents import Channel, as_number, numbers_in, scaled
from afscreen.readers.failures import damaged
from afscreen.readers.hospital.lead_codes import lead_name
from afscreen.readers.source import load
from afscreen.readers.tables.columns import Roles
from afscreen.readers.tables.table import assemble
from afscreen.recording import MAX_FS_HZ, MIN_FS_HZ

_UNITS_S = {"s": 1.0, "ms": 1e-3, "us": 1e-6}
_NO_VALUE = ("E", "L", "U")
"""An error, and values below and above the limits of detection."""
_MAX_DIMENSIONS = 64
_DEVICE_CODE = re.compile(r"1[3-9]\d{4}|MDC_\w+")
"""A measurement of ISO/IEEE 11073, such as 150452 for a plethysmogram."""


def _objects(value: Any) -> list[dict[str, Any]]:
    return [item for item in (value if isinstance(value, list) else [value]) if isinstance(item, dict)]


def _name(part: dict[str, Any]) -> str | None:
    """The lead by its code; else its description, if that says what the signal is. None for another signal's code."""
    concepts = _objects(part.get("code"))
    codings = [coding for concept in concepts for coding in _objects(concept.get("coding"))]
    texts = [str(coding.get(key, "")) for coding in codings for key in ("code", "display")]
    texts += [str(concept.get("text", "")) for concept in concepts]
    coded = sorted(filter(None, map(lead_name, texts)), key=lambda name: name == "ECG")
    described = [text for text in texts if ecg_rank(text) is not None or is_other_signal(text)]
    is_device_code = any(map(_DEVICE_CODE.fullmatch, texts))
    return next(iter(coded + described), None if is_device_code else "")


def _rate_hz(sampled: dict[str, Any]) -> float | None:
    """``period`` is in ms by the standard, yet in seconds in some exports: only one gives a possible rate."""
    step = as_number(sampled.get("period", sampled.get("interval")))
    if not step or step < 1e-12:
        return None
    unit_s = _UNITS_S.get(str(sampled.get("intervalUnit")), 1e-3)
    possible = [1 / (step * unit) for unit in (unit_s, 1.0) if MIN_FS_HZ <= 1 / (step * unit) <= MAX_FS_HZ]
    return round(possible[0] if possible else 1 / (step * unit_s), 6)


def _at_offsets(channel: Channel, sampled: dict[str, Any]) -> Channel:
    """Release 5 may give each sample's time. Times that show no rate leave it unknown."""
    offsets = numbers_in(str(sampled["offsets"]))
    if len(offsets) != len(channel.samples):
        raise damaged(f"it has {len(offsets)} offsets for {len(channel.samples)} samples")
    roles = Roles(0, channel.name, 1, _UNITS_S.get(str(sampled.get("intervalUnit"))), None)
    try:
        even = load(assemble(roles, {0: channel.samples, 1: offsets}, None, None))
    except RecordingError:
        return channel
    return channel._replace(samples=even.samples, fs_hz=even.fs_hz)


def _dimensions(name: str, sampled: dict[str, Any]) -> list[Channel]:
    origin = next((as_number(quantity.get("value")) for quantity in _objects(sampled.get("origin"))), None)
    values = scaled(numbers_in(str(sampled.get("data", "")), _NO_VALUE), as_number(sampled.get("factor")), origin)
    count = int(as_number(sampled.get("dimensions")) or 1)
    if not 1 <= count <= _MAX_DIMENSIONS or len(values) % count:
        raise damaged("its sampled data do not fill their dimensions")
    names = [name] if count == 1 else [f"{name} {number}".strip() for number in range(1, count + 1)]
    channels = [Channel(each, values[index::count], _rate_hz(sampled)) for index, each in enumerate(names)]
    return [_at_offsets(channel, sampled) for channel in channels] if "offsets" in sampled else channels


def observation_channels(observation: dict[str, Any]) -> list[Channel]:
    """Components of the same lead follow one another in time, and are joined. Empty if none can be an ECG."""
    pieces: dict[tuple[str, str], list[Channel]] = {}
    for part in [observation, *_objects(observation.get("component"))]:
        if (name := _name(part)) == "":
            name = _name(observation)
        if name is None:
            continue
        for sampled in _objects(part.get("valueSampledData")):
            for piece in _dimensions(name, sampled):
                is_one_lead = ecg_rank(piece.name) in (0, 1, 3)  # else only the same code makes the same signal
                pieces.setdefault((piece.name, "" if is_one_lead else str(part.get("code"))), []).append(piece)
    channels = []
    for (name, _), parts in pieces.items():
        if not np.allclose([part.fs_hz or 0 for part in parts], parts[0].fs_hz or 0, rtol=1e-3):
            raise damaged("the parts of one lead differ in sampling rate")
        channels.append(Channel(name, np.concatenate([part.samples for part in parts]), parts[0].fs_hz))
    return [] if all(is_other_signal(channel.name) for channel in channels) else channels
