"""Read and write a model bundle: a folder of JSON and ONNX. Nothing in it is unpickled or run as code."""

import hashlib
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from afscreen.errors import BundleError
from afscreen.files import whole_folder, write_json
from afscreen.inference.manifest import FORMAT, FORMAT_VERSION, MANIFEST_FILE, Manifest

SHIPPED = Path(__file__).parents[1] / "pretrained"

_MAX_FILE_BYTES = 200_000_000
_PLAIN_NAME = re.compile(r"\w[\w.-]*")


@dataclass(frozen=True, eq=False)
class Bundle:
    """A manifest and the content of the files that it lists, by name."""

    manifest: Manifest
    files: dict[str, bytes]

    def save(self, folder: Path) -> None:
        """Write the folder whole. It may exist only if it is empty or is itself a bundle and nothing more."""
        if folder.exists() and (not folder.is_dir() or _strangers(folder)):
            raise BundleError(f"{folder}: exists and holds more than a model bundle. Name a new or empty folder.")
        with whole_folder(folder) as partial:
            for name, content in self.files.items():
                (partial / name).write_bytes(content)
            hashes = {name: hashlib.sha256(content).hexdigest() for name, content in sorted(self.files.items())}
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
    files = {name: _content(folder, str(name)) for name in hashes}
    for name, data in files.items():
        if hashlib.sha256(data).hexdigest() != hashes[name]:
            raise damaged(folder, f"{name} does not match its hash in {MANIFEST_FILE}")
    return Bundle(manifest, files)
