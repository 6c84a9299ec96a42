"""Read what stands above the numbers of a table: the column names and a stated sampling rate."""

import re
from collections.abc import Iterable, Sequence

from afscreen.readers.channels import fold
from afscreen.readers.tables.cells import WRAPPING, is_number
from afscreen.readers.tables.text import split_cells

RATE_NAME = (
    r"sampl(?:e|ing)[ _-]?(?:rate|freq(?:uency)?)|samples per second|s_?rate|s_?freq|f_?s"
    r"|abtast(?:rate|frequenz)|messrate|frequence d.echantillonnage|frecuencia de muestreo"
    r"|frequenza di campionamento|サンプルレート|サンプリング周波数|采样率"
)
_RATE = re.compile(
    rf"(?<![a-z])(?:{RATE_NAME})[ _(\[]{{0,3}}(k?hz|sps)?[\s)\]:=,;|\"']{{0,12}}"
    r"(\d\d?[ '\u2019,.]\d{3}(?:[.,]\d+)?(?![\de])|\d{1,6}(?:[.,]\d{1,15})?(?:e[-+]?\d\d?)?)\s?(khz)?"
)
RATE_KEY = re.compile(rf"(?:e[ck]g_?)?(?:{RATE_NAME}|sr|rate|freq|frequency)(?:[ _]?\(?hz\)?|_?e[ck]g)?", re.IGNORECASE)
"""The whole name of a field or a variable that holds the rate."""
_THOUSANDS = re.compile(r"([1-9]|1\d|20)[ '\u2019,.](\d{3}(?:[.,]\d+)?)")
"""As in ``1,000``. Read as a decimal, such a number would be far too low for the rate of an ECG."""
_SPLIT_THOUSANDS = re.compile(r"(?<=\d)[\s,;\"]{1,4}(?=000 ?hz)")
"""A spreadsheet takes the comma of ``1,000 Hz`` for the end of a cell."""
_LABELS = re.compile(r"\W*(?:labels?|signals?|sensors?|channel(?: names?)?)\s*(?::=|[:=])\s*([^\W\d].*)", re.IGNORECASE)
_PREFIXES = {"": 1.0, "m": 1e-3, "milli": 1e-3, "u": 1e-6, "μ": 1e-6, "micro": 1e-6}
_INTERVAL = re.compile(r"(\d*[.,]?\d+(?:e[-+]?\d+)?)\s*(milli|micro|[muμ])?s")
_UNIT = re.compile(
    r"[(\[]?(?:[mμun]?[vs]|m?sec\w*|\w*seconds?|\w*volts?|counts?|adu|nu|mmhg|%|h?h?:?m?m:ss.*|-?"
    r"|no[_ ]?units?|a\.u\.|ticks|k?ohms?|(?:m|deg)/\(?s\S*)[)\]]?"
)
_COMMENT = re.compile(r"^\s*(?:#+|%+|//)\s*(?=[^\W\d]|[\"'])")
_RULE = re.compile(r"[-=_+|:,;\s]*")
_KEY_AND_VALUE = re.compile(r"[:=]\s*\S|[,;\t]\s*[\"\d]")
_FIELD = re.compile(r"\W*([A-Za-z][A-Za-z_ ()]*)[:=,;\t][\s:=,;\"]*(\d[^;\t\"]*?)[\s,;\"]*")
_LOOK_BACK_LINES = 3
_LABEL_LINES = 40


def _in_hz(number: str, is_khz: bool) -> float:
    if not is_khz and (grouped := _THOUSANDS.fullmatch(number)):
        number = grouped[1] + grouped[2]
    value = re.match(r"\d+(?:\.\d+)?(?:e[-+]?\d+)?", number.replace(",", "."))
    return float(value[0] if value else 0) * (1000 if is_khz else 1)


def stated_rate_hz(lines: Iterable[str]) -> float | None:
    """The rate in a line such as ``Sample rate: 250 Hz``; None unless there is exactly one such value."""
    texts = (_SPLIT_THOUSANDS.sub(",", fold(line[:500])) for line in lines)
    rates = {_in_hz(found[2], "khz" in (found[1], found[3])) for text in texts for found in _RATE.finditer(text)}
    return rates.pop() if len(rates) == 1 else None


def fields_in(lines: Sequence[str]) -> dict[str, str]:
    """Of lines such as ``Duration: 30 s``."""
    return {found[1]: found[2] for line in lines[:_LABEL_LINES] if (found := _FIELD.fullmatch(line[:200]))}


def _names_in(line: str, separator: str, width: int) -> list[str]:
    line = _COMMENT.sub("", line)
    cells = split_cells(line, separator)
    if separator == " " and len(cells) != width:  # the names themselves hold spaces, or commas part them
        for pattern in (r"\s*[,;\t]\s*", r"\s{2,}", r"\s+(?![\s(\[])"):
            if len(cells := re.split(pattern, line.strip()[:2000])) == width:
                break
    names = [cell.strip(WRAPPING.replace("[]", "")) for cell in cells]
    while len(names) > width and not names[-1]:
        names.pop()
    return names


def _labelled(lines: Sequence[str], width: int) -> list[str]:
    """The names in a line such as ``# Labels:= ECG``, as BioSPPy writes one."""
    for line in lines[:_LABEL_LINES]:
        if (labels := _LABELS.fullmatch(line[:500])) and len(
            names := re.split(r"[\t,;]", labels[1].strip(" \t,;"))
        ) == width:
            return [name.strip() for name in names]
    return []


def _is_row_of_units(row: list[str]) -> bool:
    n_units = sum(bool(_UNIT.fullmatch(fold(cell))) for cell in row)
    return n_units > len(row) / 2


def column_names(lines: Sequence[str], separator: str, width: int) -> list[str]:
    """The names in the last lines above the data, joined with a row of units; empty if there are none."""
    filled = [line for line in lines if not _RULE.fullmatch(line) and stated_rate_hz([line]) is None]
    labels = _labelled(filled, width)
    if labels and (filled[-1].startswith("#") or re.search(r"[:=]", filled[-1])):  # no row of names follows
        return labels
    if width == 1:  # a line such as `Age: 54` is no column's name
        filled = [line for line in filled if not _KEY_AND_VALUE.search(line)]
    rows = [_names_in(line, separator, width) for line in filled[-_LOOK_BACK_LINES:]]
    rows = [row for row in rows if not all(is_number(name) for name in row if name)]
    if rows and width > 2 and len(rows[-1]) == width - 1 and all(rows[-1]) and '"' in filled[-1]:
        return ["", *rows[-1]]  # R leaves its row numbers unnamed
    rows = [row for row in rows if len(row) >= width]
    if len(rows) > 1 and _is_row_of_units(rows[-1]):
        pairs = zip(rows[-2], rows[-1], strict=False)
        return [f"{name} ({unit.strip('()[]')})" if unit.strip("-") else name for name, unit in pairs]
    return rows[-1] if rows else []


def interval_as_hz(text: str) -> float | None:
    """The rate for a sampling interval such as ``0.0025 s`` or ``2.5 msec/sample``."""
    found = _INTERVAL.match(fold(text[:100]).strip(WRAPPING))
    interval_s = float(found[1].replace(",", ".")) * _PREFIXES[found[2] or ""] if found else 0
    if not 1e-12 < interval_s < 1e12:
        return None
    whole_hz = round(1 / interval_s)  # an interval such as 0.00333333 s is rounded
    return float(whole_hz) if abs(whole_hz * interval_s - 1) < 2e-5 else 1 / interval_s
