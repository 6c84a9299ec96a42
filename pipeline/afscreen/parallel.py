"""Run jobs on local processes or on a Dask cluster. Results do not depend on which, or on how many."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from afscreen.errors import ConfigError

Item = TypeVar("Item")
Result = TypeVar("Result")

BACKENDS = ("local", "dask")


@dataclass(frozen=True)
class ParallelSettings:
    """``jobs`` counts local processes, 0 for one a core; ``address`` is that of a Dask scheduler."""

    backend: str = "local"
    jobs: int = 0
    address: str = ""


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _on_dask(work: Callable[[Item], Result], items: Sequence[Item], address: str) -> Iterator[Result]:
    try:
        from distributed import Client
    except ImportError as error:
        raise ConfigError("Dask is not installed. Install afscreen with its `dask` extra.") from error
    if not address:
        raise ConfigError("Dask needs its scheduler's address: add parallel.address=tcp://HOST:PORT.")
    try:
        client = Client(address, timeout=15)
    except (OSError, ValueError) as error:
        raise ConfigError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, or correct the address."
        ) from error
    with client:
        futures = [client.submit(work, item, pure=False) for item in items]
        while futures:
            yield futures.pop(0).result()


def run_jobs(work: Callable[[Item], Result], items: Sequence[Item], settings: ParallelSettings) -> Iterator[Result]:
    """``work(item)`` for each item, in order. A job may run twice if its worker dies, so must be repeatable."""
    if settings.backend == "dask":
        return _on_dask(work, items, settings.address)
    jobs = min(settings.jobs or available_cores(), len(items))
    if jobs <= 1:
        return map(work, items)
    from joblib import Parallel, delayed, parallel_config

    with parallel_config("loky", inner_max_num_threads=1):
        results: Iterator[Result] = Parallel(jobs, return_as="generator", batch_size=1)(map(delayed(work), items))
    return results
