"""Records as rows of the journal."""

import math
import sqlite3
from dataclasses import dataclass
from typing import Self

from daq.events import dumps, plain
from daq.journal.history.outlines import pack_outlines
from daq.journal.history.packing import pack_samples, pack_spectrum
from daq.journal.history.record import ChannelRecord, Record

ROW_OVERHEAD_BYTES = 2048  # A row's keys, and the unfilled part of its pages.


@dataclass(frozen=True)
class PackedRecord:
    """Packing takes time, so it is done beside the analysis, where no commit waits for it."""

    row: tuple[object, ...]
    channels: list[tuple[object, ...]]
    is_baseline: bool

    @classmethod
    def of(cls, record: Record) -> Self:
        channels = [_channel_row(one, record.rpm) for one in record.channels]
        size_bytes = ROW_OVERHEAD_BYTES * len(channels) + sum(
            len(value) for row in channels for value in row if isinstance(value, bytes | str)
        )
        where = record.monitor, record.state, record.time_ns, record.baseline, bool(record.waveforms)
        row = (*where, size_bytes, record.rpm, record.windows, dumps(plain(record.orders)))
        return cls(row, channels, is_baseline=bool(record.baseline))

    def insert(self, db: sqlite3.Connection) -> None:
        number = db.execute("INSERT INTO history VALUES (NULL,?,?,?,?,?,?,?,?,?)", self.row).lastrowid
        db.executemany(
            "INSERT INTO history_channels VALUES (?,?,?,?,?,?,?,?,?,?,?)",
            [(number, *row) for row in self.channels],
        )


def _channel_row(channel: ChannelRecord, rpm: float | None) -> tuple[object, ...]:
    return (
        channel.name,
        channel.unit,
        channel.sample_rate_hz,
        *channel.envelope_band_hz,
        dumps([_rounded(channel.velocity_levels), _rounded(channel.envelope_levels)]),
        pack_outlines(channel, rpm),
        pack_spectrum(channel.spectrum),
        pack_spectrum(channel.envelope),
        pack_samples(channel.waveform.samples) if channel.waveform else None,
    )


def _rounded(levels: dict[str, float]) -> dict[str, float]:
    """Four digits are more than a level means, and are read several times faster than seventeen."""
    return {label: float(f"{level:.4g}") for label, level in levels.items() if math.isfinite(level)}
