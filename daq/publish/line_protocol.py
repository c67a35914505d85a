"""An event as one InfluxDB point."""

import re
from functools import lru_cache
from typing import Any

from influxdb_client import Point

from daq.events import Entry
from daq.publish.wire import json_bytes

RESERVED_KEYS = ("time", "bench", "asset", "seq", "journal")
MAX_TEXT_CHARACTERS = 16_000  # InfluxDB 1.x refuses strings over 64 KB, and a character may take four bytes.
CACHED_NAMES = 16_384


def encode(entry: Entry) -> str:
    """Fields are written here, as `Point` alone would take most of the time that a backlog may."""
    event = entry.event
    fields = {"seq": f"seq={entry.seq}i"}
    for name, value in event.data.items():
        _add(fields, name, value)
    # Points of one series and time merge. The nanoseconds, which `time` does not show, keep them apart,
    # and a resent event still lands on its own point.
    time_ns = event.time_ns // 1000 * 1000 + entry.seq % 1000
    series = _series(event.kind, entry.bench, event.asset, entry.journal)
    return f"{series} {','.join(fields.values())} {time_ns}"


@lru_cache(CACHED_NAMES)
def _series(kind: str, bench: str, asset: str, journal: str) -> str:
    """The journal is a tag, so that two benches of one name never share a point."""
    point = Point(kind).tag("bench", bench).tag("asset", asset).tag("journal", journal)
    return str(point.field("seq", 0).to_line_protocol()).rpartition(" ")[0]


@lru_cache(CACHED_NAMES)
def _key(path: str) -> str:
    key = re.sub(r"\W", "_", path)
    return f"data_{key}" if key in RESERVED_KEYS else key


def _add(fields: dict[str, str], path: str, value: Any) -> None:
    match value:
        case bool():
            text = str(value).lower()
        case float() | int():
            text = repr(value)  # With no `i`, a float: a field keeps its first type, and 3.5 may follow 3.
        case str() if len(value) <= MAX_TEXT_CHARACTERS:
            text = '"' + value.replace("\\", "\\\\").replace('"', '\\"') + '"'
        case dict():
            for name, item in value.items():
                _add(fields, f"{path}_{name}", item)
            return
        case [{"name": _}, *_]:
            for item in value:
                _add(fields, f"{path}_{item['name']}", {**item, "name": None})
            return
        case list():
            _add(fields, path, json_bytes(value).decode())
            return
        case _:
            return
    key = _key(path)
    fields[key] = f"{key}={text}"
