"""The review page as one file: its frame, its data and its script."""

import hashlib
import json
from collections.abc import Sequence

from afscreen.bundle.manifest import Manifest
from afscreen.corrections import Corrections, Entry
from afscreen.corrections.edit import NAMES, WITHIN_AF
from afscreen.corrections.file import FORMAT, FORMAT_KEY
from afscreen.report.document import asset, document
from afscreen.report.markup import Markup, note, tag
from afscreen.report.page import notices
from afscreen.report.strip import strip_conventions
from afscreen.review.parts import Part
from afscreen.spreadsheet import printable

_SCRIPTS = ("decisions.js", "drawing.js", "page.js")
"""They become one module, in this order."""

_USE = (
    "Give the saved file to scan, report or evaluate with --corrections FILE. To train on it, run "
    "afscreen init . --corrections FILE in a study."
)


def _as_dict(entry: Entry) -> dict[str, object]:
    changes = [change.as_dict() for change in entry.changes]
    return {"fingerprints": entry.fingerprints, "duration_s": entry.duration_s, "changes": changes}


def _data(parts: Sequence[Part], earlier: Corrections | None) -> Markup:
    """``key`` tells this page's decisions from another's in the browser's storage."""
    data = {
        "key": hashlib.sha256(repr(parts).encode()).hexdigest()[:16],
        "format": {FORMAT_KEY: FORMAT},
        "names": NAMES,
        "within_af": WITHIN_AF,
        "earlier": [_as_dict(entry) for entry in (earlier.entries if earlier else ())],
        "parts": [x._asdict() | {"name": printable(x.name), "entries": list(map(_as_dict, x.entries))} for x in parts],
    }
    return tag("script", Markup(json.dumps(data).replace("<", "\\u003c")), type="application/json", id="data")


def review_page(manifest: Manifest, parts: Sequence[Part], earlier: Corrections | None) -> str:
    """What ``earlier`` holds is saved again with the new corrections."""
    title = parts[0].name if len(parts) == 1 else f"{len(parts):,} recordings"
    private = "Share it only as you would the recording. The corrections that it saves hold no ECG, date or name."
    body = [
        tag("header", tag("div", tag("p.eyebrow", "Review"), tag("h1", title))),
        notices(manifest),
        tag("p.notice", tag("strong", "This page contains the ECG."), " ", private),
        Markup(asset(__package__, "frame.html")),
        tag("footer", note(strip_conventions(manifest.signal, with_symbols=False)), note(_USE)),
        _data(parts, earlier),
    ]
    script = "\n".join(asset(__package__, name) for name in _SCRIPTS)
    return document(f"{title}: ECG review", body, asset(__package__, "review.css"), script)
