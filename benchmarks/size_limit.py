"""Thirty days of events through the writer and retention: `python -m benchmarks.size_limit`."""

import asyncio
import json
import random
import tempfile
import time
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import cycle
from pathlib import Path

import psutil

from benchmarks.common import print_table
from benchmarks.harness.benches import SPINDLE, bench_of, life_monitor, running
from benchmarks.harness.waiting import eventually
from daq.blocks import NS_PER_S
from daq.events import dumps
from daq.journal.cursor import Cursor
from daq.journal.packs import PACK_EVENTS
from daq.journal.retention import DAY_S, MB, Retention, StorageSettings
from daq.journal.store import Journal
from daq.journal.writer import Writer

ROUND_S = 3600
LIFE_EVERY_S = 60
SHORT_NUMBER = 8  # Characters. Such a number is a setting, and not a measurement.
BENCH = (
    SPINDLE
    + "speed = 4\n"
    + '[sources.rig]\ntype = "simulated-rig"\nspeed = 4\n'
    + life_monitor("life", "actuator", "rig", 1)
)


@dataclass(frozen=True)
class Day:
    written: int
    kept: int
    life_kept: int
    lost: int
    peak_disk_mb: float
    memory_mb: float


async def real_results():
    """A diagnosis and a life report, as the service's monitors make them."""
    with tempfile.TemporaryDirectory() as name, closing(Journal(folder := Path(name))) as journal:
        async with running(bench_of(folder, BENCH), journal) as service:
            await eventually(lambda: all(runner.latest for runner in service.runners.values()))
        return [runner.latest for runner in service.runners.values()]


def variants(result):
    """Copies that differ in their last digits, as exact copies would compress to almost nothing."""
    chance, text = random.Random(0), dumps(result.data)

    def vary(digits):
        return float(digits) * chance.uniform(0.99, 1) if len(digits) > SHORT_NUMBER else float(digits)

    return [replace(result, data=json.loads(text, parse_float=vary)) for _ in range(PACK_EVENTS)]


async def simulate(folder, results, days, max_mb, vibration_every_s):
    """Each day's figures. One publisher keeps up, and the other's server never answers."""
    with closing(Journal(folder)) as journal:
        writer, online, offline = Writer(journal, "lab"), Cursor(journal, "on"), Cursor(journal, "off")
        retention = Retention(journal, StorageSettings(max_mb=max_mb), ["on", "off"])
        committed, writing = writer.listen(), asyncio.create_task(writer.run())
        start_ns, peak_bytes, figures = time.time_ns(), 0, []
        kinds = [cycle(variants(result)) for result in results]
        for end_s in range(ROUND_S, days * DAY_S + 1, ROUND_S):
            for kind, every_s in zip(kinds, (vibration_every_s, LIFE_EVERY_S), strict=True):
                times_s = range(end_s - ROUND_S, end_s, every_s)
                writer.write([replace(next(kind), time_ns=start_ns + s * NS_PER_S) for s in times_s], {})
            committed.clear()
            await committed.wait()
            online.settle(journal.after(journal.last_seq() - 1, 1), [])
            peak_bytes = max(peak_bytes, sum(path.stat().st_size for path in folder.iterdir()))
            list(retention.round(start_ns + end_s * NS_PER_S, end_s, 0))
            if end_s % DAY_S == 0:
                ((life,),) = journal.query("SELECT count(*) FROM events WHERE asset = 'actuator'")
                progress, memory_mb = offline.progress(), psutil.Process().memory_info().rss / MB
                assert (online.progress().lost, progress.backlog + progress.lost) == (0, journal.last_seq())
                figures.append(
                    Day(journal.last_seq(), progress.backlog, life, progress.lost, peak_bytes / MB, memory_mb)
                )
                peak_bytes = 0
        writer.close()
        await writing
    return figures


async def main(max_mb=100, vibration_every_s=10):
    results = await real_results()
    with tempfile.TemporaryDirectory() as folder:
        days = await simulate(Path(folder), results, 30, max_mb, vibration_every_s)
    sizes = [len(dumps(result.data)) for result in results]
    print_table(
        f"**Thirty days** under a cap of {max_mb} MB: a diagnosis of {sizes[0]:,} bytes every "
        f"{vibration_every_s} s, and a life report of {sizes[1]:,} bytes every {LIFE_EVERY_S} s",
        [
            "Day",
            "Written",
            "Kept",
            "Life reports kept",
            "Counted as lost",
            "Peak disk so far, MB",
            "Memory, MB",
        ],
        [
            (
                number,
                *(f"{count:,}" for count in (day.written, day.kept, day.life_kept, day.lost)),
                f"{max(one.peak_disk_mb for one in days[:number]):.1f}",
                f"{day.memory_mb:.1f}",
            )
            for number, day in enumerate(days, start=1)
            if number in (1, 5, 10, 20, 30)
        ],
    )


if __name__ == "__main__":
    asyncio.run(main())
