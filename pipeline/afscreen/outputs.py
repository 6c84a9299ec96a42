"""Where a command's results go, without harm to its inputs."""

import hashlib
import io
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from afscreen.errors import AfscreenError
from afscreen.files import whole_stream

_MAX_STEM_BYTES = 150


def file_stem(name: str) -> str:
    """A recording's name as a plain file's. One that has to be changed gets a hash, so that no two share a file."""
    plain = re.sub(r"^\W|[^\w .,#()+-]", "_", name).encode()[:_MAX_STEM_BYTES].decode(errors="ignore")
    if plain == name and name.lower() != "index":
        return name
    return f"{plain}-{hashlib.sha256(name.encode(errors='backslashreplace')).hexdigest()[:8]}"


def make_folder(folder: Path, option: str) -> None:
    if folder.exists() and not folder.is_dir():
        raise AfscreenError(f"{folder}: is a file. Give {option} the name of a folder.")
    folder.mkdir(parents=True, exist_ok=True)


def refuse_to_overwrite(output: Path | None, inputs: Iterable[Path]) -> None:
    """An output that is also an input would cost the user a recording."""
    if output is None or not output.exists():
        return
    if output.is_dir():
        raise AfscreenError(f"{output}: is a folder. Give -o the name of a file.")
    for path in inputs:
        twins = [path.with_suffix(suffix) for suffix in (".dat", ".mat")] if path.suffix == ".hea" else []
        if any(file.exists() and file.samefile(output) for file in [path, *twins]):
            raise AfscreenError(f"{output}: is also an input, and would be lost. Give -o another name.")


@contextmanager
def destination(output: Path | None) -> Iterator[TextIO]:
    """Stdout, or a file that appears whole when the block ends."""
    if output is None or str(output) == "-":
        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(errors="backslashreplace")
        yield sys.stdout
        return
    with whole_stream(output) as file:
        stream = io.TextIOWrapper(file, encoding="utf-8", newline="")
        yield stream
        stream.detach()  # flushes, and leaves the file open
