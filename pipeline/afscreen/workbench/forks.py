"""Start each stage as a fork of this process, which has its libraries loaded already.

Loading DVC, MLflow, SciPy and torch anew for every stage is most of what a small trial costs. A forked stage is
still a process of its own, so its memory is returned and its crash ends nothing else.
"""

import gc
import multiprocessing
import os
import re
import signal
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from afscreen.parallel import end_family, end_with_parent
from afscreen.stages.__main__ import main as run_stage
from afscreen.workbench.fingerprint import main as write_fingerprint
from afscreen.workbench.loading import loading_libraries

SWITCH = "AFSCREEN_FORK"
GRACE_S = 3.0

_LOADED_AT = time.time()
_STAGE_COMMAND = re.compile(r"python -m afscreen\.stages((?: \w+)+)")
_FINGERPRINT_COMMAND = "python -m afscreen.workbench.fingerprint"
_IMPORTED_LATE = {
    "folds": ("sklearn.model_selection",),
    "templates": ("onnxruntime", "scipy.fft", "scipy.ndimage"),
    "network": ("onnx", "onnxruntime", "torch._dynamo"),
    "classify": ("onnx", "onnxruntime", "sklearn.metrics"),
    "ensemble": ("onnx", "onnxruntime", "scipy.optimize"),
    "export": ("onnxruntime", "scipy.fft", "scipy.ndimage"),
    "track": ("mlflow.pyfunc",),
}
"""Libraries that a stage imports only as it runs."""


def can_fork() -> bool:
    """Only on Linux is a fork safe after these libraries were loaded."""
    if sys.platform != "linux" or os.environ.get(SWITCH) == "0":
        return False
    return hasattr(import_module("dvc.stage.run"), "_run")


def _code_was_edited() -> bool:
    """DVC notes the code on disk, so a stage must not run an older version that is still in memory."""
    files = [module.__file__ for name, module in sys.modules.items() if name.partition(".")[0] == "afscreen"]
    try:
        return any(Path(file).stat().st_ctime > _LOADED_AT for file in files if file)
    except OSError:
        return True


def _loaded_entry(command: str) -> Callable[[], int] | None:
    """The function behind a stage's command, with its imports done; None for a command that is not ours."""
    if command == _FINGERPRINT_COMMAND:
        return write_fingerprint
    if not (match := _STAGE_COMMAND.fullmatch(command)):
        return None
    stage, *key = match[1].split()
    with loading_libraries(), suppress(Exception):  # the stage meets the same fault, and reports it
        for module in (f"afscreen.stages.{stage}", *_IMPORTED_LATE.get(stage, ())):
            import_module(module)
    return lambda: run_stage(stage, *key)


def _dismiss_workers() -> None:
    """A forked process waits for its children as it ends, and joblib keeps idle workers for minutes.

    It also skips the exit handler that would remove their scratch folder, which joblib's ``terminate`` does instead.
    """
    if multiprocessing.active_children():
        from joblib.externals.loky import get_reusable_executor

        executor = get_reusable_executor(reuse=True)
        getattr(executor, "terminate", executor.shutdown)(kill_workers=True)


def _be_the_stage(entry: Callable[[], int], folder: str, variables: Mapping[str, str]) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    end_with_parent(os.getppid())
    os.chdir(folder)
    os.environ.update(variables)
    try:
        sys.exit(entry())
    finally:
        _dismiss_workers()


def _run_forked(entry: Callable[[], int], folder: str, variables: Mapping[str, str]) -> int:
    gc.freeze()  # or the child's collector would copy every page of this process
    stage = multiprocessing.get_context("fork").Process(target=_be_the_stage, args=(entry, folder, variables))
    stage.start()
    try:
        os.waitid(os.P_PID, stage.pid or 0, os.WEXITED | os.WNOWAIT)  # a worker may outlive it, with its pipes open
    except BaseException as stop:
        end_family(stage.pid or 0, GRACE_S if isinstance(stop, KeyboardInterrupt) else 0)  # Ctrl-C has reached it too
        raise
    stage.join()
    return stage.exitcode or 0


@contextmanager
def forked_stages() -> Iterator[None]:
    """Within the block, DVC in this process forks for afscreen's stages. Any other command starts as usual."""
    from dvc.stage import run as launcher
    from dvc.stage.exceptions import StageCmdFailedError

    in_a_shell = launcher._run

    def launch(executable: str, command: str, **options: Any) -> None:
        entry = None if _code_was_edited() else _loaded_entry(command)
        if entry is None:
            in_a_shell(executable, command, **options)
        elif status := _run_forked(entry, options["cwd"], options["env"]):
            raise StageCmdFailedError(command, status)

    launcher._run = launch
    try:
        yield
    finally:
        launcher._run = in_a_shell
