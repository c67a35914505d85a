"""The one reader for tables: delimited text in any common dialect."""

import csv
import io
import math
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError
from daq.files.text import read_text

LIMIT_MB = 200
DELIMITERS = "\t;|,"  # The comma is last because it may be a decimal mark.
TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Record:
    """One row under a header. Columns are looked up in lower case; an empty cell is None."""

    path: Path
    line: int
    cells: dict[str, str]

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}, line {self.line}: {message}")

    def text(self, column: str) -> str | None:
        return self.cells.get(column) or None

    def number(self, column: str) -> float | None:
        if (text := self.text(column)) is None:
            return None
        if (value := _number(text)) is None:
            raise self.error(f"{column} must be a number, not {text!r}")
        return value

    def flag(self, column: str) -> bool | None:
        if (text := self.text(column)) is None:
            return None
        if text.lower() not in TRUTH:
            raise self.error(f"{column} must be true or false, not {text!r}")
        return TRUTH[text.lower()]


def read_records(path: Path, required: Collection[str]) -> list[Record]:
    """The rows below the first one that names all the required columns."""
    rows = _rows(path)
    for index, (_, cells) in enumerate(rows):
        header = [cell.lower() for cell in cells]
        if set(required) <= set(header):
            return [
                Record(path, line, dict(zip(header, row, strict=False))) for line, row in rows[index + 1 :]
            ]
    raise InputError(f"{path}: no header row names the columns {', '.join(required)}")


def read_numbers(path: Path) -> Floats:
    """The block of numbers below any title and header, one row per column of the file."""
    table: list[list[float | None]] = []
    for line, cells in _rows(path):
        numbers = [_number(cell) for cell in cells]
        if not table and None in numbers:
            continue
        if None in numbers:
            raise InputError(f"{path}, line {line}: {cells[numbers.index(None)]!r} is not a number")
        if table and len(numbers) != len(table[0]):
            raise InputError(f"{path}, line {line}: expected {len(table[0])} values, found {len(numbers)}")
        table.append(numbers)
    if not table:
        raise InputError(f"{path}: found no rows of numbers")
    return np.array(table, dtype=float).T


def _rows(path: Path) -> list[tuple[int, list[str]]]:
    text = read_text(path, LIMIT_MB)
    reader = csv.reader(io.StringIO(text), delimiter=_delimiter(text), skipinitialspace=True)
    rows = []
    for row in reader:
        cells = [cell.strip() for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((reader.line_num, cells))
    return rows


def _delimiter(text: str) -> str:
    """The one that splits the most lines alike; failing all of them, spaces."""
    sample = [line for line in text[:50_000].split("\n") if line.strip()][:100]

    def agreement(delimiter: str) -> int:
        widths = Counter(len(row) for row in csv.reader(sample, delimiter=delimiter) if len(row) > 1)
        return max(widths.values(), default=0)

    best = max(DELIMITERS, key=agreement)
    return best if 2 * agreement(best) > len(sample) else " "


def _number(text: str) -> float | None:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None
