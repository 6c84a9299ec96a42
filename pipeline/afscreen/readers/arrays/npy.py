"""NumPy's NPY files. Nothing is ever unpickled."""

import math
from pathlib import Path
from typing import BinaryIO

import numpy as np

from afscreen.errors import RecordingError
from afscreen.readers.channels import Lead
from afscreen.readers.failures import damaged, truncated, warn
from afscreen.readers.source import Source
from afscreen.readers.tables.table import from_arrays, vectors_of


def _read_header(file: BinaryIO) -> tuple[tuple[int, ...], np.dtype]:
    formats = np.lib.format
    try:
        is_first = formats.read_magic(file) == (1, 0)
        shape, _, dtype = (formats.read_array_header_1_0 if is_first else formats.read_array_header_2_0)(file)
    except ValueError:
        raise damaged("the NPY header is malformed") from None
    return shape, dtype


def read_npy(path: Path, fs: float | None, lead: Lead) -> list[Source]:
    """A vector, a matrix with time along its longer side, or a structured array with named fields."""
    with path.open("rb") as file:
        shape, dtype = _read_header(file)
        if dtype.hasobject:
            raise RecordingError("holds pickled objects, which are never loaded. Save an array of numbers.")
        extra_bytes = path.stat().st_size - file.tell() - math.prod(shape) * dtype.itemsize
        if extra_bytes < 0:
            raise truncated("the NPY header promises more values than the file holds")
        if extra_bytes:
            warn(f"{extra_bytes} bytes follow the array in its header, and were left out. Save all as one array.")
    array = np.load(path, allow_pickle=False)
    parts = [(field, array[field]) for field in dtype.names] if dtype.names else [("", array)]
    return from_arrays([vector for part in parts for vector in vectors_of(*part)], fs, lead)
