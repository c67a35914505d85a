"""Circular tests saved as tables."""

from pathlib import Path

import numpy as np

from analysis.circular import CircularTest, Run
from analysis.errors import InputError
from daq.files.b5r import is_xml, read_b5r
from daq.files.sheet import LIMIT_MB
from daq.files.table import read_numbers
from daq.files.text import check_file


def read_circular_test(
    path: Path, radius_mm: float | None = None, feed_mm_min: float | None = None
) -> CircularTest:
    """Two columns, clockwise then counter-clockwise, in µm; row k of n lies at 360·k/n degrees."""
    check_file(path, LIMIT_MB)
    if is_xml(path):
        return read_b5r(path)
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
