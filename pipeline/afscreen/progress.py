"""Progress on stderr: a bar on a terminal, a line now and then in a log."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")

_LINE_EVERY_S = 15.0


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def tracked(items: Iterable[Item], description: str, total: int | None = None, bar: bool = True) -> Iterator[Item]:
    """Yield the items and show how far they are. Workers share a terminal, so they ask for no ``bar``."""
    if bar and sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
            yield from progress.track(items, total=total, description=description)
        return
    started = shown = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        if (now := time.monotonic()) - shown > _LINE_EVERY_S:
            shown = now
            say(f"{description}: {done}{f' of {total}' if total else ''} after {now - started:.0f} s")
