"""Collect the lines and the text of each page of a PDF with pdfminer. The text never leaves this package."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from copy import copy
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from pdfminer.pdfdevice import PDFTextDevice
from pdfminer.pdfdocument import PDFDocument, PDFEncryptionError
from pdfminer.pdffont import PDFUnicodeNotDefined
from pdfminer.pdfinterp import PDFResourceManager
from pdfminer.pdfpage import PDFPage
from pdfminer.psexceptions import PSException

from afscreen.errors import RecordingError
from afscreen.readers.failures import NotEcgError, damaged, past_limit, silenced
from afscreen.readers.pdf import limits
from afscreen.readers.pdf.strips import Line, Page

_FINE_PT = 0.5
"""A curve narrower than this runs from one sample to the next, so only its end matters."""


def _curve(start: complex, controls: list[complex], scale: float) -> list[complex]:
    """Points along a cubic Bézier curve, after its start."""
    first, second, end = controls
    if abs((end - start).real) * scale < _FINE_PT:
        return [end]
    points = []
    for share in (0.25, 0.5, 0.75, 1.0):
        rest = 1 - share
        pull = 3 * share * rest * (rest * first + share * second)
        points.append(rest**3 * start + pull + share**3 * end)
    return points


def _subpaths(path: Sequence[Any], scale: float) -> Iterator[list[complex]]:
    points: list[complex] = []
    for operator, *numbers in path:
        given = [complex(x, y) for x, y in zip(numbers[::2], numbers[1::2], strict=True)]
        if operator == "m" or not points:
            if given != points[-1:]:
                yield points
                points = given[-1:]
        elif operator in "cvy":
            controls = {"c": given, "v": [points[-1], *given], "y": [*given, given[-1]]}[operator]
            points += _curve(points[-1], controls, scale)
        else:
            points += given or points[:1]
    yield points


class _Recorder(PDFTextDevice):
    def __init__(self, resources: PDFResourceManager) -> None:
        super().__init__(resources)
        self.allowance = limits.Allowance(limits.MAX_DRAWING_BYTES, "its drawings take")
        self.pages: list[Page] = []
        self._outer_matrices: list[Any] = []

    @property
    def figure_depth(self) -> int:
        return len(self._outer_matrices)

    def begin_page(self, page: PDFPage, ctm: Any) -> None:
        self._lines: list[Line] = []
        self._characters: list[str] = []
        self._directions: Counter[complex] = Counter()
        self._has_picture = False

    def end_page(self, page: PDFPage) -> None:
        """A page that is drawn sideways is turned so that its text runs to the right."""
        turn = 1 / max(self._directions, key=self._directions.__getitem__, default=1)
        lines = [line._replace(points=line.points * turn) for line in self._lines]
        left, bottom, right, top = page.mediabox
        longest_side_pt = max(abs(right - left), abs(top - bottom))
        self.pages.append(Page(lines, "".join(self._characters), self._has_picture, longest_side_pt))

    def begin_figure(self, name: str, bbox: Any, matrix: Any) -> None:
        self._outer_matrices.append(self.ctm)

    def end_figure(self, name: str) -> None:
        self.ctm = self._outer_matrices.pop()

    def render_image(self, name: str, stream: Any) -> None:
        self._has_picture = True

    def render_char(self, matrix: Any, font: Any, size: float, scaling: float, rise: float, cid: int, *_: Any) -> float:
        with suppress(PDFUnicodeNotDefined):
            self._characters.append(font.to_unichr(cid))
        across, up = matrix[:2]
        is_level = abs(across) >= abs(up)
        direction = complex(np.sign(across) or 1) if is_level else 1j * np.sign(up)
        self._directions[direction] += 1
        return 0.0

    def paint_path(self, graphicstate: Any, stroke: bool, fill: bool, evenodd: bool, path: Sequence[Any]) -> None:
        a, b, c, d, e, f = self.ctm or (1, 0, 0, 1, 0, 0)
        pen = f"{graphicstate.scolor} {graphicstate.linewidth:.3g}"
        for subpath in _subpaths(path, abs(complex(a, b))) if stroke else ():
            drawn = np.array(subpath)
            points = drawn.real * complex(a, b) + drawn.imag * complex(c, d) + complex(e, f)
            if len(points) > 1 and np.all(np.abs(points) < 1e9):
                self._lines.append(Line(points, pen))


def read_pages(path: Path) -> list[Page]:
    if path.stat().st_size > limits.MAX_FILE_BYTES:
        raise past_limit(f"is a PDF of more than {limits.MAX_FILE_BYTES // 10**6} MB")
    with path.open("rb") as file, silenced("pdfminer"):
        try:
            pages = list(islice(PDFPage.create_pages(PDFDocument(limits.LimitedParser(file))), limits.MAX_PAGES + 1))
            if len(pages) > limits.MAX_PAGES:
                raise past_limit(f"is a PDF of more than {limits.MAX_PAGES} pages")
            resources = PDFResourceManager()
            recorder = _Recorder(resources)
            foreseen, figures = copy(recorder.allowance), dict[int, int]()
            for page in pages:  # drawing is slow, so a file past the limit is refused first
                foreseen.use(limits.drawing_bytes(page.contents, page.resources, figures))
            for page in pages:
                limits.LimitedInterpreter(resources, recorder).process_page(page)
        except PDFEncryptionError:
            raise RecordingError("is a PDF with a password. Save a copy without one.") from None
        except (PSException, RecursionError):
            if b"obj" not in path.read_bytes():
                raise NotEcgError("starts as a PDF but holds no page, and so no ECG. Export it again.") from None
            raise damaged("the PDF is cut off or malformed") from None
    return recorder.pages
