"""The bounded queue in front of a monitor."""

import asyncio
import math
from collections.abc import Callable
from dataclasses import dataclass

from analysis.errors import InputError
from daq.actions import Action
from daq.alarms import Alarm
from daq.blocks import Block, Gap
from daq.events import Event
from daq.service.evaluation.evaluator import Signal

OVERLOAD = Gap("analysis fell behind, so samples were skipped", "overload")
LONGEST_WAIT_S = 1.0  # Blocks gather for so long, to spare the threads a hand-over for each.
SHORTEST_LIMIT_S = 1.5  # What is left after skipping must still hold a window.
ROUNDING_S = 1e-6


@dataclass(frozen=True)
class Request:
    """An action waiting its turn. The answer is its event, with the ledger's receipt for it."""

    action: Action
    answer: asyncio.Future[tuple[Event, int]]


@dataclass(frozen=True)
class Notice:
    """Word of another monitor's alarm."""

    alarm: Alarm
    active: bool


Item = Signal | Request | Notice


class Inbox:
    """Holds a limited span of signal for each source. That span is shorter for a source of many samples."""

    def __init__(
        self,
        limit_s: float,
        limit_samples: float = math.inf,
        own_part: Callable[[str, Block], Block] | None = None,
    ) -> None:
        """`limit_samples` counts all channels of a source, though only `own_part` of each block is kept."""
        self._own_part = own_part
        self._limit_s, self._limit_samples = limit_s, limit_samples
        self._items: list[Item] = []
        self._held_s: dict[str, float] = {}
        self._skipping: set[str] = set()
        self._wanted_s = 0.0
        self._ready = asyncio.Event()
        self._emptied = asyncio.Event()
        self._closed = False

    def offer(self, source: str, item: Block | Gap) -> None:
        """Never waits. The oldest blocks make room, and a gap takes their place."""
        while isinstance(item, Block) and self._is_full(source, item):
            self._skip_oldest(source)
        self._append(source, item)

    async def put(self, source: str, item: Block | Gap) -> None:
        """Waits for room."""
        while isinstance(item, Block) and self._is_full(source, item):
            self._emptied.clear()
            await self._emptied.wait()
        self._append(source, item)

    def submit(self, request: Request) -> None:
        """Never waits and never drops: a request that is let in is answered, even during a stop."""
        if self._closed:
            raise InputError("the service is stopping; send the action again once it has restarted")
        self._items.append(request)
        self._ready.set()

    def tell(self, notice: Notice) -> None:
        self._items.append(notice)
        self._ready.set()

    async def wait(self, wanted_s: float = 0.0) -> bool:
        """For that much signal, or for anything else. False once the inbox is closed and empty."""
        self._wanted_s = min(wanted_s, LONGEST_WAIT_S, self._limit_s / 2)
        if not (self._closed or any(map(self._has_enough, self._held_s))):
            await self._ready.wait()
        return bool(self._items)

    def take(self) -> list[Item]:
        items, self._items, self._held_s, self._skipping = self._items, [], {}, set()
        self._wanted_s = math.inf  # Until the monitor has said how much it wants next.
        self._ready.clear()
        self._emptied.set()
        return items

    def close(self) -> None:
        self._closed = True
        self._ready.set()

    def _has_enough(self, source: str) -> bool:
        return self._held_s[source] >= self._wanted_s - ROUNDING_S

    def _is_full(self, source: str, block: Block) -> bool:
        affordable_s = self._limit_samples / (len(block.channels) * block.sample_rate_hz)
        return self._held_s.get(source, 0.0) >= min(self._limit_s, max(affordable_s, SHORTEST_LIMIT_S))

    def _skip_oldest(self, source: str) -> None:
        for place, item in enumerate(self._items):
            if isinstance(item, tuple) and item[0] == source and isinstance(item[1], Block):
                self._held_s[source] -= item[1].duration_s
                self._items[place : place + 1] = [] if source in self._skipping else [(source, OVERLOAD)]
                self._skipping.add(source)
                return

    def _append(self, source: str, item: Block | Gap) -> None:
        if isinstance(item, Block):
            item = self._own_part(source, item) if self._own_part else item
            self._held_s[source] = self._held_s.get(source, 0.0) + item.duration_s
        self._items.append((source, item))
        if isinstance(item, Gap) or item.ends_recording or self._has_enough(source):
            self._ready.set()
