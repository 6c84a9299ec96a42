"""HDF5 files: MAT 7.3, OpenSignals, and any other tree of arrays. Nothing outside the file is ever opened."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from afscreen.readers.arrays.workspace import list_workspace
from afscreen.readers.contents import Opener
from afscreen.readers.failures import MAX_EXPANDED_BYTES, NotEcgError, damaged, past_limit, too_large, warn
from afscreen.readers.laboratory.opensignals import list_opensignals_devices
from afscreen.readers.tables.table import MAX_CHANNELS

MAX_OBJECTS = 20_000
MAX_DEPTH = 16
_MAX_NAME_BYTES = 1024

_UNUSED_GROUPS = ("#refs#", "#subsystem#", "support")
"""MATLAB's stores for what cells and objects refer to, and OpenSignals' smaller copies of the signals."""


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.ndarray | np.generic) and value.size == 1 else value
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def _attributes(node: Any) -> dict[str, Any]:
    """Those that are single numbers or texts, or lists of channels' names."""
    attributes = {}
    for name in node.attrs:
        stored = node.attrs.get_id(name)
        if stored.shape is not None and math.prod(stored.shape) == 1 and stored.dtype.kind in "iufSO":
            attributes[name] = _plain(node.attrs[name])
        elif stored.shape is not None and math.prod(stored.shape) <= MAX_CHANNELS and stored.dtype.kind in "SO":
            attributes[name] = [
                str(_plain(text)) for text in np.ravel(node.attrs[name]) if isinstance(text, str | bytes)
            ]
    return {name: value for name, value in attributes.items() if isinstance(value, int | float | str | list)}


class _Loader:
    """Turns groups into dictionaries. A data set's attributes stand beside it, as in ``channel_1.sensor``."""

    def __init__(self, file: Any, size_bytes: int) -> None:
        self._file = file
        self._room_bytes = MAX_EXPANDED_BYTES + size_bytes
        self._n_objects = 0
        self.n_outside = 0

    def load(self, node: Any, depth: int = 0) -> Any:
        self._n_objects += 1
        if self._n_objects > MAX_OBJECTS or depth > MAX_DEPTH:
            raise past_limit(f"holds over {MAX_OBJECTS:,} objects or is nested more than {MAX_DEPTH} deep")
        if hasattr(node, "keys"):
            return self._group(node, depth)
        return self._data_set(node, depth) if hasattr(node, "shape") else None

    def _group(self, group: Any, depth: int) -> Any:
        import h5py

        members = _attributes(group)
        fields = {}
        for name in group:
            link = group.get(name, getlink=True)
            self.n_outside += isinstance(link, h5py.ExternalLink)
            if isinstance(link, h5py.HardLink) and name not in _UNUSED_GROUPS:  # a soft link may lead to an outer one
                node = group[name]
                members[name] = self.load(node, depth + 1)
                if isinstance(node, h5py.Dataset):
                    members |= {f"{name}.{key}": value for key, value in _attributes(node).items()}
                    if members.get("MATLAB_class") == "struct" and "MATLAB_class" not in node.attrs:
                        fields[name] = members[name]
        if fields and all(isinstance(cells, list) for cells in fields.values()):  # an array of structures
            entries = [dict(zip(fields, entry, strict=True)) for entry in zip(*fields.values(), strict=True)]
            return entries[0] if len(entries) == 1 else entries
        return members

    def _data_set(self, data_set: Any, depth: int) -> Any:
        import h5py

        if data_set.is_virtual or data_set.external:
            self.n_outside += 1
            return None
        is_cell = h5py.check_ref_dtype(data_set.dtype) is h5py.Reference
        attributes = _attributes(data_set)
        is_numeric = data_set.dtype.kind in "iuf" or data_set.dtype.names
        if h5py.check_string_dtype(data_set.dtype) and data_set.ndim == 1 and data_set.size <= MAX_CHANNELS:
            return [_plain(text) for text in data_set[()]] if data_set.dtype.itemsize <= _MAX_NAME_BYTES else None
        if data_set.shape is None or attributes.get("MATLAB_empty") or not (is_cell or is_numeric):
            return None
        self._room_bytes -= max(math.prod(data_set.shape), math.prod(data_set.chunks or ())) * data_set.dtype.itemsize
        if self._room_bytes < 0:
            raise too_large()
        array = np.asarray(data_set[()])
        if is_cell:
            return [self.load(self._file[reference], depth + 1) if reference else None for reference in array.flat]
        if array.dtype.names:
            return {field: array[field] for field in array.dtype.names}
        if attributes.get("MATLAB_class") == "char":
            rows = [row.astype("<u2").tobytes().decode("utf-16-le", "replace") for row in np.atleast_2d(array.T)]
            return rows[0] if len(rows) == 1 else rows
        return _plain(np.squeeze(array.T if "MATLAB_class" in attributes else array))


def load_tree(path: Path) -> dict[str, Any]:
    """As `scipy.io.loadmat` gives a workspace: MATLAB's arrays are turned back, and its cells are lists."""
    import h5py

    try:
        file = h5py.File(path, "r", locking=False)
    except OSError:
        raise damaged("its HDF5 structure is cut off or malformed") from None
    with file:
        loader = _Loader(file, path.stat().st_size)
        tree: dict[str, Any] = loader.load(file)
    if loader.n_outside and not _holds_an_array(tree):
        raise NotEcgError("holds no ECG, only external links, which are never followed. Name the file with the data.")
    if loader.n_outside:
        warn("its external links to other files were not followed.")
    return tree


def _holds_an_array(value: Any) -> bool:
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return isinstance(value, np.ndarray) or any(map(_holds_an_array, inner))


def list_hdf5(path: Path) -> list[Opener]:
    tree = load_tree(path)
    return list_opensignals_devices(tree) or list_workspace(tree)
