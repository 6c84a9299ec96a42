"""The bundle that a network's training starts from."""

from pathlib import Path

from afscreen.bundle.store import SHIPPED, read_bundle
from afscreen.errors import ConfigError


def start_folder(start_from: str) -> Path | None:
    return {"scratch": None, "shipped": SHIPPED}.get(start_from, Path(start_from))


def start_weights(name: str, start_from: str) -> bytes | None:
    """The network of this name in the starting bundle, if there is a starting bundle."""
    folder = start_folder(start_from)
    if folder is None:
        return None
    files = read_bundle(folder).files
    if f"{name}.onnx" not in files:
        raise ConfigError(f"{start_from}: the bundle has no network '{name}'. Use network.{name}.start_from=scratch.")
    return files[f"{name}.onnx"]
