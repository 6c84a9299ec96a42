"""The XML of ECG carts: HL7 annotated ECG and GE MUSE. Only the waveform's elements are looked at."""

import base64
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from afscreen.errors import RecordingError
from afscreen.readers.contents import Channel, Opener, as_number, numbers_in, openers_of_groups, scaled, starting_at
from afscreen.readers.documents import xml_tree
from afscreen.readers.failures import NotEcgError, damaged, truncated, unsupported
from afscreen.readers.hospital.lead_codes import lead_name
from afscreen.readers.start import time_in_digits, time_in_text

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
_NO_RHYTHM = "holds no ECG rhythm strip, at most an averaged beat. Export it with the rhythm waveform."


def _attribute(element: "Element", path: str, name: str) -> str:
    found = element.find(path)
    return "" if found is None else found.get(name, "")


def _sequence_set(sequences: list["Element"]) -> list[Channel]:
    """One sequence gives the times, by their increment, and each other a lead."""
    fs_hz = start_time = None
    for sequence in sequences:
        if increment := as_number(_attribute(sequence, "value/increment", "value")):
            unit_s = _UNITS_S.get(_attribute(sequence, "value/increment", "unit") or "s")
            fs_hz = round(1 / max(increment * unit_s, 1e-12), 6) if unit_s else None
            if _attribute(sequence, "code", "code") == "TIME_ABSOLUTE":
                start_time = time_in_digits(_attribute(sequence, "value/head", "value")[8:])
    channels = []
    for sequence in sequences:
        code = _attribute(sequence, "code", "code")
        if (digits := sequence.findtext("value/digits")) is not None and not code.startswith("TIME_"):
            scale, origin = (as_number(_attribute(sequence, f"value/{tag}", "value")) for tag in ("scale", "origin"))
            channels.append(
                Channel(lead_name(code) or code, scaled(numbers_in(digits), scale, origin), fs_hz, start_time)
            )
    return channels


def _annotated_ecg(root: "Element") -> list[Opener]:
    """Each rhythm series is a recording. Representative beats lie deeper, in a ``derivedSeries``."""
    openers = []
    for series in root.iter("series"):
        if _attribute(series, "code", "code").upper() != "REPRESENTATIVE_BEAT":
            sets = series.findall("component/sequenceSet")
            groups = [_sequence_set(each.findall("component/sequence")) for each in sets]
            start_time = time_in_digits(_attribute(series, "effectiveTime/low", "value")[8:])
            openers += [starting_at(start_time, opener) for opener in openers_of_groups(groups)]
    return openers


def _muse_lead(lead: "Element", fs_hz: float | None) -> Channel:
    try:
        data = base64.b64decode(lead.findtext("WaveFormData") or "")
    except ValueError:
        raise damaged("a lead's samples are not valid base64") from None
    if (as_number(lead.findtext("LeadSampleSize")) or 2) != 2:
        raise unsupported("MUSE XML with samples of other than 16 bits")
    counts = np.frombuffer(data, "<i2", len(data) // 2)
    if len(counts) < (as_number(lead.findtext("LeadSampleCountTotal")) or 0):
        raise truncated("a lead holds fewer samples than it promises")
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
    start_time = time_in_text(root.findtext("TestDemographics/AcquisitionTime"))
    return [starting_at(start_time, opener) for opener in openers_of_groups(groups)] if groups else []


def list_xml(path: Path, root: str) -> list[Opener]:
    """``root`` is the name of the outermost element; other kinds of XML are not parsed at all."""
    if root in _UNSUPPORTED_ROOTS:
        raise unsupported(_UNSUPPORTED_ROOTS[root])
    if root not in ("AnnotatedECG", "RestingECG"):
        raise NotEcgError("is XML that holds no ECG in a known layout. Export it as HL7 aECG, GE MUSE XML or DICOM.")
    if openers := (_annotated_ecg if root == "AnnotatedECG" else _muse)(xml_tree(path)):
        return openers
    raise RecordingError(_NO_RHYTHM)
