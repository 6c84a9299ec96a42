"""A user's own recordings: check them, and write them into a study's ``conf/``."""

import os
from pathlib import Path
from typing import Any

from afscreen.datasets.annotated_source import AnnotatedSource
from afscreen.datasets.annotations import extensions_of
from afscreen.errors import ConfigError
from afscreen.files import write_text
from afscreen.progress import say
from afscreen.stages import paths
from afscreen.workbench.settings_files import with_choices, with_values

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


def checked_data(study: Path, recordings: Path, labels: Path, reading: dict[str, Any]) -> dict[str, Any]:
    """Read every labelled recording. Returns the keys for ``conf/data/folder.yaml``, ``reading`` among them."""
    from afscreen.datasets.folder import check_folder

    check_place(study, "--data", str(recordings.absolute()))
    say(check_folder(recordings, labels, **reading))
    return _placed(study, "folder", recordings, labels) | reading


def checked_annotations(
    study: Path, recordings: Path, annotations: str, labels: Path | None, reading: dict[str, Any]
) -> dict[str, Any]:
    """As `checked_data`, for long recordings and ``conf/data/annotated.yaml``."""
    check_place(study, "--data", str(recordings.absolute()))
    given = {"path": str(recordings), "annotations": annotations, "labels": labels and str(labels)}
    AnnotatedSource(kind="annotated", name="", credit="", watch=[], **given | reading).checked()
    stored = annotations if extensions_of(annotations) else _seen_from(study, Path(annotations))
    return _placed(study, "annotated", recordings, labels) | {"annotations": stored} | reading


def _placed(study: Path, kind: str, recordings: Path, labels: Path | None) -> dict[str, Any]:
    places = {"path": _seen_from(study, recordings), "labels": labels and _seen_from(study, labels)}
    return {"kind": kind, "name": recordings.resolve().name, **places}


def remember_data(study: Path, values: dict[str, Any]) -> None:
    """Make these recordings the study's data."""
    kind = values["kind"]
    entry, config = study / f"conf/data/{kind}.yaml", study / "conf/config.yaml"
    write_text(entry, with_values(entry.read_text(encoding="utf-8"), values))
    write_text(config, with_choices(config.read_text(encoding="utf-8"), {"data": kind}))
