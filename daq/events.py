"""Events, as monitors make them and as the journal gives them out."""

import dataclasses
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from enum import Enum
from typing import Any

import numpy as np

SCHEMA = 1
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

Json = dict[str, Any]


@dataclass(frozen=True)
class Event:
    """Something that happened to an asset."""

    time_ns: int
    asset: str
    kind: str
    data: Json


@dataclass(frozen=True)
class Entry:
    """An event that the journal has committed and numbered."""

    seq: int
    journal: str
    bench: str
    event: Event

    def as_json(self) -> Json:
        return {
            "schema": SCHEMA,
            "seq": self.seq,
            "journal": self.journal,
            "time": rfc3339(self.event.time_ns),
            "bench": self.bench,
            "asset": self.event.asset,
            "kind": self.event.kind,
            "data": self.event.data,
        }


def rfc3339(time_ns: int) -> str:
    moment = EPOCH + timedelta(microseconds=time_ns // 1000)
    return moment.isoformat(timespec="microseconds").replace("+00:00", "Z")


def plain(value: Any) -> Any:
    """A result as JSON types. NaN becomes None; dataclass fields with `repr=False` hold bulk and stay out."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Enum):
        return value.value
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    return {
        field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value) if field.repr
    }


def dumps(value: Any) -> str:
    """One line of strict JSON, from a value that is already plain."""
    return json.dumps(value, allow_nan=False, separators=(",", ":"))
