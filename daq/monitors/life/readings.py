"""Puts the count, the loads and the temperature on one time base and into the plan's units."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError
from daq.blocks import NS_PER_S, Block
from daq.monitors.life.settings import LifeTable
from daq.monitors.life.units import CELSIUS, RPM, conversion

WAIT_S = 60.0  # For a source that lags but has not failed.
KEEP_S = 600.0  # Of a source that runs ahead.


@dataclass(frozen=True)
class Readings:
    """A stretch of samples. One that is missing, or in a unit that is not understood, is NaN."""

    time_ns: int
    end_ns: int
    sample_rate_hz: float
    count: Floats
    loads: dict[str, Floats]
    """By channel."""
    temperature_c: Floats | None

    @property
    def is_mostly_read(self) -> bool:
        """False while any channel is out, though not for a reading that is missing here and there."""
        channels = [self.count, *self.loads.values(), self.temperature_c]
        return all(2 * np.isnan(one).sum() < len(one) for one in channels if one is not None)


class Aligner:
    """The load's source gives the time base. Another source's reading holds until its next one."""

    def __init__(self, settings: LifeTable) -> None:
        self._settings = settings
        self.source = settings.load_source
        self._queue: deque[Block] = deque()
        others = {settings.source, settings.temperature_source or settings.source} - {self.source}
        if not settings.temperature_channel:
            others &= {settings.source}
        self._others: dict[str, deque[Block]] = {name: deque() for name in others}
        self._failed: set[str] = set()
        self.units: dict[str, str] = {}
        """Of each channel that has been read."""
        self.problems: dict[str, str] = {}
        """By channel."""

    def push(self, source: str, block: Block) -> None:
        if source == self.source:
            self._queue.append(block)
        elif (blocks := self._others.get(source)) is not None:
            self._failed.discard(source)
            blocks.append(block)
            while blocks[0].end_ns < block.end_ns - KEEP_S * NS_PER_S:
                blocks.popleft()

    def fail(self, source: str) -> None:
        self._failed.add(source)

    def take(self, stress_unit: str | None, *, everything: bool = False) -> Iterator[Readings]:
        """What every source has reached."""
        while self._queue and (everything or self._is_covered(self._queue[0])):
            block = self._queue.popleft()
            yield self._read(block, stress_unit)
            for blocks in self._others.values():
                while len(blocks) > 1 and blocks[0].end_ns <= block.end_ns:
                    blocks.popleft()

    def _is_covered(self, block: Block) -> bool:
        has_waited = self._queue[-1].end_ns - block.end_ns > WAIT_S * NS_PER_S
        return has_waited or all(
            name in self._failed or (blocks and blocks[-1].end_ns >= block.end_ns)
            for name, blocks in self._others.items()
        )

    def _read(self, block: Block, stress_unit: str | None) -> Readings:
        settings, count = self._settings, self._settings.count
        loads = {
            name: self._channel(block, self.source, name, stress_unit) for name in settings.load_channels()
        }
        if count.by == "rainflow":
            counted: Floats = np.zeros(len(block))
        else:
            counted = self._channel(
                block, settings.source, count.channel, RPM if count.by == "revolutions" else None
            )
        temperature_c = None
        if name := settings.temperature_channel:
            temperature_c = self._channel(
                block, settings.temperature_source or settings.source, name, CELSIUS
            )
        return Readings(block.time_ns, block.end_ns, block.sample_rate_hz, counted, loads, temperature_c)

    def _channel(self, base: Block, source: str, name: str, wanted: str | None) -> Floats:
        if source == self.source:
            return self._converted(base, name, wanted)
        values, offsets_s = np.full(len(base), np.nan), np.arange(len(base)) / base.sample_rate_hz
        for block in self._others[source]:
            if block.time_ns >= base.end_ns:
                break
            places = (offsets_s + (base.time_ns - block.time_ns) / NS_PER_S) * block.sample_rate_hz
            # Clocks are corrected between blocks, so a block's last reading holds a little longer.
            held = (places >= 0) & (places < len(block) + 2)
            values[held] = self._converted(block, name, wanted)[
                np.minimum(places[held].astype(int), len(block) - 1)
            ]
        return values

    def _converted(self, block: Block, name: str, wanted: str | None) -> Floats:
        unit = self.units[name] = block.channels[block.row(name)].unit
        try:
            convert = conversion(unit, wanted)
        except InputError as error:
            self.problems[name] = f"channel {name}: {error}"
            return np.full(len(block), np.nan)
        self.problems.pop(name, None)
        return convert(block.channel(name).astype(float))
