"""What the per-recording stages share: a job a shard, and the signals that they read."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import asdict, dataclass, fields
from pathlib import Path

from afscreen.dsp.signal import Signal, SignalSettings
from afscreen.files import whole_folder
from afscreen.parallel import ParallelSettings, run_jobs
from afscreen.progress import tracked
from afscreen.training.shards import Row, read_shard, shard_paths


@dataclass(frozen=True)
class _Job:
    work: Callable[..., None]
    sources: list[Path]
    targets: list[Path]

    def __call__(self, shard: str) -> None:
        self.work(*(folder / shard for folder in self.sources + self.targets))


def for_each_shard(
    stage: str,
    work: Callable[..., None],
    sources: list[Path],
    targets: list[Path],
    parallel: ParallelSettings,
) -> None:
    """Call ``work`` with each shard's path in every source and target. The targets appear whole at the end."""
    shards = [path.name for path in shard_paths(sources[0])]
    with ExitStack() as stack:
        partials = [stack.enter_context(whole_folder(target)) for target in targets]
        job = _Job(work, [source.absolute() for source in sources], partials)
        for _ in tracked(run_jobs(job, shards, parallel), f"{stage}, shards", len(shards)):
            pass


def signal_row(signal: Signal) -> Row:
    return {"samples": signal.samples, "gaps": signal.gaps, "gain": signal.gain, **asdict(signal.settings)}


def read_signals(shard: Path) -> Iterator[tuple[Row, Signal]]:
    for row in read_shard(shard):
        settings = SignalSettings(**{field.name: row[field.name] for field in fields(SignalSettings)})
        yield row, Signal(row["samples"], row["gaps"], settings, row["gain"])
