"""Read and write a model bundle: a folder of JSON and ONNX. Nothing in it is unpickled or run as code."""

import hashlib
import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from afscreen import plugins
from afscreen.beats.detection import DETECTOR_FILE
from afscreen.bundle.manifest import FORMAT, FORMAT_VERSION, MANIFEST_FILE, Manifest
from afscreen.errors import BundleError
from afscreen.files import whole_folder, write_json
from afscreen.findings.models import CRITERIA_FILE
from afscreen.findings.rhythms import RHYTHM_FILE
from afscreen.parts import DETECTOR, FINDINGS, RHYTHM, shipped
from afscreen.progress import say

SHIPPED = Path(__file__).parents[1] / "pretrained"
PLUGINS_FILE = "plugins.json"

_PART_FILES = {DETECTOR: DETECTOR_FILE, FINDINGS: CRITERIA_FILE, RHYTHM: RHYTHM_FILE}
_MAX_FILE_BYTES = 200_000_000
_PLAIN_NAME = re.compile(r"\w[\w.-]*")


@dataclass(frozen=True, eq=False)
class Bundle:
    """A manifest and the content of the files that it lists, by name."""

    manifest: Manifest
    files: dict[str, bytes]

    def whole_files(self) -> dict[str, bytes]:
        """Its files, and the package's weights for each learned part that it lacks, as one of format 1 may."""
        lacking = [shipped(name) for name, file in _PART_FILES.items() if file not in self.files]
        return {name: content for part in lacking for name, content in part.files().items()} | self.files

    def save(self, folder: Path, *, replace_anything: bool = False) -> None:
        """Write the folder whole. By default it may exist only if it is empty or is a bundle and nothing more."""
        if not replace_anything and folder.exists() and (not folder.is_dir() or _strangers(folder)):
            raise BundleError(f"{folder}: exists and holds more than a model bundle. Name a new or empty folder.")
        with whole_folder(folder) as partial:
            files = self.whole_files()
            for name, content in files.items():
                (partial / name).write_bytes(content)
            hashes = {name: hashlib.sha256(content).hexdigest() for name, content in sorted(files.items())}
            write_json(partial / MANIFEST_FILE, self.manifest.to_json(hashes))


def damaged(folder: Path | str, cause: str) -> BundleError:
    return BundleError(f"{folder}: the model bundle is damaged: {cause.rstrip('.')}. Copy or export it again.")


def _strangers(folder: Path) -> set[str]:
    present = {path.name for path in folder.iterdir()}
    try:
        return present - {MANIFEST_FILE, *_manifest_json(folder)["files"]}
    except (BundleError, KeyError, TypeError):
        return present


def _content(folder: Path, name: str) -> bytes:
    path = folder / name
    try:
        if not _PLAIN_NAME.fullmatch(name) or not path.is_file() or path.stat().st_size > _MAX_FILE_BYTES:
            raise damaged(folder, f"{name!r} is missing or is not a plain file of a sane size")
        return path.read_bytes()
    except OSError as error:
        raise damaged(folder, f"{name} cannot be read ({error.strerror})") from error


def _verified(folder: Path, name: str, expected_hash: str) -> bytes:
    """The file as it was written. Git on Windows may have changed its line ends since."""
    content = _content(folder, name)
    if hashlib.sha256(content).hexdigest() == expected_hash:
        return content
    restored = content.replace(b"\r\n", b"\n")
    if hashlib.sha256(restored).hexdigest() == expected_hash:
        return restored
    raise damaged(folder, f"{name} does not match its hash in {MANIFEST_FILE}")


def _manifest_json(folder: Path) -> dict[str, Any]:
    if not (folder / MANIFEST_FILE).is_file():
        cause = f"it has no {MANIFEST_FILE}" if folder.is_dir() else "no such folder"
        raise BundleError(f"{folder}: not a model bundle: {cause}. Name a folder that afscreen exported.")
    try:
        content = json.loads(_content(folder, MANIFEST_FILE).decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise damaged(folder, f"{MANIFEST_FILE} is not valid JSON") from error
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise BundleError(f"{folder}: {MANIFEST_FILE} is not afscreen's. Name a folder that afscreen exported.")
    version = content.get("format_version")
    if type(version) is not int or version < 1:
        raise damaged(folder, f"{MANIFEST_FILE} has no format version")
    if version > FORMAT_VERSION:
        raise BundleError(
            f"{folder}: the bundle has format {version}, newer than the {FORMAT_VERSION} that this afscreen "
            "reads. Upgrade afscreen."
        )
    return content


def read_bundle(folder: Path) -> Bundle:
    """Check the format, the version and every file's hash."""
    content = _manifest_json(folder)
    try:
        manifest, hashes = Manifest.from_json(content), dict(content["files"])
    except KeyError as error:
        raise damaged(folder, f"{MANIFEST_FILE} lacks {error}") from error
    except (TypeError, ValueError) as error:
        raise damaged(folder, str(error)) from error
    return Bundle(manifest, {name: _verified(folder, str(name), expected) for name, expected in hashes.items()})


def plugin_record(families: Iterable[str]) -> dict[str, bytes]:
    """The file in which a bundle notes the hashes of the user's own feature families; none if it reads none."""
    own = plugins.own_files(plugins.FAMILIES)
    digests = {name: plugins.source_digest([own[name]]) for name in families if name in own}
    return {PLUGINS_FILE: json.dumps(digests).encode()} if digests else {}


def plugged_families(bundle: Bundle, where: str = "the model") -> dict[str, str]:
    """The hash, at the time of training, of each feature family that is not afscreen's."""
    try:
        return dict(json.loads(bundle.files.get(PLUGINS_FILE, b"{}")))
    except (TypeError, ValueError) as error:
        raise damaged(where, f"{PLUGINS_FILE} is not a table of hashes") from error


def require_plugins(bundle: Bundle, where: str) -> None:
    """A bundle holds no code, so its user must supply any feature family that was plugged in when it was trained."""
    own = plugins.own_files(plugins.FAMILIES)
    for name, digest in plugged_families(bundle, where).items():
        if name not in own:
            raise BundleError(
                f"{where}: the model reads the feature family {name!r}, which is its maker's own code and is not in "
                f"the bundle. Get plugins/features/{name}.py from the study that trained it, and set "
                f"{plugins.VARIABLE} to that plugins folder; or run the command at the top of that study."
            )
        if plugins.source_digest([own[name]]) != digest:
            say(f"afscreen: {own[name]} has changed since {where} was trained. If its values have too, train again.")
