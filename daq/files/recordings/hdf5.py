"""HDF5, and with it MAT 7.3 and NetCDF-4. Attributes give rates, units and scaling."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from analysis.pieces import PIECE, Array, elementwise, long_array, pieces
from daq.files.cells import column_key
from daq.files.recordings.arrays import Variable, from_arrays
from daq.files.recordings.choices import Choices
from daq.files.recordings.extra import library
from daq.files.recordings.recording import Recording, check_size, left_out, not_a_time_record

UNIT_KEYS = ("unit", "units", "unit_string")
MATLAB_CELLS = "#refs#"  # It holds the contents of cell arrays, under names that mean nothing.
MATLAB_NUMBERS = ("double", "single", "int", "uint")


def read_hdf5(path: Path, choices: Choices) -> Recording:
    h5py = library(path, "h5py")
    with h5py.File(path, "r", locking=False) as file:
        nodes = {"": file}
        file.visititems(nodes.__setitem__)  # It follows no link, so it stays within this file.
        datasets = {name: node for name, node in nodes.items() if isinstance(node, h5py.Dataset)}
        numeric = {name: node for name, node in datasets.items() if _holds_numbers(name, node)}
        check_size(path, 0, sum(node.size * len(node.dtype.names or "1") for node in numeric.values()))
        variables = [one for name, node in numeric.items() for one in _variables(path, _names(name), node)]
        variables += [
            Variable((*_names(name), key), np.asarray(value))
            for name, node in nodes.items()
            for key, value in _attributes(node).items()
        ]
    recording = from_arrays(path, variables, choices, "/")
    others = [name for name in datasets if name not in numeric and not name.startswith(MATLAB_CELLS)]
    return replace(
        recording, notes=[*left_out(others, "because the data is not an array of numbers"), *recording.notes]
    )


def _names(name: str) -> tuple[str, ...]:
    return tuple(filter(None, name.split("/")))


def _holds_numbers(name: str, dataset: Any) -> bool:
    """Data that is kept in another file is never read."""
    if name.startswith(MATLAB_CELLS) or dataset.is_virtual or dataset.external or not dataset.size:
        return False
    is_number = str(_attributes(dataset).get("matlab_class", "double")).startswith(MATLAB_NUMBERS)
    return is_number and bool(dataset.dtype.kind in "iufc" or dataset.dtype.names)


def _variables(path: Path, names: tuple[str, ...], dataset: Any) -> Iterator[Variable]:
    if (fields := dataset.dtype.names) == ("real", "imag"):
        raise not_a_time_record(path, "its values are complex")
    values, attributes = _read(dataset), _attributes(dataset)
    if fields:
        yield from (Variable((*names, field), values[field]) for field in fields)
        return
    if "scale_factor" in attributes or "add_offset" in attributes:
        scale, offset = float(attributes.get("scale_factor", 1)), float(attributes.get("add_offset", 0))
        values = elementwise(lambda part: part * scale + offset, values.ravel()).reshape(values.shape)
    yield Variable(names, values, next((str(attributes[key]) for key in UNIT_KEYS if key in attributes), ""))


def _read(dataset: Any) -> Array:
    """In whole chunks, so that none is unpacked twice."""
    if dataset.size <= PIECE or dataset.dtype.hasobject:
        return np.asarray(dataset[()])
    values, axis = long_array(dataset.size, dataset.dtype).reshape(dataset.shape), np.argmax(dataset.shape)
    count, chunk = dataset.shape[axis], dataset.chunks[axis] if dataset.chunks else 1
    for piece in pieces(count, chunk * math.ceil(PIECE * count / dataset.size / chunk)):
        part = (*[slice(None)] * axis, piece)
        values[part] = dataset[part]
    return values


def _attributes(node: Any) -> dict[str, Any]:
    """Those that are one number or one text."""
    found = {}
    for key in node.attrs:
        if (value := np.asarray(node.attrs[key])).size == 1:
            item = value.item()
            found[column_key(key)] = item.decode(errors="replace") if isinstance(item, bytes) else item
    return found
