"""Apache Parquet: each column of numbers or time stamps."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from analysis.pieces import copied
from daq.files.columns import Column
from daq.files.recordings.choices import Choices
from daq.files.recordings.clocks import stamped_column
from daq.files.recordings.extra import library
from daq.files.recordings.recording import Recording, check_size, left_out
from daq.files.recordings.roles import from_columns
from daq.files.recordings.settings import stated_rate
from daq.files.units import split_heading

LONGEST_SETTING_BYTES = 100  # Longer entries describe the table to the program that wrote it.


def read_parquet(path: Path, choices: Choices) -> Recording:
    parquet, types = library(path, "pyarrow.parquet"), library(path, "pyarrow.types")
    usable = types.is_integer, types.is_floating, types.is_timestamp, types.is_duration
    with path.open("rb") as file:
        stored = parquet.ParquetFile(file)
        schema = stored.schema_arrow
        names = [field.name for field in schema if any(test(field.type) for test in usable)]
        check_size(path, 0, len(names) * stored.metadata.num_rows)
        table = stored.read(names, use_threads=False)
    columns = [_column(field, values) for field, values in zip(table.schema, table.columns, strict=True)]
    rate, doubts = stated_rate(f"{key}: {value}" for key, value in _settings(schema).items())
    recording = from_columns(path, columns, choices, rate)
    others = left_out(
        [name for name in schema.names if name not in names], "because the data is not a column of numbers"
    )
    return replace(recording, notes=[*others, *doubts, *recording.notes])


def _column(field: Any, stored: Any) -> Column:
    name, unit = split_heading(field.name)
    if (values := stored.to_numpy()).dtype.kind in "Mm":
        return stamped_column(name, values)
    return Column(name, unit or _settings(field).get("unit", ""), copied(values, float))


def _settings(described: Any) -> dict[str, str]:
    return {
        key.decode(errors="replace"): value.decode(errors="replace")
        for key, value in (described.metadata or {}).items()
        if len(value) <= LONGEST_SETTING_BYTES
    }
