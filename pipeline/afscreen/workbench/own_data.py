"""A user's own recordings: check them, and write them into a study's ``conf/``."""

import os
import shutil
from contextlib import chdir
from dataclasses import replace
from pathlib import Path
from typing import Any

from afscreen.corrections import read_corrections
from afscreen.datasets.annotated_source import AnnotatedSource
from afscreen.datasets.annotations import extensions_of
from afscreen.datasets.folder_source import FolderSource
from afscreen.datasets.relabelled import concerns
from afscreen.datasets.source import STUDY_CORRECTIONS, DataSource
from afscreen.datasets.sources import parse_source
from afscreen.errors import ConfigError
from afscreen.files import whole_file, write_text
from afscreen.stages import paths
from afscreen.stages.compose import compose_params
from afscreen.workbench.settings_files import choices, with_choices, with_values

_WRITTEN = (paths.RECORDINGS, paths.SIGNALS, paths.FOLDS, paths.BUNDLE, paths.METRICS)


def check_place(project: Path, key: str, given: str) -> None:
    """DVC would stop on these too, but in its own terms."""
    path = (project / given).resolve()
    if not given or not path.exists():
        raise ConfigError(f"{key}: '{given}' does not exist. Give it in full, or from {project}.")
    if any((project.resolve() / written).is_relative_to(path) for written in _WRITTEN):
        raise ConfigError(
            f"{key}: the pipeline writes into '{given}'. "
            "Move the recordings to a folder of their own, such as data/recordings."
        )


def _seen_from(study: Path, path: Path) -> str:
    """In full, unless it is inside the study and moves with it."""
    study, path = Path(os.path.abspath(study)), Path(os.path.abspath(path))  # noqa: PTH100  # links stay as typed
    return (path.relative_to(study) if path.is_relative_to(study) else path).as_posix()


def _source(values: dict[str, Any]) -> DataSource:
    kind = AnnotatedSource if values["kind"] == "annotated" else FolderSource
    unset: dict[str, Any] = {"credit": "", "watch": []}
    return kind(**unset | values)


def _check_corrections(source: DataSource, file: Path) -> None:
    """This reads the data as far as the first recording that they concern."""
    corrections = read_corrections(file)
    examples = replace(source, corrections=str(file)).examples(paths.DOWNLOADS)
    if not any(concerns(corrections, example) for example in examples):
        raise corrections.refusal(f"those of {source.name}")


def checked_data(study: Path, given: dict[str, Any], corrections: Path | None) -> dict[str, Any]:
    """Check recordings as training would. ``given`` has keys of ``conf/data/``, and so has the result.

    The paths that are given are from the current folder, and those that are returned from the study.
    """
    recordings = Path(given["path"])
    check_place(study, "--data", str(recordings.absolute()))
    values = given | {"name": recordings.resolve().name, "corrections": corrections and str(corrections)}
    source = _source(values)
    if corrections:
        _check_corrections(source, corrections)
    elif isinstance(source, AnnotatedSource):
        source.check()
    else:
        source.examples(paths.DOWNLOADS)  # which checks them all before it yields one
    is_table = given.get("annotations") and not extensions_of(given["annotations"])
    places = [key for key in ("path", "labels", "annotations" * bool(is_table)) if given.get(key)]
    return values | {key: _seen_from(study, Path(given[key])) for key in places} | {"corrections": None}


def check_for_study(study: Path, corrections: Path) -> None:
    """Refuse corrections of other recordings than a study's own. `fetch` does that for the public databases."""
    corrections = corrections.absolute()
    read_corrections(corrections)
    with chdir(study):
        data = parse_source(compose_params(Path())["data"])
        if isinstance(data, AnnotatedSource | FolderSource) and not data.sources:
            _check_corrections(data, corrections)


def keep_corrections(study: Path, given: Path) -> None:
    """Copy them into the study after any earlier ones, since the next review may save under the same name."""
    kept = sorted((study / STUDY_CORRECTIONS).glob("*.json"))
    number = max((int(file.name[:3]) for file in kept if file.name[:3].isdecimal()), default=0)
    for file in sorted(given.glob("[!.]*.json")) if given.is_dir() else [given]:
        if not kept or file.read_bytes() != kept[-1].read_bytes():
            number += 1
            with whole_file(study / STUDY_CORRECTIONS / f"{number:03d}-{file.stem}.json") as partial:
                shutil.copyfile(file, partial)


def remember_data(study: Path, values: dict[str, Any]) -> None:
    """Set keys of the study's data, which keeps its corrections. A ``kind`` among them becomes its data."""
    config = study / "conf/config.yaml"
    choice = values.get("kind") or choices(config.read_text(encoding="utf-8"))["data"]
    entry = study / f"conf/data/{choice}.yaml"
    if (study / STUDY_CORRECTIONS).is_dir():
        values = values | {"corrections": str(STUDY_CORRECTIONS)}
    write_text(entry, with_values(entry.read_text(encoding="utf-8"), values))
    write_text(config, with_choices(config.read_text(encoding="utf-8"), {"data": choice}))
