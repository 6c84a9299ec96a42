"""``afscreen.version`` stands in a study for the source code on which the checkout's stages depend.

``python -m afscreen.workbench.fingerprint`` is a study's first stage, which DVC always runs.
"""

import hashlib
import re
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Any

from afscreen import plugins
from afscreen.errors import ConfigError
from afscreen.files import read_json, write_text
from afscreen.progress import say
from afscreen.stages.params import read_params_file
from afscreen.stages.paths import PARAMS
from afscreen.workbench.template import (
    FINGERPRINT,
    INSTALLED,
    PACKAGE,
    TABLES,
    checkout_stages,
    files_under,
    study_stages,
)


def _stage_code() -> list[Path]:
    """Every file of the package that some stage may depend on, and the shipped weights' manifest."""
    dependencies = re.findall(r"\$\{code\}/(\S+)", checkout_stages())
    patterns = {re.sub(r"\$\{.*?\}", "*", dependency) for dependency in dependencies}
    patterns.add("pretrained/manifest.json")
    matches = [path for pattern in patterns for path in PACKAGE.glob(pattern)]
    files = {file for path in matches for file in files_under(path)}
    return sorted(files, key=Path.as_posix)


def fingerprint() -> str:
    """The version, and a hash of the code that decides results. It is the same on every system."""
    digest = hashlib.sha256()
    for file in _stage_code():
        name = file.relative_to(PACKAGE).as_posix()
        digest.update(f"{name} {plugins.source_digest([file])}\n".encode())
    return f"afscreen {version('afscreen')} {digest.hexdigest()}\n"


def installed_files(study: Path) -> dict[str, str] | None:
    """The text that afscreen gave ``dvc.yaml`` and each file of ``conf/``; None in a study that did not note it."""
    try:
        return dict(read_json(study / INSTALLED))
    except FileNotFoundError:
        return None
    except (TypeError, ValueError) as error:
        raise ConfigError(f"{study / INSTALLED}: is damaged. Restore it from git.") from error


def require_current(study: Path) -> None:
    """Stages of another version read and write other files than ``dvc.yaml`` says, so DVC would cache wrong results."""
    installed = installed_files(study) or {}
    if installed.get("dvc.yaml") != study_stages():
        raise ConfigError(
            f"{study}: this study was set up by another version of afscreen, whose pipeline had other stages. "
            "Run `afscreen migrate` here. It keeps your settings, your runs and a copy of the old files."
        )


def note_installation(study: Path) -> None:
    require_current(study)
    write_text(study / FINGERPRINT, fingerprint())
    for kind in plugins.KINDS.values():  # stages depend on these, and git does not keep an empty folder
        (study / plugins.FOLDER / kind.subfolder).mkdir(parents=True, exist_ok=True)


def own_tables(project: Path, data: dict[str, Any]) -> list[Path]:
    """The corrections, and the tables that these settings of ``data`` name beside the two paths that DVC watches."""
    annotated = [source for source in (data, *data.get("sources", {}).values()) if source["kind"] == "annotated"]
    named = [project / source[key] for source in annotated for key in ("annotations", "labels") if source.get(key)]
    named = [file for file in named if file.is_file()]
    corrections = [source.get("corrections") for source in (data, *annotated)]
    return named + [file for place in dict.fromkeys(filter(None, corrections)) for file in files_under(project / place)]


def _note_tables(study: Path) -> None:
    tables = own_tables(study, read_params_file(study / PARAMS)["data"])
    write_text(study / TABLES, f"{len(tables)} files: {plugins.source_digest(tables)}\n")


def main() -> int:
    try:
        note_installation(Path.cwd())
        _note_tables(Path.cwd())
    except ConfigError as error:
        say(f"afscreen: {error}")
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
