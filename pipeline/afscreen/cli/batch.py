"""Apply the model to many files. A bad file costs one line on stderr, and the rest go on."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from afscreen.analysis.model import AT_A_TIME, Model, load_model
from afscreen.cli.output import complain, refuse_to_overwrite
from afscreen.errors import AfscreenError, RecordingError
from afscreen.parallel import ParallelSettings, available_cores, run_jobs
from afscreen.progress import say, tracked
from afscreen.readers import Found, NotEcgError, Source, each_recording, find_recordings, open_leads, open_recording
from afscreen.readers.discovery import search, split_number
from afscreen.readers.failures import noting

Work = Callable[[Model, list[Source]], Any]
"""Takes the leads of one recording."""

Finish = Callable[[Model, list[Any]], list[Any]]
"""Takes what the work gave for several recordings, and gives their results."""

_model_in = lru_cache(maxsize=1)(lambda folder, _identity: load_model(folder))


def announced_model(folder: Path | None) -> Model:
    """Load a model, with a warning if it has never seen a real heart."""
    model = load_model(folder)
    if model.manifest.data.get("simulated"):
        say("afscreen: this model was trained on SIMULATED data; its verdicts say nothing about real hearts.")
    return model


@contextmanager
def warnings_on_stderr() -> Iterator[None]:
    """What readers warn of in the block costs a line each, once."""
    with noting() as notes:
        yield
    for note in dict.fromkeys(notes):
        complain(f"warning: {note}")


def _only_file(path: Path, output: Path | None) -> Path:
    found = find_recordings([path])
    if len(found) != 1:
        raise RecordingError(f"{path}: holds {len(found)} recordings, and this command takes one. Name its file.")
    refuse_to_overwrite(output, [split_number(found[0].path)[0]])
    return found[0].path


def one_recording(path: Path, fs: float | None, lead: str | None, output: Path | None = None) -> Source:
    """The recording at a path, for the commands that take a single one."""
    with warnings_on_stderr():
        return open_recording(_only_file(path, output), fs, lead)


def leads_of_one_recording(path: Path, fs: float | None, lead: str | None, output: Path | None = None) -> list[Source]:
    """As `one_recording`, for a command that takes ``--lead all``."""
    with warnings_on_stderr():
        return open_leads(_only_file(path, output), fs, lead)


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
    """Sent to a worker, which loads the bundle itself and keeps it for as long as ``identity`` is the same."""

    work: Work
    finish: Finish | None
    folder: Path | None
    identity: int
    fs: float | None
    lead: str | None

    def _outcome(self, model: Model, found: Found) -> _Outcome:
        with noting() as notes:
            try:
                return _Outcome(found, self.work(model, open_leads(found.path, self.fs, self.lead)), notes)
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
        return self.outcomes(_model_in(self.folder, self.identity), files)


def _is_same_path(path: Path, other: Path | None) -> bool:
    return other is not None and path.name == other.name and path.resolve() == other.resolve()


class Batch:
    """The recordings under some paths, and the model for them. ``failures`` counts the bad ones so far."""

    def __init__(
        self, paths: list[Path], folder: Path | None, fs: float | None, lead: str | None, output: Path | None
    ) -> None:
        self.model = announced_model(folder)
        self.failures = 0
        self._folder, self._fs, self._lead = folder, fs, lead
        self._where = ", ".join(map(str, paths))
        files, skipped = search(paths)
        inputs = [found for found in files if not (_is_same_path(found.path, output) and self._is_replaceable(found))]
        if output:
            refuse_to_overwrite(output, [split_number(found.path)[0] for found in inputs])
        self._found = inputs
        self._skipped = [f"{path}: {reason}" for path, reason in skipped if not _is_same_path(path, output)]

    def _is_replaceable(self, found: Found) -> bool:
        """Of a file that is also the output: earlier results in a folder may be replaced, a recording not."""
        try:
            with noting():
                open_leads(found.path, self._fs, self._lead)
        except RecordingError as error:
            return isinstance(error, NotEcgError) and not found.explicit
        return False

    def _outcomes(
        self, work: Work, finish: Finish | None, jobs: int, scheduler: str | None
    ) -> Iterator[list[_Outcome]]:
        job = _Job(
            work,
            finish,
            self._folder and self._folder.absolute(),
            hash(tuple(self.model.bundle.files.values())),
            self._fs,
            self._lead,
        )
        jobs = min(jobs or available_cores(), len(self._found))
        files = [found._replace(path=found.path.absolute()) if scheduler else found for found in self._found]
        size = max(min(AT_A_TIME, len(files) // (4 * max(jobs, 2))), 1)
        chunks = [files[start : start + size] for start in range(0, len(files), size)]
        if jobs <= 1 and not scheduler:
            return chain.from_iterable(job.outcomes(self.model, chunk) for chunk in chunks)
        parallel = ParallelSettings("dask" if scheduler else "local", jobs, scheduler or "")
        return chain.from_iterable(run_jobs(job, chunks, parallel))

    def _say_skipped(self, list_skipped: bool) -> None:
        for line in self._skipped if list_skipped else ():
            complain("skipped " + line.replace("\n", " "))
        if count := len(self._skipped):
            files = "1 file in which" if count == 1 else f"{count:,} files in which"
            complain(
                f"skipped {files} no ECG was found." + " Add --list-skipped to see which and why." * (not list_skipped)
            )

    def results(
        self, work: Work, jobs: int, scheduler: str | None, list_skipped: bool = False, finish: Finish | None = None
    ) -> Iterator[tuple[str, Any]]:
        """The name and the result of each good recording, in order. A closing line counts what was skipped."""
        good = 0
        by_file = self._outcomes(work, finish, jobs, scheduler)
        if len(self._found) > AT_A_TIME:
            by_file = tracked(by_file, "recordings", len(self._found))
        for outcome in chain.from_iterable(by_file):
            found, result, warnings = outcome
            for warning in warnings:
                complain(f"warning: {warning}")
            if outcome.is_good:
                good += 1
                yield found.name, result
            elif found.explicit or not isinstance(result, NotEcgError):
                self.failures += 1
                complain(str(result).replace("\n", " "))
            else:
                self._skipped.append(str(result))
        self._say_skipped(list_skipped)
        if not good:
            raise NothingReadError(
                ""
                if self.failures
                else f"{self._where}: holds no ECG recording in a format that afscreen reads. Name a file to learn why."
            )


class NothingReadError(AfscreenError):
    """Ends a batch without results, so that no empty file replaces earlier ones. Blank if all has been said."""
