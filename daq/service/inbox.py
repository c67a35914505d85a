"""The bounded queue in front of a monitor."""

import asyncio
from dataclasses import dataclass

from analysis.errors import InputError
from daq.actions import Action
from daq.alarms import Alarm
from daq.blocks import Block, Gap
from daq.events import Event

OVERLOAD = Gap("analysis fell behind, so samples were skipped", "overload")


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


Signal = tuple[str, Block | Gap]
Item = Signal | Request | Notice


class Inbox:
    """Holds a limited span of signal for each source."""

    def __init__(self, limit_s: float) -> None:
        self._limit_s = limit_s
        self._items: list[Item] = []
        self._held_s: dict[str, float] = {}
        self._skipping: set[str] = set()
        self._filled = asyncio.Event()
        self._emptied = asyncio.Event()
        self._closed = False

    def offer(self, source: str, item: Block | Gap) -> None:
        """Never waits. A block that does not fit is dropped, and a gap takes its place."""
        if isinstance(item, Gap) or not self._is_full(source):
            self._append(source, item)
        elif source not in self._skipping:
            self._skipping.add(source)
            self._append(source, OVERLOAD)

    async def put(self, source: str, item: Block | Gap) -> None:
        """Waits for room."""
        while self._is_full(source):
            self._emptied.clear()
            await self._emptied.wait()
        self._append(source, item)

    def submit(self, request: Request) -> None:
        """Never waits and never drops: a request that is let in is answered, even during a stop."""
        if self._closed:
            raise InputError("the service is stopping; send the action again once it has restarted")
        self._items.append(request)
        self._filled.set()

    def tell(self, notice: Notice) -> None:
        self._items.append(notice)
        self._filled.set()

    async def take(self) -> list[Item]:
        """Everything waiting; empty only once the inbox is closed."""
        while not self._items and not self._closed:
            self._filled.clear()
            await self._filled.wait()
        items, self._items, self._held_s, self._skipping = self._items, [], {}, set()
        self._emptied.set()
        return items

    def close(self) -> None:
        self._closed = True
        self._filled.set()

    def _is_full(self, source: str) -> bool:
        return self._held_s.get(source, 0.0) >= self._limit_s

    def _append(self, source: str, item: Block | Gap) -> None:
        if isinstance(item, Block):
            self._held_s[source] = self._held_s.get(source, 0.0) + len(item) / item.sample_rate_hz
        self._items.append((source, item))
        self._filled.set()
