"""Arrays saved from MATLAB and NumPy. The longer side of a matrix is time."""

import struct
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat

from analysis.errors import InputError
from daq.files.cells import column_key
from daq.files.columns import Column
from daq.files.recordings.recording import Recording, check_size, not_a_time_record
from daq.files.recordings.timing import RATE_NAME, from_columns
from daq.files.text import MEGABYTE, first_bytes
from daq.files.units import split_heading

UNPACKED_LIMIT_MB = 1024
MAT_HEADER_BYTES = 128
MAT_COMPRESSED = 15
SHORTEST_SHARE = 0.01  # A vector this much shorter than the longest is a setting, not a signal.


def read_npy(path: Path) -> Recording:
    stored = np.load(path, mmap_mode="r", allow_pickle=False)
    arrays = [(name, stored[name]) for name in stored.dtype.names] if stored.dtype.names else [("", stored)]
    return from_columns(path, [column for name, array in arrays for column in _columns(path, name, array)])


def read_mat(path: Path) -> Recording:
    if first_bytes(path).startswith(b"MATLAB 7.3"):
        raise InputError(f"{path}: MAT version 7.3 is not read; save it again with save(..., '-v7')")
    _check_unpacked_size(path)
    with path.open("rb") as file, warnings.catch_warnings(action="error", category=UserWarning):
        arrays = dict(_leaves("", loadmat(file, simplify_cells=True)))
    rates = {
        float(array.item())
        for name, array in arrays.items()
        if array.size == 1 and RATE_NAME.fullmatch(column_key(name.rpartition(".")[2]).removesuffix("_hz"))
    }
    shortest = max(
        2, SHORTEST_SHARE * max((max(array.shape, default=0) for array in arrays.values()), default=0)
    )
    columns = [
        column
        for name, array in arrays.items()
        if max(array.shape, default=0) >= shortest
        for column in _columns(path, name, array)
    ]
    return from_columns(path, columns, rates.pop() if len(rates) == 1 else None)


def _leaves(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """The numeric arrays within structures and cells, by dotted name."""
    if isinstance(value, dict):
        for key, inner in value.items():
            if not key.startswith("__"):
                yield from _leaves(f"{name}.{key}".lstrip("."), inner)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        for index, inner in enumerate(value):
            yield from _leaves(f"{name}.{index}", inner)
    elif (array := np.asarray(value)).dtype.kind in "iufc":
        yield name, array


def _columns(path: Path, name: str, array: Any) -> list[Column]:
    if array.dtype.kind == "c":
        raise not_a_time_record(path, "its values are complex")
    array = np.atleast_2d(np.squeeze(array))
    if array.dtype.kind not in "iuf" or array.ndim > 2:
        raise InputError(f"{path}: {name or 'the array'} must be a vector or a matrix of numbers")
    rows = array.T if array.shape[0] > array.shape[1] else array
    check_size(path, len(rows), rows.size)
    name, unit = split_heading(name)
    return [
        Column(f"{name}.{index}" if name and len(rows) > 1 else name, unit, np.array(row, dtype=float))
        for index, row in enumerate(rows)
    ]


def _check_unpacked_size(path: Path) -> None:
    """Unpack the variables piece by piece, keeping nothing, before they are loaded whole."""
    unpacked = 0
    with path.open("rb") as file:
        order = {b"IM": "<", b"MI": ">"}.get(file.read(MAT_HEADER_BYTES)[-2:])
        while order and len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(f"{order}II", tag)
            end, unpacker = file.tell() + size, zlib.decompressobj()
            while kind == MAT_COMPRESSED and (piece := file.read(min(1 << 14, end - file.tell()))):
                unpacked += len(unpacker.decompress(piece))
                if unpacked > UNPACKED_LIMIT_MB * MEGABYTE:
                    raise InputError(f"{path}: unpacks to over the limit of {UNPACKED_LIMIT_MB} MB; split it")
            file.seek(end)
