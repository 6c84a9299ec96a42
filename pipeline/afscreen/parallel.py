"""Run jobs on local processes or on a Dask cluster. Results do not depend on which, or on how many."""

import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from afscreen import plugins
from afscreen.errors import ConfigError, WorkerError
from afscreen.files import remove_unfinished
from afscreen.progress import say

Item = TypeVar("Item")
Result = TypeVar("Result")

BACKENDS = ("local", "dask")

_CONNECT_S = 15.0
_WATCH_S = 0.2
_ONE_JOB_A_PROCESS = threading.Lock()
_adopted: list["_Plugins"] = []


@dataclass(frozen=True)
class ParallelSettings:
    """``jobs`` counts local processes, 0 for one a core; ``address`` is that of a Dask scheduler."""

    backend: str = "local"
    jobs: int = 0
    address: str = ""


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def end_family(pid: int, patience_s: float) -> None:
    """Wait this long for a process that we started, and for all that it started; then end those that are left."""
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        family = [process, *process.children(recursive=True)]
        _, alive = psutil.wait_procs(family, timeout=patience_s)
        for member in alive:
            with suppress(psutil.NoSuchProcess):
                member.kill()


def _outlive(parent_pid: int) -> None:
    if sys.platform == "win32":  # where a process keeps the id of a parent that has ended
        import ctypes

        synchronize, for_ever, kernel = 0x100000, -1, ctypes.windll.kernel32
        if not (parent := kernel.OpenProcess(synchronize, False, parent_pid)):
            return
        kernel.WaitForSingleObject(parent, for_ever)
    else:
        while os.getppid() == parent_pid:
            time.sleep(_WATCH_S)
    remove_unfinished()
    os._exit(1)


def end_with_parent(parent_pid: int) -> None:
    """Make this process end as soon as the one that started it does, even by ``kill -9``."""
    threading.Thread(target=_outlive, args=(parent_pid,), daemon=True).start()


@contextmanager
def exit_on_termination() -> Iterator[None]:
    """Within the block SIGTERM raises SystemExit, which leaves time to end the processes that we started."""
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


def _code_digest() -> str:
    """Of the installed code and weights."""
    found = Path(__file__).parent.rglob("[!.]*")
    files = [path for path in found if path.suffix in (".py", ".onnx")]
    return plugins.source_digest(sorted(files, key=Path.as_posix))


@dataclass(frozen=True)
class _Plugins:
    """Where the user's own code is, and its hash."""

    folders: list[Path]
    digest: str

    @classmethod
    def here(cls) -> "_Plugins":
        folders = plugins.folders()
        files = [file for folder in folders for file in sorted(folder.rglob("*.py"))]
        return cls(folders, plugins.source_digest(files))

    def adopt(self) -> None:
        """On a worker, which cannot forget code that it has run."""
        if not self.folders or _adopted == [self]:
            return
        if _adopted and plugins.any_loaded():
            raise ConfigError("A Dask worker has run other plug-ins, or older versions of these. Restart the workers.")
        _adopted[:] = [self]
        plugins.add_folders(self.folders)


def _check_workers(client: Any, address: str) -> None:
    """Other code would give other results, which DVC would cache as this code's."""
    if not client.nthreads():
        say(f"afscreen: the scheduler at {address} has no worker; waiting for one.")
        client.wait_for_workers(1)
    own = _code_digest()
    answers = client.run(_code_digest, on_error="return")
    if odd := [worker for worker, answer in answers.items() if answer != own and not isinstance(answer, OSError)]:
        raise ConfigError(
            f"The Dask worker {odd[0]} has another afscreen than this machine, or none. "
            "Install the same one there and restart the worker."
        )


def _alone(own_code: _Plugins, pickled_work: bytes, item: Any) -> Any:
    """Jobs seed torch's one generator, so the threads of a worker must take turns.

    The work arrives pickled, because it may name a plug-in that the worker must first be told where to find.
    """
    import cloudpickle

    with _ONE_JOB_A_PROCESS:
        own_code.adopt()
        return cloudpickle.loads(pickled_work)(item)


def _on_dask(work: Callable[[Item], Result], items: Sequence[Item], address: str) -> Iterator[Result]:
    try:
        import cloudpickle
        from distributed import Client, KilledWorker
    except ImportError as error:
        raise ConfigError("Dask is not installed. Install afscreen with its `dask` extra.") from error
    if not address:
        raise ConfigError("Dask needs its scheduler's address: add parallel.address=tcp://HOST:PORT.")
    try:
        client = Client(address, timeout=_CONNECT_S)
    except (OSError, ValueError) as error:
        raise ConfigError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, or correct the address."
        ) from error
    with client:
        _check_workers(client, address)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # a classifier's job holds the feature table
            own_code, pickled_work = _Plugins.here(), cloudpickle.dumps(work)
            futures = [client.submit(_alone, own_code, pickled_work, item, pure=False) for item in items]
        try:
            while futures:
                yield futures.pop(0).result()
        except KilledWorker as error:
            raise ConfigError(
                f"A job ended every Dask worker of {address} that tried it. Read their logs; they may lack memory."
            ) from error
        except FileNotFoundError as error:
            raise ConfigError(f"A Dask worker lacks a file: {error}. Mount the project at the same path.") from error


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """Processes that start in the block never see Ctrl-C, so print no traceback. Their parent ends them."""
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # starting it lets Ctrl-C through again
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _on_processes(work: Callable[[Item], Result], items: Sequence[Item], jobs: int) -> Iterator[Result]:
    from joblib import Parallel, delayed, parallel_config

    with parallel_config("loky", inner_max_num_threads=1):
        parallel = Parallel(
            jobs, return_as="generator", batch_size=1, initializer=end_with_parent, initargs=(os.getpid(),)
        )
    warnings.filterwarnings("ignore", r"\d+ tasks ", UserWarning, "joblib")  # that were cancelled, as we stopped early
    try:
        with parallel:
            with _ctrl_c_held():
                results = parallel(map(delayed(work), items))
            yield from results
    except BrokenExecutor as error:
        raise WorkerError(
            "a worker process was killed, perhaps for lack of memory. Run it again, with fewer jobs if so."
        ) from error


def run_jobs(work: Callable[[Item], Result], items: Sequence[Item], settings: ParallelSettings) -> Iterator[Result]:
    """``work(item)`` for each item, in order. A job may run twice if its worker dies, so must be repeatable."""
    if settings.backend == "dask":
        return _on_dask(work, items, settings.address)
    jobs = min(settings.jobs or available_cores(), len(items))
    return map(work, items) if jobs <= 1 else _on_processes(work, items, jobs)
