"""Shares a bench's monitors between the service's own threads and its worker processes."""

import asyncio
import os

from daq.bench import Bench
from daq.monitors.vibration.settings import VibrationTable
from daq.service.evaluation.evaluator import Recipe
from daq.service.evaluation.seats import Desk, LocalSeat, Seat, WorkerSeat
from daq.service.evaluation.worker import Worker

LOCAL_THREADS = 2  # Two overlap their transforms. More would only fight for the interpreter's lock.
CHANNELS_PER_WORKER = 48  # A worker costs some 70 MB, and threads are enough for twice as many channels.


def share_out(bench: Bench, cores: int) -> list[list[str]]:
    """The monitors of each worker process. The others stay in the service."""
    loads = {
        name: len(settings.channels or getattr(bench.sources[settings.source], "channels", ())) or 1
        for name, settings in bench.monitors.items()
        if isinstance(settings, VibrationTable)
    }
    if (count := bench.analysis_processes) is None:
        useful = min(cores, len(loads), sum(loads.values()) // CHANNELS_PER_WORKER)
        count = useful if useful > 1 else 0
    shares: list[list[str]] = [[] for _ in range(min(count, len(loads)))]
    for name in sorted(loads, key=lambda name: -loads[name]) if shares else ():
        min(shares, key=lambda share: sum(loads[one] for one in share)).append(name)
    return shares


class Seating:
    def __init__(self, bench: Bench) -> None:
        self._local = Desk(LOCAL_THREADS)
        shares = share_out(bench, os.cpu_count() or 1)
        self._remote = [(share, Desk(1), Worker()) for share in shares]

    def seat(self, recipe: Recipe) -> Seat:
        for share, desk, worker in self._remote:
            if recipe.name in share:
                return WorkerSeat(recipe, desk, worker)
        return LocalSeat(recipe, self._local)

    async def aclose(self) -> None:
        """The threads stay, to answer any page that is still being drawn, and end when they are collected."""
        ending = [desk.threads.submit(worker.close) for _, desk, worker in self._remote]
        await asyncio.gather(*map(asyncio.wrap_future, ending))
