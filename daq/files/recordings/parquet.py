"""Apache Parquet: each column of numbers or time stamps."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from analysis.pieces import joined
from daq.files.columns import Column
from daq.files.recordings.choices import Choices
from daq.files.recordings.clocks import stamped_column
from daq.files.recordings.extra import library
from daq.files.recordings.recording import Recording, check_size, left_out
from daq.files.recordings.roles import from_columns
from daq.files.recordings.settings import stated_rate
from daq.files.text import MEGABYTE
from daq.files.units import split_heading

LONGEST_SETTING_BYTES = 100  # Longer entries describe the table to the program that wrote it.


def read_parquet(path: Path, choices: Choices) -> Recording:
    parquet, types = library(path, "pyarrow.parquet"), library(path, "pyarrow.types")
    usable = types.is_integer, types.is_floating, types.is_timestamp, types.is_duration
    with path.open("rb") as file:
        stored = parquet.ParquetFile(file, pre_buffer=False, buffer_size=MEGABYTE)
        schema = stored.schema_arrow
        numbers = [number for number, field in enumerate(schema) if any(test(field.type) for test in usable)]
        check_size(path, 0, len(numbers) * stored.metadata.num_rows)
        columns = [_column(stored, schema, number, types) for number in numbers]
    names = [schema.names[number] for number in numbers]
    rate, doubts = stated_rate(f"{key}: {value}" for key, value in _settings(schema).items())
    recording = from_columns(path, columns, choices, rate)
    others = left_out(
        [name for name in schema.names if name not in names], "because the data is not a column of numbers"
    )
    return replace(recording, notes=[*others, *doubts, *recording.notes])


def _column(stored: Any, schema: Any, number: int, types: Any) -> Column:
    field, count = schema.field(number), stored.metadata.num_rows
    name, unit = split_heading(field.name)
    namesake = schema.get_all_field_indices(field.name).index(number)  # Columns may share a name.
    batches = stored.iter_batches(columns=[field.name], use_threads=False)
    blocks = (batch.column(namesake).to_numpy(zero_copy_only=False) for batch in batches)
    if types.is_temporal(field.type):
        kind = "datetime64" if types.is_timestamp(field.type) else "timedelta64"
        return stamped_column(name, joined(blocks, (1, count), f"{kind}[{field.type.unit}]")[0])
    return Column(name, unit or _settings(field).get("unit", ""), joined(blocks, (1, count), float)[0])


def _settings(described: Any) -> dict[str, str]:
    return {
        key.decode(errors="replace"): value.decode(errors="replace")
        for key, value in (described.metadata or {}).items()
        if len(value) <= LONGEST_SETTING_BYTES
    }
