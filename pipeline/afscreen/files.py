"""Write files and folders whole or not at all."""

import errno
import glob
import json
import os
import re
import shutil
import stat
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

_WAITS_S = (0.05, 0.2, 0.5, 1.0) if sys.platform == "win32" else ()
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_SHORT_WRITE = re.compile(r"\d+ requested and \d+ written")
"""How NumPy reports a full disk."""
_unfinished: dict[Path, int] = {}


def _replace(partial: Path, target: Path) -> None:
    """Windows refuses while either is open elsewhere, as a new file often is for a moment in a virus scanner."""
    for wait_s in _WAITS_S:
        with suppress(PermissionError):
            partial.replace(target)
            return
        time.sleep(wait_s)
    partial.replace(target)


def remove_folder(path: Path) -> None:
    """With all in it. Windows deletes no read-only file, and DVC makes those that it links from its cache so."""
    if sys.platform == "win32":
        for file in path.rglob("*"):
            if not file.is_symlink():
                file.chmod(file.stat().st_mode | stat.S_IWRITE)
    shutil.rmtree(path)


def _remove(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()


def remove_unfinished() -> None:
    """For a process that must end at once: whatever it has half written."""
    for path, pid in list(_unfinished.items()):
        if pid == os.getpid():  # a fork inherits the list
            _remove(path)


@contextmanager
def _temporary(path: Path) -> Iterator[Path]:
    _unfinished[path] = os.getpid()
    try:
        yield path
    finally:
        _remove(path)
        del _unfinished[path]


def scratch_folder() -> AbstractContextManager[Path]:
    """A private folder for the length of a block."""
    return _temporary(Path(tempfile.mkdtemp(prefix="afscreen-")))


@contextmanager
def _blamed_on(path: Path, stand_in: Path | None = None) -> Iterator[None]:
    """A failure to write names ``path``, which the user knows, and not a temporary file or the source of a copy."""
    try:
        yield
    except OSError as error:
        named = str(error.filename)
        if stand_in and named.startswith(str(stand_in)):
            error.filename = str(path) + named.removeprefix(str(stand_in))
        elif not hasattr(error, "names_output") and (error.errno in NO_ROOM or _SHORT_WRITE.fullmatch(str(error))):
            error.strerror = os.strerror(error.errno or errno.ENOSPC)
            error.errno, error.filename = error.errno or errno.ENOSPC, str(path)
        vars(error)["names_output"] = True  # of nested outputs, the innermost failed
        raise


@contextmanager
def _beside(path: Path) -> Iterator[Path]:
    """A temporary name next to ``path``."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".partial-{uuid.uuid4().hex[:8]}-{path.name}")
    with _blamed_on(path, partial), _temporary(partial):
        yield partial


def _is_device_or_pipe(path: Path) -> bool:
    return path.exists() and not path.is_file() and not path.is_dir()


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which replaces ``path`` if the block succeeds."""
    if _is_device_or_pipe(path):  # it cannot be replaced
        with _blamed_on(path):
            yield path
        return
    target = Path(os.path.realpath(path))
    with _beside(target) as partial:
        yield partial
        _replace(partial, target)


@contextmanager
def whole_stream(path: Path) -> Iterator[BinaryIO]:
    """As `whole_file`, for a long job. Until it ends the bytes lie in a nameless file, which no kill leaves behind."""
    with _blamed_on(path):
        if _is_device_or_pipe(path):
            with path.open("wb") as device:
                yield device
            return
        with _beside(Path(os.path.realpath(path))) as trial:  # a bad path costs no work
            trial.touch()
        with tempfile.TemporaryFile(dir=trial.parent) as nameless:
            yield nameless
            nameless.seek(0)
            with whole_file(path) as partial, partial.open("wb") as file:
                shutil.copyfileobj(nameless, file)


def _set_aside(path: Path) -> Path:
    return path.with_name(f".partial-replaced-{path.name}")


def restore_folder(path: Path) -> None:
    """Put a folder back if `whole_folder` was stopped after it had moved the old one away, and before the new came."""
    if _set_aside(path).exists() and not path.exists():
        _replace(_set_aside(path), path)


@contextmanager
def whole_folder(path: Path) -> Iterator[Path]:
    """Yield an empty temporary folder, which replaces ``path`` and all in it if the block succeeds.

    Nothing of the old folder is deleted until the new one is in its place.
    """
    path = Path(os.path.realpath(path))
    restore_folder(path)
    for abandoned in path.parent.glob(f".partial-????????-{glob.escape(path.name)}"):  # by a killed run
        shutil.rmtree(abandoned, ignore_errors=True)
    with _beside(path) as partial:
        partial.mkdir()
        try:
            yield partial
            if path.exists():
                _replace(path, _set_aside(path))
            _replace(partial, path)
            if _set_aside(path).exists():
                _replace(_set_aside(path), partial)  # so that a half-deleted folder is never put back
                remove_folder(partial)
        finally:
            restore_folder(path)


def write_text(path: Path, text: str) -> None:
    with whole_file(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")


def write_json(path: Path, value: Any) -> None:
    write_text(path, json.dumps(value, indent=2, allow_nan=False) + "\n")


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))
