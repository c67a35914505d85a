"""Plays stored or computed samples at a chosen speed."""

import asyncio
import time

from daq.blocks import NS_PER_S


class Pacer:
    """Holds each block back until its last sample is due. The first call sets the starting point."""

    def __init__(self, speed: float) -> None:
        self._speed = speed
        self._origin: tuple[float, int] | None = None

    async def wait_until(self, sample_ns: int) -> None:
        self._origin = self._origin or (time.monotonic(), sample_ns)
        started_s, first_ns = self._origin
        due_s = started_s + (sample_ns - first_ns) / NS_PER_S / self._speed
        await asyncio.sleep(max(0.0, due_s - time.monotonic()))
