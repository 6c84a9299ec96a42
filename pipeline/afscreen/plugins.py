"""Find the module that a config names: a feature family, a classifier or a network.

It is afscreen's own, or a file in ``plugins/features``, ``plugins/classifiers`` or ``plugins/networks``. Those
folders are looked for in the study that is the current folder, and where ``AFSCREEN_PLUGINS`` says; never in a bundle.
"""

import hashlib
import os
import pkgutil
import sys
from collections.abc import Iterable
from importlib import import_module, invalidate_caches
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from afscreen.errors import ConfigError

FOLDER = Path("plugins")
VARIABLE = "AFSCREEN_PLUGINS"
STUDY_RECORDS = Path(".afscreen")
"""The folder that marks a study, and holds what afscreen notes about it."""

STUDY_FINGERPRINT = Path("afscreen.version")

FAMILIES = "afscreen.features.families"
CLASSIFIERS = "afscreen.training.classifiers"
NETWORKS = "afscreen.training.networks"


class Kind(NamedTuple):
    subfolder: str
    must_define: tuple[str, ...]


KINDS = {
    FAMILIES: Kind("features", ("measure",)),
    CLASSIFIERS: Kind("classifiers", ("Settings", "fit")),
    NETWORKS: Kind("networks", ("build", "training_batch")),
}

# With a __path__ this module is a package, so that a worker can import `afscreen.plugins.networks.NAME` by name.
__path__: list[str] = []
_added: list[Path] = []


def _loaded() -> list[str]:
    return [name for name in sys.modules if name.startswith(f"{__name__}.")]


def is_study(project: Path) -> bool:
    """The other kind of project is the checkout."""
    has_marks = (project / STUDY_RECORDS).is_dir() or (project / STUDY_FINGERPRINT).is_file()
    return has_marks and (project / "conf").is_dir()


def folders() -> list[Path]:
    """Where plug-ins are looked for, in order. Modules that came from other places are forgotten."""
    named = [Path(entry).expanduser() for entry in os.environ.get(VARIABLE, "").split(os.pathsep) if entry]
    in_study = STUDY_RECORDS.is_dir() and not Path("manifest.json").exists()  # a bundle cannot pose as a study
    candidates = [*_added, *named, *([FOLDER] if in_study else [])]
    found = list(dict.fromkeys(str(folder.absolute()) for folder in candidates))
    if found != __path__:
        __path__[:] = found
        for name in _loaded():
            del sys.modules[name]
        invalidate_caches()
    return [Path(folder) for folder in found]


def add_folders(more: Iterable[Path]) -> None:
    """Look in these folders first, for the rest of this process."""
    _added[:] = dict.fromkeys([*more, *_added])
    folders()


def any_loaded() -> bool:
    return bool(_loaded())


def own_files(package: str) -> dict[str, Path]:
    """The user's modules that extend ``package``, by name. A file whose name begins with _ is a helper of theirs."""
    if package not in KINDS:
        return {}
    subfolders = [folder / KINDS[package].subfolder for folder in reversed(folders())]
    return {file.stem: file for subfolder in subfolders for file in sorted(subfolder.glob("[!_.]*.py"))}


def source_digest(files: Iterable[Path]) -> str:
    """Of the content of these files. Line ends differ between systems, and do not count."""
    digest = hashlib.sha256()
    for file in files:
        digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def _built_in(package: str) -> list[str]:
    return [module.name for module in pkgutil.iter_modules(import_module(package).__path__)]


def module_names(package: str) -> list[str]:
    """The modules that ``package`` offers, then the user's."""
    return list(dict.fromkeys([*_built_in(package), *own_files(package)]))


def find_module(package: str, name: str) -> ModuleType:
    file = own_files(package).get(name)
    if file is None:
        return import_module(f"{package}.{name}")
    if name in _built_in(package):
        raise ConfigError(f"{file}: afscreen has a module of this name already. Rename your file.")
    if not name.isidentifier():
        raise ConfigError(f"{file}: Python cannot import this name. Use letters, digits and underscores.")
    kind = KINDS[package]
    module = import_module(f"{__name__}.{kind.subfolder}.{name}")
    if lacking := [part for part in kind.must_define if not hasattr(module, part)]:
        raise ConfigError(f"{file}: does not define {' or '.join(lacking)}. See the example that `afscreen init` left.")
    return module


folders()
