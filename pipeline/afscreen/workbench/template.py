"""The files of a new study. Most are the checkout's own, which a wheel carries inside this package."""

import json
import re
from pathlib import Path

from afscreen import plugins
from afscreen.errors import ConfigError

FINGERPRINT = plugins.STUDY_FINGERPRINT
INSTALLED = plugins.STUDY_RECORDS / "installed.json"
"""The settings and stages as afscreen wrote them, by which a migration tells what the user has changed."""

TABLES = Path("data/raw/tables.txt")
"""The hash of a study's corrections and tables, whose number the settings decide. `fetch` depends on it."""

COPIED = (
    "conf",
    "dvc.yaml",
    ".dvc/config",
    ".dvc/.gitignore",
    ".dvcignore",
    ".gitattributes",
    ".gitignore",
    "data/README.md",
    "models/classifiers/none",
    "models/networks/none",
)
"""``pyproject.toml`` puts the same paths into the wheel."""

PACKAGE = Path(__file__).resolve().parents[1]
_STUDY_ONLY = PACKAGE / "workbench" / "study_files"

_CODE_LINES = re.compile(r"^(?P<bullet> *- )\$\{code\}/.*\n(?: *- \$\{code\}/.*\n)*", re.MULTILINE)
_EXTENDED_BY = {
    re.compile(r"\}/features\s"): plugins.FAMILIES,
    re.compile(r"\}/training/classifiers(\s|/\$)"): plugins.CLASSIFIERS,
    re.compile(r"\}/training/networks(\s|/\$)"): plugins.NETWORKS,
}
"""A stage that depends on this code of the package also depends on the user's plug-ins of that kind."""

_FIRST_STAGE = f"""\
# The first stage writes a fingerprint of the installed afscreen. The others depend on it, and so notice an upgrade.
# In the same way, `fetch` notices a change in your tables and corrections.
stages:
  version:
    cmd: python -m afscreen.workbench.fingerprint
    always_changed: true
    outs:
      - {FINGERPRINT}: {{cache: false}}
      - {TABLES.as_posix()}

"""


def template_folder() -> Path:
    in_wheel, checkout = PACKAGE / "workbench" / "project_files", PACKAGE.parents[1]
    for folder in (in_wheel, checkout):
        if (folder / "conf" / "config.yaml").is_file():
            return folder
    raise ConfigError(f"{PACKAGE}: this installation lacks conf/ and dvc.yaml. Install afscreen again with pip.")


def files_under(path: Path) -> list[Path]:
    """The file itself, or those in a folder that are neither hidden nor compiled."""
    found = sorted(path.rglob("[!.]*")) if path.is_dir() else [path]
    return [file for file in found if file.is_file() and "__pycache__" not in file.parts]


def _texts(top: Path, files: list[Path]) -> dict[Path, str]:
    return {file.relative_to(top): file.read_text(encoding="utf-8") for file in files}


def checkout_stages() -> str:
    return (template_folder() / "dvc.yaml").read_text(encoding="utf-8")


def _study_dependencies(code_lines: re.Match[str]) -> str:
    """What takes the place of a stage's dependencies on source code."""
    dependencies = [FINGERPRINT]
    if "}/stages/fetch.py" in code_lines[0]:
        dependencies.append(TABLES)
    for code, package in _EXTENDED_BY.items():
        if code.search(code_lines[0]):
            dependencies.append(plugins.FOLDER / plugins.KINDS[package].subfolder)
    return "".join(f"{code_lines['bullet']}{path.as_posix()}\n" for path in dependencies)


def study_stages() -> str:
    """``dvc.yaml`` for a project that has no source code."""
    _, _, stages = checkout_stages().partition("\nstages:\n")
    return _FIRST_STAGE + _CODE_LINES.sub(_study_dependencies, stages)


def is_setting(path: Path) -> bool:
    return path.parts[0] == "conf"


def study_files() -> dict[Path, str]:
    """The text of each file that is the same in every new study, by its path there."""
    folder = template_folder()
    copied = [file for name in COPIED for file in files_under(folder / name)]
    files = _texts(folder, copied) | _texts(_STUDY_ONLY, files_under(_STUDY_ONLY))
    files[Path("dvc.yaml")] = study_stages()
    noted = {path.as_posix(): text for path, text in files.items() if is_setting(path) or path.name == "dvc.yaml"}
    files[INSTALLED] = json.dumps(noted, indent=0) + "\n"
    return files
