"""Run ``dvc repro``, show its output, and keep the end of it in case it fails."""

import os
import re
import subprocess
import sys
import sysconfig
import threading
from collections.abc import Mapping
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

from afscreen.parallel import end_family, exit_on_termination
from afscreen.stages.__main__ import TRAINER_VARIABLE
from afscreen.stages.disk import FULL_SIGN

_KEPT_BYTES = 16_000
_KEPT_LINES = 30
_GRACE_S = 3.0
_TERMINAL_CODES = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")


def _environment(extra: Mapping[str, str]) -> dict[str, str]:
    """The stages' ``python`` must be this one, even if its virtual environment was never activated."""
    folders = dict.fromkeys([str(Path(sys.executable).parent), sysconfig.get_path("scripts")])
    path = os.pathsep.join([*folders, os.environ.get("PATH", os.defpath)])
    python = {"PATH": path, "PYTHONUNBUFFERED": "1", "PYTHONIOENCODING": "utf-8"}
    return {**os.environ, **python, "DVC_NO_ANALYTICS": "1", TRAINER_VARIABLE: str(os.getpid()), **extra}


def _channel() -> tuple[int, int]:
    """The reading and the writing end. Progress bars need the second to be a terminal."""
    if sys.platform == "win32" or not sys.stderr.isatty():
        return os.pipe()
    import termios

    reader, writer = os.openpty()
    termios.tcsetwinsize(writer, termios.tcgetwinsize(sys.stderr.fileno()))
    return reader, writer


def _relay(reader: int, screen: int, tail: bytearray) -> None:
    """Nothing is shown from the first word of a full disk on, which DVC would repeat for every file."""
    is_muted = False
    with suppress(OSError):  # how a terminal reports its end
        while chunk := os.read(reader, 4096):
            if not is_muted:
                lines = chunk.splitlines(keepends=True)
                shown = list(takewhile(lambda line: not FULL_SIGN.search(line.decode(errors="replace")), lines))
                is_muted = len(shown) < len(lines)
                with suppress(OSError):  # nobody is watching any more, which should not stop the training
                    os.write(screen, b"".join(shown))
                tail[:] = (tail + b"".join(lines[: len(shown) + 1]))[-_KEPT_BYTES:]
    os.close(reader)
    os.close(screen)


def _run_dvc(project: Path, arguments: list[str], environment: Mapping[str, str], writer: int) -> int:
    command = [sys.executable, "-m", "dvc", *arguments]
    process = subprocess.Popen(command, cwd=project, env=environment, stdout=writer, stderr=writer)
    try:
        return process.wait()
    except BaseException as stop:
        end_family(process.pid, _GRACE_S if isinstance(stop, KeyboardInterrupt) else 0)  # Ctrl-C has reached them too
        raise


def _last_words(output: bytes) -> str:
    """What the last stage to start said, and DVC after it."""
    text = _TERMINAL_CODES.sub("", output.decode(errors="replace"))
    text = text[max(text.rfind("Running stage"), 0) :]
    return "\n".join([line.rstrip() for line in text.splitlines() if line.strip()][-_KEPT_LINES:])


def reproduce(project: Path, target: str, variables: Mapping[str, str]) -> str | None:
    """Bring a stage up to date, with the output on stderr. Returns None, or the cause if it failed."""
    reader, writer = _channel()
    tail = bytearray()
    relay = threading.Thread(target=_relay, args=(reader, os.dup(2), tail), daemon=True)
    relay.start()
    try:
        with exit_on_termination():
            status = _run_dvc(project, ["repro", target], _environment(variables), writer)
    finally:
        os.close(writer)
        relay.join(_GRACE_S)  # the workers of a killed stage may hold the channel open for long
    return None if status == 0 else f"{_last_words(bytes(tail))}\ndvc repro ended with status {status}.".lstrip()
