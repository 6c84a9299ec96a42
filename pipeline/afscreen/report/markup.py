"""Build HTML and SVG. A plain string is always escaped, so no name from a file can become markup."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import TypeAlias

from afscreen.spreadsheet import printable


class Markup(str):
    """Text that is already HTML."""


Content: TypeAlias = "str | Iterable[Content] | None"


def joined(*content: Content) -> Markup:
    """Text, markup and nested lists of both, in order. None is left out."""
    return Markup("".join(_rendered(part) for part in content if part is not None))


def _rendered(part: "str | Iterable[Content]") -> str:
    if isinstance(part, Markup):
        return part
    return escape(printable(part)) if isinstance(part, str) else joined(*part)


def tag(name: str, /, *content: Content, **attributes: str | float) -> Markup:
    """An element with any classes after dots, as in ``p.note.wide``. An attribute's underscores become hyphens."""
    element, *classes = name.split(".")
    if classes:
        attributes = {"class": " ".join(classes)} | attributes
    written = "".join(
        f' {key.replace("_", "-")}="{joined(value) if isinstance(value, str) else f"{round(value, 2):g}"}"'
        for key, value in attributes.items()
    )
    return Markup(f"<{element}{written}>{joined(*content)}</{element}>")


def section(name: str, title: str, *content: Content) -> Markup:
    return tag("section", tag("h2", title), *content, id=name)


def note(*content: Content) -> Markup:
    return tag("p.note", *content)


def definitions(kind: str, pairs: Iterable[tuple[str, Content]]) -> Markup:
    return tag(f"dl.{kind}", (tag("div", tag("dt", term), tag("dd", value)) for term, value in pairs))


def row(*cells: Content) -> Markup:
    return tag("tr", (tag("td", cell) for cell in cells))


def table(kind: str, header: Sequence[str], *bodies: Content) -> Markup:
    head = tag("thead", tag("tr", (tag("th", title, scope="col") for title in header)))
    return tag(f"table.{kind}", head, (tag("tbody", body) for body in bodies))
