"""The XML of ECG carts: HL7 annotated ECG and GE MUSE. Only the waveform's elements are looked at."""

import base64
import zlib
from datetime import date, datetime, time
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from afscreen.errors import RecordingError
from afscreen.readers.contents import Channel, Opener, as_number, joined_in_time, numbers_in, openers_of_groups, scaled
from afscreen.readers.documents import xml_tree
from afscreen.readers.failures import NotEcgError, check_length, damaged, truncated, unsupported, warn
from afscreen.readers.hospital.lead_codes import lead_name
from afscreen.readers.start import seconds_between, time_in_digits, time_in_text
from afscreen.readers.stated import Stated, as_stated

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_UNSUPPORTED_ROOTS = {
    "restingecgdata": "Philips XML (Sierra ECG)",
    "CardiologyXML": "GE CardioSoft XML",
    "sapphire": "GE Sapphire XML",
    "ECG": "Mortara XML",
    "Observation": "FHIR in XML (its JSON is read)",
}
_UNITS_S = {"s": 1.0, "ms": 1e-3, "us": 1e-6}
_MUSE_TOTALS = ("LeadSampleCountTotal", "LeadByteCountTotal", "LeadDataCRC32")
_NO_RHYTHM = "holds no ECG rhythm strip, at most an averaged beat. Export it with the rhythm waveform."


def _attribute(element: "Element", path: str, name: str) -> str:
    found = element.find(path)
    return "" if found is None else found.get(name, "")


def _seconds(element: "Element", path: str) -> float | None:
    value, unit_s = (
        as_number(_attribute(element, path, "value")),
        _UNITS_S.get(_attribute(element, path, "unit") or "s"),
    )
    return None if value is None or unit_s is None else value * unit_s


def _moment(element: "Element", path: str) -> tuple[time | None, float | None]:
    """A time stamp's time of day, and its seconds on a clock that runs on past midnight."""
    stamp = _attribute(element, path, "value")
    try:
        day, clock = date.fromisoformat(stamp[:8]), time_in_digits(stamp[8:])
    except ValueError:
        return None, None
    return clock, (datetime.combine(day, clock) - datetime(2000, 1, 1)).total_seconds() if clock else None


def _sequence_set(sequences: list["Element"]) -> list[Channel]:
    """One sequence gives the times, by their increment, and each other a lead."""
    fs_hz = start_time = offset_s = None
    for sequence in sequences:
        if increment_s := _seconds(sequence, "value/increment"):
            fs_hz = round(1 / max(increment_s, 1e-12), 6)
            if _attribute(sequence, "code", "code") == "TIME_ABSOLUTE":
                start_time, offset_s = _moment(sequence, "value/head")
            else:
                offset_s = _seconds(sequence, "value/head")
    channels = []
    for sequence in sequences:
        code = _attribute(sequence, "code", "code")
        if (digits := sequence.findtext("value/digits")) is not None and not code.startswith("TIME_"):
            scale, origin = (as_number(_attribute(sequence, f"value/{tag}", "value")) for tag in ("scale", "origin"))
            samples = scaled(numbers_in(digits), scale, origin)
            channels.append(Channel(lead_name(code) or code, samples, fs_hz, start_time, offset_s))
    longest = max((len(channel.samples) for channel in channels), default=0)
    note = "the lead that was read is shorter than the others of its set. Check that it is whole."
    return [channel._replace(note=note * (len(channel.samples) < longest)) for channel in channels]


def _annotated_ecg(root: "Element") -> list[Opener]:
    """Each rhythm series is a recording. Representative beats lie deeper, in a ``derivedSeries``."""
    openers = []
    for series in root.iter("series"):
        if _attribute(series, "code", "code").upper() != "REPRESENTATIVE_BEAT":
            sets = series.findall("component/sequenceSet")
            own = openers_of_groups(joined_in_time([_sequence_set(x.findall("component/sequence")) for x in sets]))
            start, end = (_moment(series, f"effectiveTime/{bound}")[0] for bound in ("low", "high"))
            stated = Stated(start, duration_s=seconds_between(start, end)) if len(own) == 1 else Stated()
            openers += [as_stated(stated, opener) for opener in own]
    return openers


def _muse_lead(lead: "Element", fs_hz: float | None) -> Channel:
    try:
        data = base64.b64decode(lead.findtext("WaveFormData") or "")
    except ValueError:
        raise damaged("a lead's samples are not valid base64") from None
    if (as_number(lead.findtext("LeadSampleSize")) or 2) != 2:
        raise unsupported("MUSE XML with samples of other than 16 bits")
    counts = np.frombuffer(data, "<i2", len(data) // 2)
    n_samples, n_bytes, checksum = (int(as_number(lead.findtext(tag)) or 0) for tag in _MUSE_TOTALS)
    promised = max(n_samples, n_bytes // 2)
    if len(counts) < promised:
        raise truncated("a lead holds fewer samples than it promises")
    if checksum and checksum % 2**32 != zlib.crc32(data):
        raise damaged("a lead's samples fail their checksum")
    check_length(promised, len(counts), "samples")
    samples = scaled(counts, as_number(lead.findtext("LeadAmplitudeUnitsPerBit")))
    samples[counts == np.iinfo(np.int16).min] = np.nan
    return Channel((lead.findtext("LeadID") or "").strip(), samples, fs_hz)


def _muse(root: "Element") -> list[Opener]:
    groups = []
    for waveform in root.iter("Waveform"):
        if (waveform.findtext("WaveformType") or "").strip().lower() != "median":
            base_hz = as_number(waveform.findtext("SampleBase"))
            exponent = min(as_number(waveform.findtext("SampleExponent")) or 0, 9)
            fs_hz = base_hz and base_hz * 10**exponent
            groups.append([_muse_lead(lead, fs_hz) for lead in waveform.findall("LeadData")])
            if (n_leads := as_number(waveform.findtext("NumberofLeads")) or 0) > len(groups[-1]):
                warn(f"it promises {n_leads:g} leads but holds {len(groups[-1])}.")
    start_time = time_in_text(root.findtext("TestDemographics/AcquisitionTime"))
    return [as_stated(Stated(start_time), opener) for opener in openers_of_groups(groups)] if groups else []


def list_xml(path: Path, root: str) -> list[Opener]:
    """``root`` is the name of the outermost element; other kinds of XML are not parsed at all."""
    if root in _UNSUPPORTED_ROOTS:
        raise unsupported(_UNSUPPORTED_ROOTS[root])
    if root not in ("AnnotatedECG", "RestingECG"):
        raise NotEcgError("is XML that holds no ECG in a known layout. Export it as HL7 aECG, GE MUSE XML or DICOM.")
    if openers := (_annotated_ecg if root == "AnnotatedECG" else _muse)(xml_tree(path)):
        return openers
    raise RecordingError(_NO_RHYTHM)
