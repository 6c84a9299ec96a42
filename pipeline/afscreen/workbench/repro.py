"""Run ``dvc repro`` as a subprocess; in this process DVC would clash with Hydra's global state."""

import os
import re
import signal
import subprocess
import sys
import sysconfig
import threading
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import psutil

_KEPT_BYTES = 16_000
_KEPT_LINES = 30
_GRACE_S = 3.0
_TERMINAL_CODES = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")


def _environment(extra: Mapping[str, str]) -> dict[str, str]:
    """The stages' ``python`` must be this one, even if its virtual environment was never activated."""
    folders = dict.fromkeys([str(Path(sys.executable).parent), sysconfig.get_path("scripts")])
    path = os.pathsep.join([*folders, os.environ.get("PATH", os.defpath)])
    return {**os.environ, "PATH": path, "DVC_NO_ANALYTICS": "1", "PYTHONUNBUFFERED": "1", **extra}


def _channel() -> tuple[int, int]:
    """The reading and the writing end. Progress bars need the second to be a terminal."""
    if sys.platform == "win32" or not sys.stderr.isatty():
        return os.pipe()
    import termios

    reader, writer = os.openpty()
    termios.tcsetwinsize(writer, termios.tcgetwinsize(sys.stderr.fileno()))
    return reader, writer


def _relay(reader: int, tail: bytearray) -> None:
    with suppress(OSError):  # how a terminal reports its end
        while chunk := os.read(reader, 4096):
            tail[:] = (tail + chunk)[-_KEPT_BYTES:]
            with suppress(OSError):  # nobody is watching any more, which should not stop the training
                os.write(2, chunk)
    os.close(reader)


def _stop(process: subprocess.Popen[bytes], patience_s: float) -> None:
    """End DVC, its stage and the stage's workers."""
    with suppress(psutil.NoSuchProcess):
        family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
        for member in psutil.wait_procs(family, timeout=patience_s)[1]:
            with suppress(psutil.NoSuchProcess):
                member.kill()


def _last_words(output: bytes) -> str:
    """What the last stage to start said, and DVC after it."""
    text = _TERMINAL_CODES.sub("", output.decode(errors="replace"))
    text = text[max(text.rfind("Running stage"), 0) :]
    return "\n".join([line.rstrip() for line in text.splitlines() if line.strip()][-_KEPT_LINES:])


def reproduce(project: Path, target: str, variables: Mapping[str, str]) -> str | None:
    """Bring a stage up to date, with the output on stderr. Returns None, or the cause if it failed."""
    reader, writer = _channel()
    command = [sys.executable, "-m", "dvc", "repro", target]
    process = subprocess.Popen(command, cwd=project, env=_environment(variables), stdout=writer, stderr=writer)
    os.close(writer)
    tail = bytearray()
    relay = threading.Thread(target=_relay, args=(reader, tail), daemon=True)
    relay.start()
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        status = process.wait()
    except BaseException as stop:
        _stop(process, _GRACE_S if isinstance(stop, KeyboardInterrupt) else 0)  # Ctrl-C has reached them too
        raise
    finally:
        signal.signal(signal.SIGTERM, previous)
        relay.join(_GRACE_S)  # the workers of a killed stage may hold the channel open for long
    return None if status == 0 else f"{_last_words(bytes(tail))}\ndvc repro ended with status {status}.".lstrip()
