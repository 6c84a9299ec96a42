"""A cohort's reports as one table, which sorts by any column."""

from collections.abc import Callable, Sequence
from typing import Any
from urllib.parse import quote

from afscreen.bundle.manifest import Manifest
from afscreen.outputs import file_stem
from afscreen.recording import Rhythm
from afscreen.report.document import asset, document
from afscreen.report.markup import Markup, note, tag
from afscreen.report.page import notices
from afscreen.report.quantities import UNDEFINED, fine_percent, length

_COUNT, _WHOLE = "{:,}".format, "{:.0f}".format
_COLUMNS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "record": ("Recording", lambda name: tag("a", name, href=quote(page_name(name)))),
    "label": ("Verdict", lambda label: Rhythm(label).caption),
    "duration_s": ("Length", length),
    "af_burden": ("AF burden", fine_percent),
    "af_episodes": ("AF episodes", _COUNT),
    "longest_episode_s": ("Longest episode", lambda time_s: length(time_s) if time_s else UNDEFINED),
    "beats_s": ("S beats", _COUNT),
    "beats_v": ("V beats", _COUNT),
    "pauses": ("Pauses", _COUNT),
    "ventricular_runs": ("V runs", _COUNT),
    "lowest_bpm": ("Lowest rate", _WHOLE),
    "heart_rate_bpm": ("Mean rate", _WHOLE),
    "highest_bpm": ("Highest rate", _WHOLE),
    "sdnn_ms": ("SDNN", _WHOLE),
    "unreadable": ("Unreadable", fine_percent),
    "corrections": ("Edits", _COUNT),
}


def page_name(record: str) -> str:
    return f"{file_stem(record)}.html"


def _cell(value: Any, in_words: Callable[[Any], str]) -> Markup:
    if value is None:
        return tag("td", UNDEFINED, data_number="")
    return tag("td", in_words(value)) if isinstance(value, str) else tag("td", in_words(value), data_number=str(value))


def index_page(manifest: Manifest, rows: Sequence[dict[str, Any]], n_failed: int) -> str:
    """``rows`` are those of ``afscreen scan``."""
    head = tag("tr", (tag("th", tag("button", title, type="button"), scope="col") for title, _ in _COLUMNS.values()))
    body = (tag("tr", (_cell(row[key], in_words) for key, (_, in_words) in _COLUMNS.items())) for row in rows)
    title = f"{len(rows):,} recording{'s' * (len(rows) != 1)}"
    failed = f" {n_failed:,} more could not be read, and the command said why." * bool(n_failed)
    parts = [
        tag("header", tag("div", tag("p.eyebrow", "Single-lead ECG reports"), tag("h1", title))),
        notices(manifest),
        tag("main", tag("section.scroll", tag("table.ruled.sortable", tag("thead", head), tag("tbody", body)))),
        note(f"Choose a heading to sort by it. Rates are in bpm, and SDNN is in ms.{failed}"),
    ]
    return document(f"ECG reports: {title}", parts, script=asset(__package__, "sort.js"))
