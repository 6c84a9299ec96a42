"""Unpack within a limit. A gzip file lies unpacked in a private temporary folder for as long as it is read."""

import gzip
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import BinaryIO

from afscreen.errors import RecordingError
from afscreen.files import NO_ROOM, scratch_folder
from afscreen.readers.channels import Lead
from afscreen.readers.contents import OnDisk, Opener
from afscreen.readers.failures import MAX_EXPANDED_BYTES, damaged, past_limit, too_large, truncated
from afscreen.readers.source import PIECE_BYTES, load
from afscreen.recording import Recording

ListContents = Callable[[Path], list[Opener]]


def expanded_bytes(file: BinaryIO, n_bytes: int, allowed: int = MAX_EXPANDED_BYTES) -> int:
    """The size that the zlib stream at the file's position expands to; refused as soon as it is over ``allowed``."""
    inflater, total = zlib.decompressobj(), 0
    for start in range(0, n_bytes, 4096):  # deflate expands at most about a thousandfold
        total += len(inflater.decompress(file.read(min(4096, n_bytes - start))))
        if total > allowed:
            raise too_large()
    return total


@contextmanager
def _unpacked(path: Path) -> Iterator[Path]:
    with scratch_folder() as folder:
        inner = folder / f"unpacked{Path(path.stem).suffix}"
        try:
            with gzip.open(path) as packed, inner.open("wb") as file:
                while piece := packed.read(PIECE_BYTES):
                    if file.tell() + len(piece) > MAX_EXPANDED_BYTES:
                        raise past_limit(f"expands to more than {MAX_EXPANDED_BYTES // 10**6} MB", "Unpack it first")
                    file.write(piece)
        except EOFError:
            raise truncated("the gzip file ends too soon") from None
        except (gzip.BadGzipFile, zlib.error):
            raise damaged("the gzip file cannot be unpacked") from None
        except OSError as error:
            if error.errno not in NO_ROOM:
                raise
            raise RecordingError(
                f"there is no room to unpack it in {folder.parent}. Free some, or set TMPDIR to another folder."
            ) from None
        yield inner


def _read(opener: OnDisk, path: Path, fs: float | None, lead: Lead) -> list[Recording]:
    with _unpacked(path) as inner:
        return [load(source) for source in opener.read(inner, fs, lead)]


def list_gzip(path: Path, list_contents: ListContents) -> list[Opener]:
    """It is parsed once. Only a recording that is still on disk needs it unpacked again."""
    with _unpacked(path) as inner:
        openers = list_contents(inner)
    return [OnDisk(partial(_read, opener), path) if isinstance(opener, OnDisk) else opener for opener in openers]
