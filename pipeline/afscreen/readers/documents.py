"""Parse JSON and XML within limits of size and depth. XML fetches nothing and expands no entity."""

import json
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from afscreen.errors import RecordingError
from afscreen.readers.failures import damaged, past_limit, truncated, warn
from afscreen.readers.tables.text import MAX_LINE_CHARACTERS, blocks_of, open_text

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

SNIFF_CHARACTERS = 65_536
MAX_DOCUMENT_BYTES = 256_000_000
MAX_JSON_LINES_BYTES = 2_000_000_000
MAX_DEPTH = 64
MAX_JSON_CONTAINERS = 6_000_000
MAX_XML_ELEMENTS = 1_000_000

_LAST_TOKEN_CHARACTERS = 5
_JSON_START = re.compile(r"[\s\[]*\{\s*\"")
_XML_START = re.compile(r"\s*<[?!]?[\w-]")
_XML_COMMENT = re.compile(r"<!--.*?(?:-->|$)", re.DOTALL)
_XML_ROOT = re.compile(r"<!DOCTYPE\s+(?:\w+:)?([\w.-]+)(?=[\s>\[])|<(?:\w+:)?([A-Za-z_][\w.-]*)(?=[\s/>])")

Hook = Callable[[dict[str, Any]], Any]


def is_json(start: str) -> bool:
    """A table under one line of JSON is not."""
    first, *others = start.strip().split("\n")
    is_a_title = first.rstrip().endswith("}") and len(others) > 2 and "{" not in "".join(others[:20])
    return bool(_JSON_START.match(start)) and not is_a_title


def xml_root(start: str) -> str | None:
    """The name of the outermost element, if the text is XML. A line such as ``<ready>`` above a log is not."""
    is_markup = _XML_START.match(start) and (start.lstrip().startswith(("<?", "<!")) or start.count("<") > 2)
    root = _XML_ROOT.search(_XML_COMMENT.sub("", start)) if is_markup else None
    return (root[1] or root[2]) if root else None


def is_cut_xml(start: str, suffix: str) -> bool:
    """Of a text in which `xml_root` finds no element."""
    return start.lstrip().startswith("<" if suffix.lower() == ".xml" else "<?xml")


def too_deep() -> RecordingError:
    return past_limit(f"is nested more than {MAX_DEPTH} deep")


def _check_size(path: Path, limit_bytes: int) -> None:
    if path.stat().st_size > limit_bytes:
        raise past_limit(f"is larger than {limit_bytes // 10**6:,} MB")


def _decode(text: str, hook: Hook) -> Any:
    if text.count("[") + text.count("{") > MAX_JSON_CONTAINERS:
        raise past_limit(f"holds more than {MAX_JSON_CONTAINERS:,} objects and lists")
    try:
        return json.loads(text, object_hook=hook)
    except RecursionError:
        raise too_deep() from None
    except (RecordingError, json.JSONDecodeError):
        raise
    except ValueError:
        raise damaged("it holds a number of thousands of digits") from None


def _json_lines(path: Path, hook: Hook) -> Iterator[Any]:
    n_broken = 0
    with open_text(path) as file:
        for lines in blocks_of(file):
            for line in filter(str.strip, lines):
                try:
                    yield _decode(line.rstrip(", "), hook)
                except json.JSONDecodeError:
                    n_broken += 1
    if n_broken:
        warn(f"{n_broken} of its lines are cut off or are not JSON, and were left out.")


def _has_a_value_a_line(path: Path) -> bool:
    with open_text(path) as file:
        lines = [file.readline(MAX_LINE_CHARACTERS).strip() for _ in range(3)]
    n_whole_objects = sum(line.startswith("{") and line.endswith("}") for line in lines)
    return n_whole_objects > 1 and lines[0] not in ("[", "{")


def json_values(path: Path, hook: Hook) -> Iterator[Any]:
    """The value of a JSON file, or of each line of JSON Lines. ``hook`` may replace each object as it is read."""
    _check_size(path, MAX_JSON_LINES_BYTES)
    if _has_a_value_a_line(path):
        yield from _json_lines(path, hook)
        return
    _check_size(path, MAX_DOCUMENT_BYTES)
    with open_text(path) as file:
        text = file.read().rstrip()
    try:
        yield _decode(text, hook)
    except json.JSONDecodeError as error:
        if error.pos > len(text) - _LAST_TOKEN_CHARACTERS or error.msg.startswith("Unterminated"):
            raise truncated("its JSON is malformed or cut off at its end") from None
        raise damaged(f"it is not valid JSON at line {error.lineno}, column {error.colno}") from None


def xml_tree(path: Path) -> "Element":
    """The outermost element. Tags come without their namespaces."""
    from xml.etree.ElementTree import TreeBuilder

    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import DefusedXMLParser, ParseError

    class Builder(TreeBuilder):
        depth = n_elements = 0

        def start(self, tag: str, attributes: dict[str, str]) -> "Element":
            self.depth += 1
            self.n_elements += 1
            if self.depth > MAX_DEPTH:
                raise too_deep()
            if self.n_elements > MAX_XML_ELEMENTS:
                raise past_limit(f"holds more than {MAX_XML_ELEMENTS:,} elements")
            return super().start(tag.rpartition("}")[2], attributes)

        def end(self, tag: str) -> "Element":
            self.depth -= 1
            return super().end(tag.rpartition("}")[2])

    _check_size(path, MAX_DOCUMENT_BYTES)
    parser = DefusedXMLParser(target=Builder())
    try:
        with open_text(path) as file:  # exports often declare an encoding that they do not have
            parser.feed(file.read().strip(" \t\n\0\x1a"))
        root: Element = parser.close()
    except DefusedXmlException:
        raise RecordingError("its XML declares entities, which are never expanded. Export it without them.") from None
    except ParseError as error:
        raise damaged(f"its XML is malformed or cut off at line {error.position[0]}") from None
    return root
