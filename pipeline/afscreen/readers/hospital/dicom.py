"""DICOM waveforms, after PS3.3 C.10.9. Only the waveform sequence is decoded, never the patient's module."""

import re
from datetime import time
from pathlib import Path
from typing import Any

import numpy as np

from afscreen.errors import RecordingError
from afscreen.readers.channels import ecg_rank, plain_name
from afscreen.readers.contents import Channel, Opener, as_number, joined_in_time, openers_of_groups, scaled
from afscreen.readers.failures import NotEcgError, check_length, damaged, silenced, truncated, unsupported
from afscreen.readers.hospital.lead_codes import lead_name
from afscreen.readers.start import later, time_in_digits

_DTYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4", "SV": "i8", "UV": "u8"}
_DEFLATED = b"1.2.840.10008.1.2.1.99"
_META_BYTES = 2048
_UNUSABLE = re.compile("DISCONNECTED|INVALID|TEST DATA")
_ECG_CLASSES = "1.2.840.10008.5.1.4.1.1.9.1."
_UNDEFINED_LENGTH = 0xFFFFFFFF


def _name(definition: Any) -> str:
    source = (definition.get("ChannelSourceSequence") or [{}])[0]
    meaning = str(source.get("CodeMeaning") or definition.get("ChannelLabel") or "")
    if ecg_rank(meaning) is not None:
        return meaning
    return lead_name(str(source.get("CodeValue") or "")) or meaning


def _channels(group: Any, byte_order: str, acquired: time | None) -> list[Channel]:
    """A multiplex group, whose channels are interleaved."""
    if group.get("WaveformSampleInterpretation") not in _DTYPES:
        raise unsupported("A DICOM waveform whose samples are not plain integers")
    dtype = np.dtype(byte_order + _DTYPES[group.WaveformSampleInterpretation])
    promised, n_channels = int(group.NumberOfWaveformSamples), int(group.NumberOfWaveformChannels)
    data = group.get("WaveformData") or b""
    held = len(data) // (n_channels * dtype.itemsize)
    if held < promised:
        raise truncated("its waveform holds fewer samples than it promises")
    shape = (promised if held == promised + 1 else held, n_channels)  # an odd number of bytes is padded
    check_length(promised, shape[0], "samples")
    if len(group.ChannelDefinitionSequence) != shape[1]:
        raise damaged("its waveform does not describe each of its channels")
    counts = np.frombuffer(data, dtype, shape[0] * shape[1]).reshape(shape)
    padding = group.get("WaveformPaddingValue")
    fs_hz, offset_ms = (as_number(group.get(key)) for key in ("SamplingFrequency", "MultiplexGroupTimeOffset"))
    offset_s = offset_ms and offset_ms / 1000
    channels = []
    for column, definition in zip(counts.T, group.ChannelDefinitionSequence, strict=True):
        sensitivity = as_number(definition.get("ChannelSensitivity")) or 1
        correction = as_number(definition.get("ChannelSensitivityCorrectionFactor")) or 1
        samples = scaled(column, sensitivity * correction, as_number(definition.get("ChannelBaseline")))
        if padding and (unused := np.frombuffer(padding, dtype, 1)[0]):  # a padding of 0 is also a true value
            samples[column == unused] = np.nan
        note = ""
        if status := _UNUSABLE.search(str(definition.get("ChannelStatus"))):
            samples[:] = np.nan
            note = f"it marks its channel {plain_name(_name(definition))} as {status[0].lower()}, so it is missing."
        channels.append(Channel(_name(definition), samples, fs_hz, later(acquired, offset_s or 0), offset_s, note))
    return channels


def _without_waveform(dataset: Any) -> RecordingError:
    """The waveform comes last, so a cut file lacks it. Only one that says it is something else is no ECG."""
    has_whole_meta = "TransferSyntaxUID" in dataset.file_meta  # it follows the class
    kind = str(dataset.file_meta.get("MediaStorageSOPClassUID") or "") if has_whole_meta else ""
    modality = str(dataset.get("Modality") or "")
    if "ECG".startswith(modality) and (modality or not kind or kind.startswith(_ECG_CLASSES)):
        return truncated("it is a DICOM file that ends without its ECG waveform")
    return NotEcgError("is a DICOM file without an ECG waveform, such as a picture. Export the waveform.")


def list_dicom(path: Path) -> list[Opener]:
    """The rhythm groups. A derived group, such as a median beat, counts only where no original is long enough."""
    import pydicom

    with path.open("rb") as file:
        if _DEFLATED in file.read(_META_BYTES):  # it could expand without bound
            raise RecordingError("deflated DICOM is not supported. Save it uncompressed, as with `dcmconv +te`.")
    with silenced("pydicom"):
        dataset = pydicom.dcmread(
            path,
            stop_before_pixels=True,
            force=True,
            specific_tags=[
                "WaveformSequence",
                "Modality",
                "AcquisitionDateTime",
                "MIMETypeOfEncapsulatedDocument",
            ],
        )
        if dataset.get("MIMETypeOfEncapsulatedDocument"):
            raise RecordingError("is a document wrapped in DICOM, with no waveform. Take the PDF out, as with dcm2pdf.")
        stored: Any = dataset.get_item("WaveformSequence")
        if stored is not None and stored.is_raw and len(stored.value or b"") < stored.length < _UNDEFINED_LENGTH:
            raise truncated("its waveforms take fewer bytes than it promises")
        if not (groups := dataset.get("WaveformSequence")):
            raise _without_waveform(dataset)
        byte_order = ">" if dataset.original_encoding[1] is False else "<"
        acquired = time_in_digits(str(dataset.get("AcquisitionDateTime") or "")[8:])
        decoded = [(group.get("WaveformOriginality"), _channels(group, byte_order, acquired)) for group in groups]
    original = joined_in_time([channels for kind, channels in decoded if kind != "DERIVED"])
    derived = joined_in_time([channels for kind, channels in decoded if kind == "DERIVED"])
    has_original = any(channel.is_long_enough for channels in original for channel in channels)
    return openers_of_groups(original if has_original else original + derived)
