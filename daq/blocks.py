"""What flows from a source to a monitor."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.vibration import BearingOrders, Stage
from analysis.vibration.sensors import SensorMode

NS_PER_S = 1_000_000_000

Origin = Literal["live", "simulated", "replayed"]


@dataclass(frozen=True)
class Channel:
    """A named signal and its unit."""

    name: str
    unit: str


@dataclass(frozen=True)
class RecordingFacts:
    """What a list of recordings says about one of them. It overrides the monitor's settings."""

    file: str
    rpm: float | None = None
    bearing: BearingOrders | None = None
    cutting: bool | None = None
    operation: str | None = None
    duration_s: float | None = None
    stages: tuple[Stage, ...] | None = None
    tachometer: str | None = None
    pulses_per_rev: float | None = None
    notes: tuple[str, ...] = ()
    """What was assumed, repaired or left out when the file was read."""


@dataclass(frozen=True)
class Block:
    """Evenly spaced samples, one row per channel. It follows the block before it with none lost."""

    samples: Floats
    channels: tuple[Channel, ...]
    sample_rate_hz: float
    first_index: int
    time_ns: int
    """UTC of the first sample."""
    recording: RecordingFacts | None = None
    ends_recording: bool = False
    """The next block starts another recording, and must not be joined to this one."""
    texts: Mapping[str, str] = field(default_factory=dict)
    """For a channel whose numbers stand for names, such as a program's: the name at the block's end."""
    sensor_faults: Mapping[str, SensorMode] = field(default_factory=dict)
    """By channel, what the device itself reports of its inputs."""

    def __len__(self) -> int:
        return int(self.samples.shape[1])

    @property
    def duration_s(self) -> float:
        return len(self) / self.sample_rate_hz

    @property
    def end_ns(self) -> int:
        return self.time_of(len(self))

    def time_of(self, offset: int) -> int:
        """UTC of the sample this far into the block."""
        return self.time_ns + round(offset * NS_PER_S / self.sample_rate_hz)

    @cached_property
    def rows(self) -> Mapping[str, int]:
        """By the channel's name. Every monitor of the source looks up its own here."""
        rows: dict[str, int] = {}
        for row, channel in enumerate(self.channels):
            rows.setdefault(channel.name, row)
        return rows

    def row(self, name: str) -> int:
        if name not in self.rows:
            raise InputError(f"the source has no channel {name!r}; it has {', '.join(self.rows)}")
        return self.rows[name]

    def channel(self, name: str) -> Floats:
        samples: Floats = self.samples[self.row(name)]
        return samples

    def only(self, names: Sequence[str]) -> "Block":
        """The named channels; all of them if none is named. Neighbours are not copied: see `detached`."""
        if not names or self._has_exactly(names):
            return self
        rows = [self.row(name) for name in names]
        first, count = rows[0], len(rows)
        picked = slice(first, first + count) if rows == list(range(first, first + count)) else rows
        return replace(self, samples=self.samples[picked], channels=tuple(self.channels[row] for row in rows))

    def detached(self) -> "Block":
        """With samples of its own, so that keeping it does not keep every channel of its source."""
        return replace(self, samples=self.samples.copy())

    def compact(self) -> "Block":
        """Detached, in single precision. That holds all 24 bits of a converter, but not a counter's total."""
        samples = self.samples
        if samples.dtype == np.float32 and samples.flags.owndata and samples.flags.c_contiguous:
            return self
        is_exact = any(channel.unit == "count" for channel in self.channels)
        with np.errstate(over="ignore"):  # Such a reading is a fault, and stays one as infinity.
            return replace(self, samples=samples.astype(samples.dtype if is_exact else np.float32, order="C"))

    def cut(self, start: int, stop: int) -> "Block":
        """The samples from `start` up to `stop`, with their own index and time."""
        return replace(
            self,
            samples=self.samples[:, start:stop],
            first_index=self.first_index + start,
            time_ns=self.time_of(start),
            ends_recording=self.ends_recording and stop >= len(self),
        )

    def _has_exactly(self, names: Sequence[str]) -> bool:
        return len(names) == len(self.channels) and list(names) == [one.name for one in self.channels]


@dataclass(frozen=True)
class SourceFacts:
    """What a report should know of a source."""

    type: str
    origin: Origin
    channels: Mapping[str, Mapping[str, object]]
    """By channel, the settings that turn a raw value into a reading."""


@dataclass(frozen=True)
class Gap:
    """Samples are lost from the end of the last block until the next one."""

    reason: str
    cause: Literal["source", "overload", "restart"] = "source"
