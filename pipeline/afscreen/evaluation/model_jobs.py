"""Apply a model to many items, here or in other processes, with only a few of them under way at a time."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from typing import TypeVar

from afscreen.analysis.model import Model
from afscreen.bundle.store import Bundle
from afscreen.errors import ConfigError
from afscreen.parallel import ParallelSettings, available_cores, run_jobs

Item = TypeVar("Item")
Result = TypeVar("Result")

_ITEMS_A_PROCESS = 8

_loaded: dict[int, Model] = {}


def _in_worker(work: Callable[[Model, Item], Result], bundle: Bundle, item: Item) -> Result:
    identity = hash((repr(bundle.manifest), *bundle.files.values()))
    if identity not in _loaded:
        _loaded.clear()
        _loaded[identity] = Model(bundle)
    return work(_loaded[identity], item)


def batches(items: Iterable[Item], size: int) -> Iterator[list[Item]]:
    remaining = iter(items)
    return iter(lambda: list(islice(remaining, size)), [])


def with_model(
    work: Callable[[Model, Item], Result], model: Model, items: Iterable[Item], jobs: int
) -> Iterator[Result]:
    """``work(model, item)`` for each item, in order. ``jobs`` counts processes, 0 for one a core."""
    if not isinstance(jobs, int) or jobs < 0:
        raise ConfigError(f"jobs cannot be {jobs!r}. Give a number of processes, or 0 for one a core.")
    jobs = jobs or available_cores()
    for batch in batches(items, _ITEMS_A_PROCESS * jobs if jobs > 1 else 1):
        if len(batch) == 1:
            yield work(model, batch[0])
        else:
            yield from run_jobs(partial(_in_worker, work, model.bundle), batch, ParallelSettings(jobs=jobs))
