"""Bring a study that another version of afscreen made up to date, with the user's own settings."""

import json
import shutil
from dataclasses import asdict, dataclass
from itertools import count
from pathlib import Path
from typing import Any

from ruamel.yaml import YAMLError

from afscreen.errors import ConfigError
from afscreen.files import read_json, whole_folder, write_text
from afscreen.plugins import is_study
from afscreen.stages.compose import compose_all, compose_params, watch_starts, write_params
from afscreen.stages.params import Params, load_params, parse_params
from afscreen.stages.paths import PARAMS
from afscreen.tracking.naming import as_text
from afscreen.workbench import settings_files
from afscreen.workbench.fingerprint import installed_files
from afscreen.workbench.lock import exclusive
from afscreen.workbench.project import refresh
from afscreen.workbench.shipped_start import take_shipped_channels
from afscreen.workbench.template import FINGERPRINT, INSTALLED, is_setting, study_files, template_folder

_FIRST_STUDIES = Path(__file__).with_name("first_studies.json")
"""What the first release installed. Its studies did not note that themselves."""

_CONFIG = Path("conf/config.yaml")
_STAGES = Path("dvc.yaml")
_RULE_LISTS = (".gitignore", ".dvcignore")
_RECIPES = ("experiment", "search")
"""Config groups whose files are afscreen's own experiments, and take its corrections."""

_KEPT = ("conf", _STAGES, "dvc.lock", PARAMS, FINGERPRINT, INSTALLED, *_RULE_LISTS)


@dataclass(frozen=True)
class Migration:
    """``backup`` holds the old files. ``changes`` says what was not carried over, and ``moved`` the new defaults."""

    backup: Path
    changes: list[str]
    moved: list[str]


def _merged(study: Path, path: Path, original: str | None, current: str, changes: list[str]) -> str:
    """The text that a file should now have. What cannot be carried over is added to ``changes``."""
    if not (study / path).exists():
        return current
    theirs = (study / path).read_text(encoding="utf-8")
    if path.name in _RULE_LISTS:
        missing = [line for line in current.splitlines() if line not in theirs.splitlines()]
        return "\n".join([*theirs.splitlines(), *missing, ""])
    if original is None:
        if theirs != current:
            changes.append(f"{path}: afscreen now has a file of this name too. Yours stays, and takes its place")
        return theirs
    try:
        if path == _STAGES:
            merged, lost = settings_files.with_own_stages(original, theirs, current)
            changes += [f"{path}: your edit of the stage {name} was not carried over" for name in lost]
        else:
            merged = settings_files.with_edits(original, theirs, current)
        if path == _CONFIG:  # a new default must not change the data or the learners of a study
            merged = settings_files.with_choices(merged, settings_files.choices(theirs))
    except (YAMLError, AttributeError, KeyError, TypeError) as error:
        raise ConfigError(f"{study / path}: cannot be read: {error}. Mend it, and migrate again.") from error
    return merged


def _back_up(study: Path) -> Path:
    names = ("before-migration" if number == 1 else f"before-migration-{number}" for number in count(1))
    backup = next(study / name for name in names if not (study / name).exists())
    with whole_folder(backup) as folder:
        for name in _KEPT:
            if (study / name).is_dir():
                shutil.copytree(study / name, folder / name)
            elif (study / name).exists():
                shutil.copyfile(study / name, folder / Path(name).name)
    return backup


def _with_every_key(params: Params) -> Any:
    """A key that a config lacks has its schema's default, which is how afscreen worked before it had that key."""
    return json.loads(json.dumps(asdict(params)))


def _in_effect(study: Path, path: Path) -> Any:
    """The settings that this file of ``conf/`` gives. Empty if it cannot be composed without more overrides."""
    group = path.parent.name
    try:
        if path == _CONFIG:
            return _with_every_key(parse_params(compose_all(study)))
        return _with_every_key(parse_params(compose_all(study, [f"{group}={path.stem}"])))[group]
    except ConfigError:
        return {}


def _as_before(study: Path, merged: dict[Path, str]) -> tuple[dict[Path, str], list[str]]:
    """The files that a new default has changed, with the study's values put back; and those defaults, in words."""
    restored, described = {}, []
    for path, text in merged.items():
        if not is_setting(path) or path.parent.name in _RECIPES or not (study / path).exists():
            continue
        if (theirs := (study / path).read_text(encoding="utf-8")) != text:
            restored[path], moved = settings_files.with_former_values(text, theirs, _in_effect(study, path))
            described += [f"{path.as_posix()}: {key} from {as_text(old)} to {as_text(new)}" for key, old, new in moved]
    return restored, described


def _complete_params(study: Path) -> None:
    """``params.yaml`` keeps the last run's settings, and gains the keys that the new stages name."""
    try:
        last_run = _with_every_key(load_params(study / PARAMS))
    except ConfigError:  # the next `afscreen train` writes it
        return
    last_run["starts"] = last_run["starts"] or compose_params(template_folder())["starts"]
    watch_starts(last_run)
    take_shipped_channels(last_run["network"])
    write_params(study, last_run)


def migrate(study: Path, new_defaults: bool = False) -> Migration | None:
    """Returns None if there was nothing to do. Runs, models and data are not touched.

    Every setting keeps its value, unless ``new_defaults`` lets those that the user never edited follow afscreen's.
    """
    if not is_study(study):
        raise ConfigError(f"{study}: is afscreen's checkout and not a study. Git keeps it up to date.")
    current = study_files()
    originals = installed_files(study) or read_json(_FIRST_STUDIES)
    note = current.pop(INSTALLED)
    if originals == json.loads(note):
        return None
    changes: list[str] = []
    merged = {
        path: _merged(study, path, originals.get(path.as_posix()), text, changes)
        for path, text in current.items()
        if is_setting(path) or path == _STAGES or path.name in _RULE_LISTS or not (study / path).exists()
    }
    restored, moved = _as_before(study, merged)
    if not new_defaults:
        merged |= restored
    with exclusive(study):
        backup = _back_up(study)
        for path, text in merged.items():
            write_text(study / path, text)
        _complete_params(study)
        write_text(study / INSTALLED, note)  # last, so that a migration that was cut short can be repeated
        refresh(study)
    return Migration(backup, changes, moved)
