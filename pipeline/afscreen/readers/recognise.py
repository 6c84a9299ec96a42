"""Tell a file's format, by its content before its suffix, and hand it to its reader."""

import re
import stat
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from afscreen.errors import RecordingError
from afscreen.readers import compressed, documents, signatures
from afscreen.readers.arrays.hdf5 import list_hdf5
from afscreen.readers.arrays.matlab import list_matlab
from afscreen.readers.arrays.npy import read_npy
from afscreen.readers.arrays.parquet import read_parquet
from afscreen.readers.channels import Lead
from afscreen.readers.contents import OnDisk, Opener
from afscreen.readers.failures import NotEcgError, damaged, truncated, unsupported
from afscreen.readers.hospital.dicom import list_dicom
from afscreen.readers.hospital.edf import open_edf
from afscreen.readers.hospital.ishne import open_ishne
from afscreen.readers.hospital.xml_exports import list_xml
from afscreen.readers.laboratory import bids, biopac, labchart, opensignals
from afscreen.readers.laboratory.wav import read_wav
from afscreen.readers.pdf.report import list_pdf
from afscreen.readers.source import Source
from afscreen.readers.tables.delimited import read_delimited
from afscreen.readers.tables.text import blocks_of, is_binary, open_text
from afscreen.readers.tables.workbook import list_workbook
from afscreen.readers.wearables import apple_watch, packed_rows
from afscreen.readers.wearables.atc import read_atc
from afscreen.readers.wearables.json_exports import list_json

_ONE_RECORDING: dict[str, Callable[[Path, float | None, Lead], Sequence[Source]]] = {
    "ACQ": biopac.read_acq,
    "ATC": read_atc,
    "EDF": open_edf,
    "ISHNE": open_ishne,
    "NPY": read_npy,
    "Parquet": read_parquet,
    "WAV": read_wav,
}
_SEVERAL_RECORDINGS: dict[str, Callable[[Path], list[Opener]]] = {
    "DICOM": list_dicom,
    "HDF5": list_hdf5,
    "MAT": list_matlab,
    "PDF": list_pdf,
    "zip": list_workbook,
}
_UNSUPPORTED = ("SCP-ECG", "MFER", "LabChart's own format")
_BY_SUFFIX = {".mat": "MAT", ".dcm": "DICOM", ".acq": "ACQ", ".scp": "SCP-ECG", ".adicht": "LabChart's own format"}
"""For the binary files that may lack a signature."""
_SIGNED_SUFFIXES = (".edf", ".bdf", ".atc", ".npy", ".parquet", ".wav", ".pdf", ".h5", ".hdf5")
_RAW_SUFFIXES = (".dat", ".ecg", ".raw", ".bin")
"""Such a file may hold bare samples, which can pass for text in a foreign script."""
_PLAIN_TEXT = re.compile(r"[\s -~]+")
_EMPTY = "the file is empty. Copy or export the recording again."


def _unknown_binary(kind: str | None, suffix: str) -> RecordingError:
    if kind in _UNSUPPORTED:
        return unsupported(kind)
    if kind == "picture":
        return NotEcgError("is a picture, from which no ECG can be read. Export the recording, or its PDF report.")
    if kind == "xls":
        return NotEcgError("is in an old Office format such as xls, from which no ECG is read. Save it as xlsx.")
    if suffix == ".dat":
        return RecordingError(
            "is binary of an unknown layout. If it is a signal file, it needs its WFDB header: put the .hea file "
            "beside it. Otherwise export it as EDF, ISHNE or CSV."
        )
    cause = "is binary, in no format that can be read as an ECG. Unpack it, or export it as EDF, WFDB, xlsx or CSV."
    return (RecordingError if suffix in (".csv", ".tsv", ".xlsx", ".ecg") else NotEcgError)(cause)


def _read_table(path: Path, fs: float | None, lead: Lead) -> Sequence[Source]:
    with open_text(path) as file:
        blocks = blocks_of(file)
        head = next(blocks, [])
        if opensignals.is_opensignals(head):
            return opensignals.read_opensignals(head, blocks, fs, lead)
        if header := apple_watch.find_apple_header(head):
            return apple_watch.read_apple_watch(head, blocks, header, fs, lead)
        if biopac.is_biopac(head):
            return biopac.read_biopac_text(head, blocks, fs, lead)
        return read_delimited(head, blocks, fs, lead)


def _list_text(path: Path, start: str) -> list[Opener]:
    if not start.strip():
        raise RecordingError(_EMPTY)
    if documents.is_json(start) or path.suffix.lower() in (".json", ".jsonl"):
        return list_json(path)
    if root := documents.xml_root(start):
        return list_xml(path, root)
    if documents.is_cut_xml(start, path.suffix):
        raise truncated("its XML ends before its content starts")
    lines = start.split("\n")
    if labchart.is_labchart(lines):
        return labchart.list_labchart_text(path)
    if (header_line := packed_rows.find_header(lines)) is not None:
        return packed_rows.list_packed_rows(path, header_line)
    return [OnDisk(_read_table, path)]


def _first_bytes(path: Path) -> bytes:
    mode = path.stat().st_mode
    if not stat.S_ISREG(mode) and not stat.S_ISDIR(mode):  # opening a pipe could wait for ever
        raise RecordingError("is a pipe or a device. Save it to a file, or use `afscreen stream`.")
    with path.open("rb") as file:
        return file.read(signatures.N_BYTES)


def list_contents(path: Path, is_unpacked: bool = False) -> list[Opener]:
    """The recordings of any file but a WFDB record. A format that holds only one is not read yet."""
    start, suffix = _first_bytes(path), path.suffix.lower()
    if not start:
        raise RecordingError(_EMPTY)
    kind = signatures.format_of(start)
    if sidecars := bids.sidecars_of(path):
        table = OnDisk(partial(bids.read_bids, sidecars), path)
        return compressed.list_gzip(path, lambda _: [table]) if kind == "gzip" else [table]
    if kind == "gzip" and not is_unpacked:
        return compressed.list_gzip(path, partial(list_contents, is_unpacked=True))
    if kind is None:
        with open_text(path) as file:
            text = file.read(documents.SNIFF_CHARACTERS)
        if suffix in _SIGNED_SUFFIXES and (is_binary(text) or "\n" not in text[:160]):
            raise damaged(f"it does not start as {suffix[1:].upper()} files do")
        is_raw = suffix in _RAW_SUFFIXES and len(_PLAIN_TEXT.sub("", text)) > len(text) / 5
        if not (is_raw or is_binary(text)) or text.startswith(
            ("<?xml", "<AnnotatedECG")
        ):  # a cut copy may end in zeros
            return _list_text(path, text)
        kind = _BY_SUFFIX.get(suffix)
    if kind in _ONE_RECORDING:
        return [OnDisk(_ONE_RECORDING[kind], path)]
    if kind in _SEVERAL_RECORDINGS:
        return _SEVERAL_RECORDINGS[kind](path)
    raise _unknown_binary(kind, suffix)
