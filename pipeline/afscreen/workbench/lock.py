"""One run at a time in a project.

Stages read ``params.yaml`` when they start. If a second run rewrote it meanwhile, DVC would cache their results
under the wrong parameters.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from afscreen.progress import say

_LOCK = Path(".dvc/tmp/afscreen.lock")
_POLL_S = 0.5
_IN_A_COPY = {"--queue", "--run-all", "--temp"}


def _runs_stages(command: list[str]) -> bool:
    """Whether it is ``dvc repro``, or a ``dvc exp run`` that works in the project itself."""
    is_dvc = any(Path(word).stem == "dvc" for word in command[:3])
    return is_dvc and ("repro" in command or {"exp", "run"} <= set(command)) and _IN_A_COPY.isdisjoint(command)


def _dvc_at_work(project: Path) -> int | None:
    """The process id of a DVC that runs stages here. One that started this process would be waited for in vain."""
    ancestors = psutil.Process().parents()
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):  # it has ended, or is another user's
            if _runs_stages(process.cmdline()) and project.samefile(process.cwd()) and process not in ancestors:
                return int(process.pid)
    return None


@contextmanager
def exclusive(project: Path) -> Iterator[None]:
    """Wait for any other ``afscreen train`` or ``dvc repro`` here. The system frees the lock of a killed run."""
    (project / _LOCK).parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(project / _LOCK)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        say("afscreen: another run is at work in this project; waiting for it to end.")
        lock.acquire(poll_interval=_POLL_S)
    try:
        if pid := _dvc_at_work(project):
            say(f"afscreen: DVC is at work in this project, as process {pid}; waiting for it to end.")
            while _dvc_at_work(project):
                time.sleep(_POLL_S)
        yield
    finally:
        lock.release()
