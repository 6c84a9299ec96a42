"""A page as one file. It loads nothing and runs only its own script, and its policy forbids all else."""

import base64
import hashlib
from importlib.resources import files
from typing import TextIO

from afscreen.report.markup import Content, Markup, tag


def asset(package: str, name: str) -> str:
    return files(package).joinpath(name).read_text(encoding="ascii")


def document(title: str, body: Content, more_style: str = "", script: str = "") -> str:
    policy = "default-src 'none'; style-src 'unsafe-inline'"
    if script:
        policy += f"; script-src 'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
    meta = Markup(
        '<meta charset="utf-8"/><meta name="viewport" content="width=device-width, initial-scale=1"/>'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}"/>'
    )
    head = tag("head", meta, tag("title", title), tag("style", Markup(asset(__package__, "style.css") + more_style)))
    run = tag("script", Markup(script), type="module") if script else None
    return f"<!DOCTYPE html>\n{tag('html', head, tag('body', body, run), lang='en')}\n"


def write_page(stream: TextIO, page: str) -> None:
    """As ASCII, whatever the encoding of the stream."""
    stream.write(page.encode("ascii", "xmlcharrefreplace").decode())
