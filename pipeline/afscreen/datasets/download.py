"""Download one file: with progress, retries, resuming, mirrors and a hash check."""

import hashlib
import re
import socket
import ssl
import time
from collections.abc import Sequence
from http import HTTPStatus
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError, URLError
from urllib.parse import urlsplit
from urllib.request import Request, urlopen

from rich.console import Console
from rich.markup import escape
from rich.progress import BarColumn, DownloadColumn, Progress, TimeRemainingColumn, TransferSpeedColumn

from afscreen.errors import DatasetError

MAX_BYTES = 2 << 30
_BLOCK_BYTES = 1 << 16
_PASSING_STATUSES = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)


class DownloadError(DatasetError):
    """No address gave the file. ``causes`` has a line for each."""

    def __init__(self, name: str, causes: Sequence[str] = ()) -> None:
        super().__init__(name, causes)
        self.name, self.causes = name, causes

    def __str__(self) -> str:
        causes = "; ".join(self.causes) or "no address is configured"
        return f"{self.name}: download failed ({causes}). Check the connection and run again; it will resume."


class _AttemptError(Exception):
    """One request failed; ``passing`` says whether the same address is worth another."""

    def __init__(self, cause: str, passing: bool) -> None:
        super().__init__(cause)
        self.passing = passing


def has_sha256(path: Path, sha256: str) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == sha256.lower()


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _request(url: str, partial: Path, timeout_s: float, max_bytes: int) -> None:
    """Add the rest of the file to ``partial``, or all of it where the server does not honour ranges."""
    have = _size(partial)
    headers = {"User-Agent": "afscreen"} | ({"Range": f"bytes={have}-"} if have else {})
    with urlopen(Request(url, headers=headers), timeout=timeout_s) as response:
        if response.status == HTTPStatus.PARTIAL_CONTENT:
            span = re.match(r"bytes (\d+)-\d+/(\d+)?", response.headers.get("Content-Range", ""))
            if span is None or int(span[1]) != have:
                partial.unlink(missing_ok=True)
                raise _AttemptError("the server sent the wrong part", passing=True)
            total = int(span[2]) if span[2] else None
        else:
            have, total = 0, response.length
        console = Console(stderr=True)
        columns = (
            "{task.description}",
            BarColumn(),
            DownloadColumn(),
            TransferSpeedColumn(),
            TimeRemainingColumn(),
        )
        with partial.open("ab" if have else "wb") as file, Progress(*columns, console=console) as progress:
            task = progress.add_task(escape(partial.stem), total=total, completed=have)
            while block := response.read1(_BLOCK_BYTES):
                have += len(block)
                if max(have, total or 0) > max_bytes:
                    file.truncate(0)
                    raise _AttemptError(f"larger than the limit of {max_bytes:,} bytes", passing=False)
                file.write(block)
                progress.update(task, completed=have)
    if total is not None and have < total:
        raise _AttemptError(f"cut off at {have:,} of {total:,} bytes", passing=True)


def _attempt(url: str, partial: Path, sha256: str, timeout_s: float, max_bytes: int) -> None:
    """Leave the whole, verified file in ``partial``, or raise `_AttemptError`."""
    resumed = _size(partial) > 0
    try:
        _request(url, partial, timeout_s, max_bytes)
    except HTTPError as error:
        error.close()
        if error.code != HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:  # else nothing is left to fetch
            passing = error.code >= HTTPStatus.INTERNAL_SERVER_ERROR or error.code in _PASSING_STATUSES
            raise _AttemptError(f"HTTP {error.code}", passing) from error
    except URLError as error:
        # No connection was made. With no network that must fail fast; part-way through it may be a blip.
        hopeless = not resumed or isinstance(error.reason, socket.gaierror | ssl.SSLError | TimeoutError)
        raise _AttemptError(f"cannot connect: {error.reason}", passing=not hopeless) from error
    except (HTTPException, ConnectionError, TimeoutError, ssl.SSLError) as error:
        passing = not isinstance(error, TimeoutError) or _size(partial) > 0
        raise _AttemptError(f"connection lost: {error}", passing) from error
    if not has_sha256(partial, sha256):
        partial.unlink(missing_ok=True)
        raise _AttemptError(f"its SHA-256 is not {sha256}", passing=resumed)


def download(
    urls: Sequence[str],
    target: Path,
    sha256: str,
    *,
    attempts: int = 4,
    backoff_s: float = 0.5,
    timeout_s: float = 8.0,
    max_bytes: int = MAX_BYTES,
) -> Path:
    """Fetch ``target``, unless it is there already, from the first of ``urls`` whose bytes have this hash.

    Until it is whole and verified the file is ``<target>.part``, from which the next call resumes.

    Parameters
    ----------
    attempts
        Failures allowed at each address. One that got further than any before it is not counted.
    backoff_s
        The wait after the first failure; it doubles with each further one.
    """
    partial = target.with_name(target.name + ".part")
    causes = []
    try:
        if has_sha256(target, sha256):
            return target
        target.parent.mkdir(parents=True, exist_ok=True)
        for url in urls:
            if urlsplit(url).scheme not in ("http", "https"):
                causes.append(f"{url}: not an http or https address")
                continue
            failures, furthest = 0, _size(partial)
            while True:
                try:
                    _attempt(url, partial, sha256, timeout_s, max_bytes)
                except _AttemptError as error:
                    failures += _size(partial) <= furthest
                    furthest = max(furthest, _size(partial))
                    if not error.passing or failures >= attempts:
                        causes.append(f"{url}: {error}")
                        break
                    time.sleep(backoff_s * 2 ** max(failures - 1, 0))
                else:
                    return partial.replace(target)
    except OSError as error:
        raise DatasetError(
            f"{target}: cannot be saved: {error.strerror or error}. Free some space or choose another folder."
        ) from error
    raise DownloadError(target.name, causes)
