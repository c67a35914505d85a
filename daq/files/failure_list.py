"""Failure records as a table. What is written here reads back the same."""

import csv
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TextIO, TypeVar

from analysis.errors import InputError
from daq.files.life_data import parse_status
from daq.files.table import Record, read_records

MAX_ROWS = 20_000  # An import is one transaction, and the service waits for it.
# With the number first, no name can make its row pass for a comment or a total.
COLUMNS = (
    *("id", "machine", "subsystem", "part", "mode", "time", "unit"),
    *("status", "count", "date", "note", "who", "test_specimen"),
)
OTHER_HEADINGS = {"mode": ("failure_mode",), "count": ("quantity", "qty"), "note": ("notes",)}

_LOOKS_LIKE_A_FORMULA = re.compile(r"'*[-=+@]")

Row = TypeVar("Row")


def read_failure_list(
    path: Path, build: Callable[[dict[str, object]], Row], required: Iterable[str] = ()
) -> list[Row]:
    """`build` checks the filled cells of a row. Its refusal is passed on with the row's line."""
    records = read_records(path, required=[*required, "time", "status"])
    if not records:
        raise InputError(f"{path}: the table has a header and no rows")
    if len(records) > MAX_ROWS:
        raise InputError(f"{path}: over the limit of {MAX_ROWS:,} rows; split it, or use a count column")
    rows = []
    for record in records:
        values = _values(record)
        try:
            rows.append(build(values))
        except InputError as error:
            raise record.error(str(error)) from error
    return rows


def write_failure_list(records: Iterable[Mapping[str, Any]], file: TextIO) -> None:
    table = csv.writer(file, lineterminator="\n")
    table.writerow(COLUMNS)
    for record in records:
        cells = {**record, "status": "failed" if record["failed"] else "survived"}
        table.writerow(_cell(cells[column]) for column in COLUMNS)


def _values(record: Record) -> dict[str, object]:
    values: dict[str, object] = {}
    for column in COLUMNS[1:]:
        heading = next(filter(record.text, (column, *OTHER_HEADINGS.get(column, ()))), None)
        if heading and column != "status":
            is_number = column in ("time", "count")
            values[column] = record.number(heading) if is_number else _unguarded(record.cells[heading])
    status = record.text("status") or ""
    if (failed := parse_status(status)) is None:
        raise record.error(f"status must be failed or survived, not {status!r}")
    return values | {"failed": failed}


def _cell(value: object) -> object:
    if isinstance(value, float):
        # Three decimals could be read as a group of thousands.
        return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value))
    return f"'{value}" if isinstance(value, str) and _LOOKS_LIKE_A_FORMULA.match(value) else value


def _unguarded(text: str) -> str:
    return text.removeprefix("'") if _LOOKS_LIKE_A_FORMULA.match(text) else text
