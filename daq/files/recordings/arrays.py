"""Named arrays and scalars, as MATLAB, NumPy and HDF5 keep them. The longer side of a matrix is time."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from analysis.pieces import copied
from daq.files.columns import Column
from daq.files.recordings.choices import Choices
from daq.files.recordings.recording import Rate, Recording, check_size, left_out, not_a_time_record
from daq.files.recordings.roles import from_columns
from daq.files.recordings.settings import rates_in
from daq.files.units import split_heading

SHORTEST_SHARE = 0.01  # A vector this much shorter than the longest is a setting, not a signal.


@dataclass(frozen=True)
class Variable:
    """`names` leads from the top of the file to it. `values` need not be in memory yet."""

    names: tuple[str, ...]
    values: Any
    unit: str = ""


def from_arrays(path: Path, variables: Sequence[Variable], choices: Choices, joint: str = ".") -> Recording:
    """An array takes the rate that is stated nearest to it."""
    rates = _stated_rates(variables)
    arrays = [one for one in variables if one.values.size > 1]
    shortest = SHORTEST_SHARE * max((max(one.values.shape) for one in arrays if _is_table(one)), default=0)
    signals, others = list[Variable](), list[str]()
    for one in arrays:
        if _is_table(one) and max(one.values.shape) >= shortest:
            signals.append(one)
        else:
            others.append(joint.join(one.names) or "the array")
    check_size(path, 0, sum(one.values.size for one in signals))
    by_scope: dict[tuple[str, ...], list[Column]] = defaultdict(list)
    for one in signals:
        scopes = (one.names[:depth] for depth in range(len(one.names), 0, -1))
        by_scope[next(filter(rates.__contains__, scopes), ())] += _columns(path, joint.join(one.names), one)
    return Recording.of_parts(
        (from_columns(path, columns, choices, rates.get(scope)) for scope, columns in by_scope.items()),
        left_out(others, "because the data is not a long vector or matrix of numbers"),
    )


def _is_table(variable: Variable) -> bool:
    return variable.values.dtype.kind in "iufc" and sum(side > 1 for side in variable.values.shape) <= 2


def _stated_rates(variables: Sequence[Variable]) -> dict[tuple[str, ...], Rate | None]:
    """For each structure or group, the rate that it states, or else the one within it. Two count as none."""
    own: dict[tuple[str, ...], dict[float, Rate]] = defaultdict(dict)
    within: dict[tuple[str, ...], dict[float, Rate]] = defaultdict(dict)
    for one in variables:
        if one.names and one.values.size == 1 and one.values.dtype.kind in "iufU":
            value = np.asarray(one.values).item()
            text = value if isinstance(value, str) else f"{value:.9e}"
            for rate in rates_in(f"{one.names[-1]}: {text} {one.unit}"):
                own[one.names[:-1]][rate.hz] = rate
                for depth in range(len(one.names)):
                    within[one.names[:depth]][rate.hz] = rate
    return {scope: rates.popitem()[1] if len(rates) == 1 else None for scope, rates in (within | own).items()}


def _columns(path: Path, name: str, variable: Variable) -> list[Column]:
    if variable.values.dtype.kind == "c":
        raise not_a_time_record(path, "its values are complex")
    array = np.atleast_2d(np.squeeze(np.asarray(variable.values)))
    rows = array.T if array.shape[0] > array.shape[1] else array
    check_size(path, len(rows), rows.size)
    name, unit = (name, variable.unit) if variable.unit else split_heading(name)
    return [
        Column(f"{name}.{index}" if name and len(rows) > 1 else name, unit, copied(row, float))
        for index, row in enumerate(rows)
    ]
