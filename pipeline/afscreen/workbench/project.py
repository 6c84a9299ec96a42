"""A project is the checkout or a study: a folder with ``conf/`` and ``dvc.yaml``."""

import os
import shutil
import subprocess
from contextlib import chdir
from pathlib import Path
from typing import Any

from afscreen.errors import ConfigError
from afscreen.files import write_text
from afscreen.plugins import is_study
from afscreen.progress import say
from afscreen.stages.compose import compose_params, write_params
from afscreen.stages.paths import PARAMS
from afscreen.workbench.fingerprint import fingerprint, note_installation, require_current
from afscreen.workbench.own_data import keep_corrections, remember_data
from afscreen.workbench.template import FINGERPRINT, INSTALLED, study_files

_LOCAL_CONFIG = Path(".dvc/config.local")
_WITHOUT_GIT = "[core]\n    no_scm = true\n"
_NOT_SHARED = ("conf", "dvc.yaml", "params.yaml")


def _is_project(folder: Path) -> bool:
    return (folder / "dvc.yaml").is_file() and (folder / "conf" / "config.yaml").is_file()


def current_project() -> Path:
    """The current folder. It must be a project's top, where relative paths mean the same to the user and DVC."""
    here = Path.cwd()
    if _is_project(here):
        return here
    if top := next(filter(_is_project, here.parents), None):
        raise ConfigError(f"{here}: is inside the project {top}. Run the command from there.")
    raise ConfigError(
        f"{here}: is not a project, as it lacks dvc.yaml or conf/config.yaml. "
        "Make one with `afscreen init DIR`, and run the command in DIR."
    )


def _tell_dvc_about_git(project: Path) -> None:
    """DVC refuses a folder without git, such as an unpacked archive, unless its config allows that."""
    config = project / _LOCAL_CONFIG
    text = config.read_text(encoding="utf-8") if config.exists() else ""
    if any((folder / ".git").exists() for folder in (project, *project.parents)):
        if text == _WITHOUT_GIT:
            config.unlink()
    elif not text:
        write_text(config, _WITHOUT_GIT)


def refresh(project: Path) -> None:
    """Bring up to date what a project knows of its surroundings: git, and the installed code."""
    _tell_dvc_about_git(project)
    if is_study(project):
        note_installation(project)


def _git(project: Path, *arguments: str) -> bool:
    command = ["git", *arguments]
    return subprocess.run(command, cwd=project, stdin=subprocess.DEVNULL, capture_output=True).returncode == 0


def _start_history(project: Path, files: list[Path]) -> bool:
    """Commit these files, and none of the user's, to a new repository."""
    if not shutil.which("git") or not _git(project, "init"):
        return False
    known = _git(project, "config", "user.name") and _git(project, "config", "user.email")
    author = [] if known else ["-c", "user.name=afscreen", "-c", "user.email=afscreen@localhost"]
    return _git(project, "add", "--force", "--", *map(str, files)) and _git(
        project, *author, "commit", "--message", "Start the study"
    )


def _check_room(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise ConfigError(f"{folder}: is a file. Give the name of a folder.")
    taken = [name for name in _NOT_SHARED if (folder / name).exists()]
    if taken and is_study(folder):
        require_current(folder)
    elif taken:
        raise ConfigError(f"{folder}: already has {', '.join(taken)}, which a study needs. Choose another folder.")


def _holds(path: Path, text: str) -> bool:
    return path.is_file() and path.read_bytes().replace(b"\r\n", b"\n") == text.encode()


def create_study(folder: Path, own_data: dict[str, Any] | None = None, corrections: Path | None = None) -> list[Path]:
    """Write the files of a study that ``folder`` lacks. Returns those that it had with other content, and keeps.

    ``own_data`` has keys of the file in ``conf/data/`` that its ``kind`` names, which then becomes the study's data.
    """
    _check_room(folder)
    files = study_files() | {FINGERPRINT: fingerprint()}
    new = [path for path in files if not os.path.lexists(folder / path)]
    kept = [path for path in files if path not in new and not _holds(folder / path, files[path])]
    for path in sorted(new, key=lambda path: path != INSTALLED):  # that first, so a second try may finish the job
        write_text(folder / path, files[path])
    if corrections:
        keep_corrections(folder, corrections)
    if own_data or corrections:
        remember_data(folder, own_data or {})
    if own_data or corrections or not (folder / PARAMS).exists():
        with chdir(folder):  # where its plug-ins are found
            write_params(Path(), compose_params(Path()))
    if not (folder / ".git").exists() and not _start_history(folder, [*new, PARAMS]):
        say("afscreen: git made no first commit. Training works without one; `dvc exp` does not.")
    _tell_dvc_about_git(folder.absolute())
    return kept
