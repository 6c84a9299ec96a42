"""pdfminer's parser and interpreter, with limits on what a file can make them unpack and draw."""

import re
import zlib
from collections import Counter
from collections.abc import Sequence
from typing import Any, BinaryIO

from pdfminer import pdftypes
from pdfminer.ascii85 import ascii85decode, asciihexdecode
from pdfminer.pdfinterp import LITERAL_FORM, PDFPageInterpreter
from pdfminer.pdfparser import PDFParser

from afscreen.readers.failures import damaged, past_limit, unsupported

MAX_FILE_BYTES = 50_000_000
MAX_PAGES = 100
MAX_UNPACKED_BYTES = 64_000_000
MAX_DRAWING_BYTES = 16_000_000
"""A page of ECG takes about 1 MB. A figure counts each time that it is drawn."""
MAX_FIGURE_DEPTH = 16

_FIGURE_BYTES = 2000
"""What drawing even an empty figure counts for."""
_DRAW_FIGURE = re.compile(rb"/([^\s/]{1,127})\s+Do\b")
_REMEDY = "Save the pages of the ECG alone"


class Allowance:
    """A number of bytes that is used up."""

    def __init__(self, limit_bytes: int, what: str) -> None:
        self.left_bytes = limit_bytes
        self._cause = f"{what} more than {limit_bytes // 10**6} MB"

    def use(self, n_bytes: int) -> None:
        self.left_bytes -= n_bytes
        if self.left_bytes < 0:
            raise past_limit(self._cause, _REMEDY)


class _Stream(pdftypes.PDFStream):
    """Is unpacked within the allowance first, before pdfminer unpacks it without one."""

    allowance: Allowance

    def decode(self) -> None:
        data = self.rawdata or b""
        if self.decipher:
            data = self.decipher(self.objid or 0, self.genno or 0, data, self.attrs)
        for name, _ in self.get_filters():
            if name in pdftypes.LITERALS_FLATE_DECODE:
                try:
                    data = zlib.decompressobj().decompress(data, self.allowance.left_bytes + 1)
                except zlib.error:
                    raise damaged("a part of the PDF cannot be unpacked") from None
            elif name in pdftypes.LITERALS_ASCII85_DECODE:
                data = ascii85decode(data)
            elif name in pdftypes.LITERALS_ASCIIHEX_DECODE:
                data = asciihexdecode(data)
            else:
                raise unsupported("A PDF with LZW or another rare compression")
            self.allowance.use(len(data))
        super().decode()


class LimitedParser(PDFParser):
    def __init__(self, file: BinaryIO) -> None:
        super().__init__(file)
        self._allowance = Allowance(MAX_UNPACKED_BYTES, "expands to")

    def push(self, *entries: Any) -> None:
        for position, value in entries:
            if isinstance(value, pdftypes.PDFStream):
                value = _Stream(value.attrs, value.rawdata or b"", value.decipher)
                value.allowance = self._allowance
            super().push((position, value))


def drawing_bytes(streams: Sequence[object], resources: Any, known: dict[int, int], depth: int = 0) -> int:
    """What drawing these would count for, found without drawing. ``known`` keeps the figures' own counts."""
    contents = [pdftypes.stream_value(part).get_data() for part in streams]
    total = _FIGURE_BYTES + sum(map(len, contents))
    figures = pdftypes.dict_value(pdftypes.dict_value(resources or {}).get("XObject", {}))
    uses = Counter(name for content in contents if figures for name in _DRAW_FIGURE.findall(content))
    for name, count in uses.items() if depth < MAX_FIGURE_DEPTH else ():
        figure = pdftypes.resolve1(figures.get(name.decode("latin-1")))
        if isinstance(figure, pdftypes.PDFStream) and figure.get("Subtype") is LITERAL_FORM:
            if id(figure) not in known:
                known[id(figure)] = 0  # while it is counted, as it may draw itself
                known[id(figure)] = drawing_bytes([figure], figure.get("Resources") or resources, known, depth + 1)
            total += count * known[id(figure)]
    return total


class LimitedInterpreter(PDFPageInterpreter):
    """Its device keeps the count, as each figure gets an interpreter of its own."""

    def execute(self, streams: Sequence[object]) -> None:
        device: Any = self.device
        if device.figure_depth > MAX_FIGURE_DEPTH:
            raise past_limit(f"has figures nested more than {MAX_FIGURE_DEPTH} deep", _REMEDY)
        device.allowance.use(_FIGURE_BYTES + sum(len(pdftypes.stream_value(part).get_data()) for part in streams))
        super().execute(streams)
