"""An event as one InfluxDB point."""

import re
from collections.abc import Iterator
from typing import Any

from influxdb_client import Point

from daq.events import Entry, dumps

RESERVED_KEYS = ("time", "bench", "asset", "seq", "journal")
MAX_TEXT_CHARACTERS = 16_000  # InfluxDB 1.x refuses strings over 64 KB, and a character may take four bytes.


def encode(entry: Entry) -> str:
    event = entry.event
    point = Point(event.kind).tag("bench", entry.bench).tag("asset", event.asset)
    point.field("seq", entry.seq).field("journal", entry.journal)
    for name, value in event.data.items():
        for path, leaf in _leaves(name, value):
            key = re.sub(r"\W", "_", path)
            point.field(f"data_{key}" if key in RESERVED_KEYS else key, leaf)
    # Points of one series and time merge. The nanoseconds, which `time` does not show, keep them apart,
    # and a resent event still lands on its own point.
    point.time(event.time_ns // 1000 * 1000 + entry.seq % 1000)
    return str(point.to_line_protocol())


def _leaves(path: str, value: Any) -> Iterator[tuple[str, float | bool | str]]:
    match value:
        case bool():
            yield path, value
        case int() | float():
            yield path, float(value)  # A field keeps its first type, so 3 must not be an integer before 3.5.
        case str() if len(value) <= MAX_TEXT_CHARACTERS:
            yield path, value
        case dict():
            for key, item in value.items():
                yield from _leaves(f"{path}_{key}", item)
        case [{"name": _}, *_]:
            for item in value:
                yield from _leaves(f"{path}_{item['name']}", {k: v for k, v in item.items() if k != "name"})
        case list():
            yield from _leaves(path, dumps(value))
