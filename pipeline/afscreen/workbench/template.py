"""The files of a new study. They are the checkout's own, which a wheel carries inside this package."""

import hashlib
import re
from importlib.metadata import version
from pathlib import Path

from afscreen.errors import ConfigError

FINGERPRINT = Path("afscreen.version")
"""Stands in a study for the source code that the checkout's stages depend on."""

COPIED = (
    "conf",
    "dvc.yaml",
    ".dvc/config",
    ".dvc/.gitignore",
    ".dvcignore",
    ".gitignore",
    "data/README.md",
    "models/classifiers/none",
    "models/networks/none",
)
"""``pyproject.toml`` puts the same paths into the wheel."""

_PACKAGE = Path(__file__).resolve().parents[1]
_CODE_DEPS = re.compile(r"^( *- )\$\{code\}/.*\n(?: *- \$\{code\}/.*\n)*", re.MULTILINE)
_README = """\
# An afscreen study

Train on your own recordings, then use the model:

    afscreen train data=folder data.path=/path/to/recordings data.labels=/path/to/labels.csv
    afscreen predict recording.csv --model models/bundle
    afscreen ui

`afscreen train experiment=demo` tries every stage on simulated recordings.

| Path | Holds |
|---|---|
| `conf/` | The settings. Edit them, or override them on the command line |
| `params.yaml` | The settings of the last run, written by `afscreen train` |
| `afscreen.version` | A fingerprint of the installed code; after an upgrade every stage runs again |
| `models/bundle/` | The trained model |
| `reports/` | Scores, predictions and figures, out of fold |

`reports/`, `dvc.lock` and `params.yaml` name your recordings or their folder. Read them before you publish the study.
"""


def _template_folder() -> Path:
    for folder in (_PACKAGE / "workbench" / "project_files", _PACKAGE.parents[1]):
        if (folder / "conf" / "config.yaml").is_file():
            return folder
    raise ConfigError(f"{_PACKAGE}: this installation lacks conf/ and dvc.yaml. Install afscreen again with pip.")


def _files(path: Path) -> list[Path]:
    found = sorted(path.rglob("[!.]*")) if path.is_dir() else [path]
    return [file for file in found if file.is_file() and "__pycache__" not in file.parts]


def fingerprint() -> str:
    """The version, and a hash of the shipped weights and of all the code that some stage depends on."""
    stages = (_template_folder() / "dvc.yaml").read_text(encoding="utf-8")
    patterns = {re.sub(r"\$\{.*?\}", "*", path) for path in re.findall(r"\$\{code\}/(\S+)", stages)}
    found = (path for pattern in [*patterns, "pretrained/manifest.json"] for path in _PACKAGE.glob(pattern))
    digest = hashlib.sha256()
    for file in sorted({file for path in found for file in _files(path)}):
        digest.update(file.relative_to(_PACKAGE).as_posix().encode() + b"\0" + file.read_bytes())
    return f"afscreen {version('afscreen')} {digest.hexdigest()}\n"


def _without_code(stages: str) -> str:
    """``dvc.yaml`` for a project that has no source code."""
    body = _CODE_DEPS.sub(rf"\g<1>{FINGERPRINT}\n", stages[stages.index("\nstages:\n") :])
    return f"# Every stage depends on {FINGERPRINT}, which `afscreen train` keeps up to date.{body}"


def study_files() -> dict[Path, str]:
    """The text of every file of a new study, by its path there."""
    from afscreen.stages.compose import compose_params, params_text
    from afscreen.stages.paths import PARAMS

    folder = _template_folder()
    files = {
        file.relative_to(folder): file.read_text(encoding="utf-8") for name in COPIED for file in _files(folder / name)
    }
    return files | {
        Path("dvc.yaml"): _without_code(files[Path("dvc.yaml")]),
        PARAMS: params_text(compose_params(folder)),
        FINGERPRINT: fingerprint(),
        Path("README.md"): _README,
    }
