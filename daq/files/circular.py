"""Circular tests saved as tables."""

from pathlib import Path

import numpy as np

from analysis.circular import CircularTest, Run
from analysis.errors import InputError
from daq.files.table import read_numbers


def read_circular_test(path: Path, radius_mm: float | None, feed_mm_min: float | None) -> CircularTest:
    """Two columns, clockwise then counter-clockwise, in µm; row k of n lies at 360·k/n degrees."""
    columns = read_numbers(path)
    if len(columns) != 2:
        raise InputError(
            f"{path}: expected two columns, clockwise and counter-clockwise; found {len(columns)}"
        )
    if radius_mm is None or feed_mm_min is None:
        raise InputError(
            f"{path}: a table does not hold the radius and feed; give --radius-mm and --feed-mm-min"
        )
    angle_deg = np.linspace(0, 360, columns.shape[1], endpoint=False)
    return CircularTest(Run(angle_deg, columns[0]), Run(angle_deg, columns[1]), radius_mm, feed_mm_min)
