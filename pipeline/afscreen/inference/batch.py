"""Apply the model to many files. A bad file costs one message, and the rest go on."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

from afscreen.analysis.model import AT_A_TIME, Model, load_model
from afscreen.bundle.store import Bundle
from afscreen.errors import AfscreenError, ConfigError, RecordingError
from afscreen.outputs import refuse_to_overwrite
from afscreen.parallel import ParallelSettings, available_cores, run_jobs
from afscreen.progress import tracked
from afscreen.readers import Found, NotEcgError, Source, each_recording, open_leads
from afscreen.readers.discovery import search, split_number
from afscreen.readers.failures import noting, warn

Work = Callable[[Model, list[Source], Found], Any]
"""Takes the leads of one recording, and its file."""

Finish = Callable[[Model, list[Any]], list[Any]]
"""Takes what the work gave for several recordings, and gives their results."""

KEPT_SUFFIX = ".scan.json"
"""Of the results that ``--keep`` stores, which may lie among the recordings."""

_worker_models: dict[int, Model] = {}


class _Outcome(NamedTuple):
    """``result`` is what the work gave, or the `RecordingError` that prevented it."""

    found: Found
    result: Any
    warnings: list[str]

    @property
    def is_good(self) -> bool:
        return not isinstance(self.result, RecordingError)


@dataclass(frozen=True)
class _Job:
    """Sent to a worker, which loads the model itself and keeps it for as long as ``identity`` is the same."""

    work: Work
    finish: Finish | None
    origin: Bundle | Path | None
    identity: int
    fs: float | None
    lead: str | None

    def _outcome(self, model: Model, found: Found) -> _Outcome:
        with noting() as notes:
            try:
                return _Outcome(found, self.work(model, open_leads(found.path, self.fs, self.lead), found), notes)
            except RecordingError as error:
                return _Outcome(found, error, [])

    def outcomes(self, model: Model, files: list[Found]) -> list[list[_Outcome]]:
        """For each file, one for each recording in it."""
        by_file = [[self._outcome(model, found) for found in each_recording(file, self.lead)] for file in files]
        if self.finish is None:
            return by_file
        results = iter(self.finish(model, [each.result for each in chain(*by_file) if each.is_good]))
        return [[x._replace(result=next(results)) if x.is_good else x for x in outcomes] for outcomes in by_file]

    def __call__(self, files: list[Found]) -> list[list[_Outcome]]:
        if self.identity not in _worker_models:
            _worker_models.clear()
            origin = self.origin
            _worker_models[self.identity] = Model(origin) if isinstance(origin, Bundle) else load_model(origin)
        return self.outcomes(_worker_models[self.identity], files)


def _is_same_path(path: Path, other: Path | None) -> bool:
    return other is not None and path.name == other.name and path.resolve() == other.resolve()


class Batch:
    """The recordings under some paths, and the model for them. ``failures`` counts the bad ones so far.

    Parameters
    ----------
    output
        A file that will be written, and so must be no recording.
    inputs
        Other files and folders that the command reads, such as corrections. They are no recordings either.
    tell
        Takes each failure and warning.
    """

    def __init__(
        self,
        paths: Sequence[Path],
        model: Model | str | Path | None,
        fs: float | None,
        lead: str | None,
        output: Path | None = None,
        inputs: Iterable[Path] = (),
        tell: Callable[[str], None] = warn,
    ) -> None:
        self.model = model if isinstance(model, Model) else load_model(model)
        self.fs, self.lead, self.tell, self.failures = fs, lead, tell, 0
        self.paths, self.where = paths, ", ".join(map(str, paths))
        self._origin = model.bundle if isinstance(model, Model) else Path(model).absolute() if model else None
        others = [file for path in inputs for file in (path.glob("*.json") if path.is_dir() else [path])]
        other_files = {file.resolve() for file in others}

        def is_recording(found: Found) -> bool:
            is_other = found.path.name.endswith(KEPT_SUFFIX) or (others and found.path.resolve() in other_files)
            is_output = _is_same_path(found.path, output) and self._is_replaceable(found)
            return found.explicit or not (is_other or is_output)

        files, skipped = search(paths)
        self.found = list(filter(is_recording, files))
        if output:
            refuse_to_overwrite(output, [*(split_number(found.path)[0] for found in self.found), *others])
        self._skipped = [
            f"{path}: {reason}"
            for path, reason in skipped
            if not (_is_same_path(path, output) or path.stem.endswith(Path(KEPT_SUFFIX).stem))
        ]

    def _is_replaceable(self, found: Found) -> bool:
        """Of a file that is also the output: earlier results in a folder may be replaced, a recording not."""
        try:
            with noting():
                open_leads(found.path, self.fs, self.lead)
        except RecordingError as error:
            return isinstance(error, NotEcgError)
        return False

    @cached_property
    def is_single(self) -> bool:
        """Whether the paths hold exactly one recording."""
        return len(self.found) == 1 and len(each_recording(self.found[0], self.lead)) == 1

    @contextmanager
    def telling_warnings(self) -> Iterator[None]:
        """What readers warn of in the block is told once."""
        with noting() as notes:
            yield
        for note in dict.fromkeys(notes):
            self.tell(f"warning: {note}")

    def open_single(self) -> list[Source]:
        with self.telling_warnings():
            return open_leads(self.found[0].path, self.fs, self.lead)

    def _outcomes(
        self, work: Work, finish: Finish | None, jobs: int, scheduler: str | None, at_a_time: int
    ) -> Iterator[list[_Outcome]]:
        if not isinstance(jobs, Integral) or jobs < 0:
            raise ConfigError(f"jobs cannot be {jobs!r}. Give a number of processes, or 0 for one a core.")
        identity = hash((repr(self.model.manifest), *self.model.bundle.files.values()))
        job = _Job(work, finish, self._origin, identity, self.fs, self.lead)
        jobs = min(jobs or available_cores(), len(self.found))
        may_be_elsewhere = scheduler or (jobs > 1 and self.tell is warn)  # a program's workers outlive its chdir
        files = [found._replace(path=found.path.absolute()) if may_be_elsewhere else found for found in self.found]
        size = max(min(at_a_time, len(files) // (4 * max(jobs, 2))), 1)
        chunks = [files[start : start + size] for start in range(0, len(files), size)]
        if jobs <= 1 and not scheduler:
            return chain.from_iterable(job.outcomes(self.model, chunk) for chunk in chunks)
        parallel = ParallelSettings("dask" if scheduler else "local", jobs, scheduler or "")
        return chain.from_iterable(run_jobs(job, chunks, parallel))

    def _say_skipped(self, list_skipped: bool) -> None:
        for line in self._skipped if list_skipped else ():
            self.tell("skipped " + line.replace("\n", " "))
        if count := len(self._skipped):
            files = "1 file in which" if count == 1 else f"{count:,} files in which"
            hint = " Add --list-skipped to see which and why." * (not list_skipped)
            self.tell(f"skipped {files} no ECG was found.{hint}")

    def results(
        self,
        work: Work,
        jobs: int,
        scheduler: str | None,
        list_skipped: bool = False,
        finish: Finish | None = None,
        at_a_time: int = AT_A_TIME,
    ) -> Iterator[tuple[str, Any]]:
        """The name and the result of each good recording, in order. A closing line counts what was skipped."""
        good = 0
        by_file = self._outcomes(work, finish, jobs, scheduler, at_a_time)
        if len(self.found) > at_a_time:
            by_file = tracked(by_file, "recordings", len(self.found))
        for outcome in chain.from_iterable(by_file):
            found, result, warnings = outcome
            for warning in dict.fromkeys(warnings):
                self.tell(f"warning: {warning}")
            if outcome.is_good:
                good += 1
                yield found.name, result
            elif found.explicit or not isinstance(result, NotEcgError):
                self.failures += 1
                self.tell(str(result).replace("\n", " "))
            else:
                self._skipped.append(str(result))
        self._say_skipped(list_skipped)
        if not good:
            nothing = f"{self.where}: holds no ECG recording in a format that afscreen reads. Name a file to learn why."
            unread = f"{self.where}: no recording could be read; the warnings say why." * (self.tell is warn)
            raise NothingReadError(unread if self.failures else nothing)


class NothingReadError(AfscreenError):
    """Ends a batch without results, so that no empty file replaces earlier ones. Blank if all has been said."""
