"""Decides which monitor is analysed next."""

import asyncio
import heapq
import itertools
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

# The windows of one source all end together. An urgent one passes these and the round before them, but no
# older ones, so that a few faulty machines cannot keep the others from being analysed.
HEAD_START_S = 1.5


class Turns:
    """A semaphore that serves urgent waiters sooner."""

    def __init__(self, count: int) -> None:
        self._free = count
        self._waiting: list[tuple[float, int, asyncio.Future[None]]] = []
        self._arrivals = itertools.count()

    @asynccontextmanager
    async def take(self, *, is_urgent: bool = False) -> AsyncIterator[None]:
        turn = asyncio.get_running_loop().create_future()
        rank_s = time.monotonic() - HEAD_START_S * is_urgent
        heapq.heappush(self._waiting, (rank_s, next(self._arrivals), turn))
        self._hand_out()
        try:
            await turn
            yield
        finally:
            if not turn.cancelled():
                self._free += 1
                self._hand_out()

    def _hand_out(self) -> None:
        while self._free and self._waiting:
            *_, turn = heapq.heappop(self._waiting)
            if not turn.cancelled():
                self._free -= 1
                turn.set_result(None)
