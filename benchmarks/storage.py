"""What one spindle costs the drive, and one result the CPU: `python -m benchmarks.storage [days|live|cpu]`.

The operating system counts the bytes written, so the temporary folder must be on a drive and not in memory.
"""

import asyncio
import random
import tempfile
import time
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import cache
from itertools import cycle
from pathlib import Path
from unittest.mock import patch

import psutil

from analysis.vibration.history import MAX_POINTS, History
from benchmarks.common import print_table, run_parts
from benchmarks.harness.benches import bench_of, running, write_bench
from benchmarks.harness.command import Running
from benchmarks.harness.waiting import eventually
from benchmarks.site import serving
from daq.blocks import NS_PER_S
from daq.events import plain
from daq.journal.cursor import Cursor
from daq.journal.history.reading import baseline_record
from daq.journal.history.writing import PackedRecord
from daq.journal.retention import DAY_S, MB, SLACK_SHARE, TREND_BUCKETS, Retention, StorageSettings
from daq.journal.rollups import RESOLUTIONS_S
from daq.journal.store import Journal
from daq.journal.writer import FULL_BATCH_EVENTS
from daq.publish.delivery import Delivery

HOUR_S, GB = 3600, 10**9
SAMPLE_RESULTS = 40  # More than a pack holds, so that repeating them does not flatter the compression.
HISTORY_MB = 31  # After 90 days, as `benchmarks.history` finds.
OWNER = "monitor/vibration/spindle/vibration"
BENCH = """
bench.name = "lab"
assets.spindle = {{}}
sources.sensors = {{ type = "simulated-spindle", {source} }}
[monitors.vibration]
type = "vibration"
asset = "spindle"
source = "sensors"
rpm = 4800
learn_s = 0
bearing = {{ bpfo = 3.6, bpfi = 5.4, bsf = 2.4, ftf = 0.4 }}
"""


@contextmanager
def new_journal():
    with tempfile.TemporaryDirectory() as name, closing(Journal(Path(name))) as journal:
        yield journal


@cache
def real_output(*faults):
    """Results of the real monitor once it has its baseline, and a record of its history."""

    async def run(journal):
        source = "speed = 50" + f", faults = {list(faults)}, fault_after_s = 40" * bool(faults)
        async with running(bench_of(journal.path.parent, BENCH.format(source=source)), journal):
            await eventually(lambda: journal.last_seq() > 60 + SAMPLE_RESULTS)

    with new_journal() as journal:
        asyncio.run(run(journal))
        results = [entry.event for entry in journal.select("WHERE kind = 'vibration' ORDER BY seq")]
        record = baseline_record(journal, "vibration", results[-1].data["baseline_name"])
    return results[-SAMPLE_RESULTS:], replace(record, baseline=None)


@dataclass(frozen=True)
class Wear:
    written_gb_per_day: float
    kept_gb: float


def written_bytes(process=None):
    return (process or psutil.Process()).io_counters().write_bytes


def _full_health(now_ns):
    """The monitor's record of its health index, as long as it ever gets."""
    health, chance = History(), random.Random(0)
    for age_s in range(100 * MAX_POINTS, 0, -10):
        health = health.add(now_ns / NS_PER_S - age_s, chance.gauss(1, 0.02))
    return health


# A journal of 90 days keeps the pages that an hour's pruning frees. This small one would move them.
@patch("daq.journal.retention.SLACK_BYTES", SLACK_SHARE * 2 * GB)
def wear(journal, output, every_s, hours):
    """On a simulated clock. Results are kept for an hour, so that pruning deletes as many as are added."""
    (samples, record), start_ns = output, time.time_ns()
    health = _full_health(start_ns)
    results, cursors = cycle(samples), [Cursor(journal, name) for name in ("mqtt", "influx")]
    retention = Retention(journal, StorageSettings(keep_days=HOUR_S / DAY_S), ["mqtt", "influx"])
    for end_s in range(every_s, (hours + 1) * HOUR_S + 1, every_s):
        end_ns = start_ns + end_s * NS_PER_S
        events = [replace(next(results), time_ns=end_ns - n * NS_PER_S) for n in reversed(range(every_s))]
        state = {(OWNER, "read_until_ns"): {"sensors": end_ns}}
        if end_s % 10 < every_s:
            health = health.add(end_ns / NS_PER_S, events[-1].data["health_index"])
            state[OWNER, "health"] = plain(health)
        history = [] if end_s % HOUR_S else [PackedRecord.of(replace(record, time_ns=end_ns))]
        journal.commit("lab", events, state, history)
        for cursor in cursors:
            cursor.settle(cursor.unsent(every_s), [])
        if end_s % HOUR_S == 0:
            list(retention.round(end_ns, end_s, 0))
        if end_s == HOUR_S:
            before = written_bytes()
    return Wear((written_bytes() - before) / GB * 24 / hours, _kept_bytes(journal, 90 * DAY_S) / GB)


def _kept_bytes(journal, span_s):
    """What a row of results and a row of trends take now, times as many as are kept."""

    def bytes_per_row(counted, *tables):
        ((rows,),), ((before,),) = map(
            journal.query, (f"SELECT count(*) FROM {counted}", "PRAGMA freelist_count")
        )
        with journal.transaction() as db:
            for table in (counted, *tables):
                db.execute(f"DELETE FROM main.{table}")
        ((after,),), ((page_bytes,),) = map(journal.query, ("PRAGMA freelist_count", "PRAGMA page_size"))
        return (after - before) * page_bytes / rows

    buckets = sum(min(TREND_BUCKETS, span_s / resolution_s) for resolution_s in RESOLUTIONS_S)
    return span_s * bytes_per_row("events", "packs") + buckets * bytes_per_row("trends") + HISTORY_MB * MB


def days():
    usual_s = round(StorageSettings().commit_every_s)
    cases = {
        "Healthy spindle": ((), usual_s, None),
        "Damaged bearing": (("bearing_outer",), usual_s, None),
        "Healthy, with `commit_every_s = 5`": ((), 5, None),
        "Healthy, in a journal begun before format 4": ((), usual_s, 4096),
        "The same, with `commit_every_s = 60`": ((), 60, 4096),
    }
    rows = []
    for name, (faults, every_s, page_bytes) in cases.items():
        with new_journal() as journal:
            if page_bytes:
                for sql in ("journal_mode = DELETE", f"page_size = {page_bytes}"):
                    journal.query(f"PRAGMA {sql}")
                journal.query("DROP VIEW events")
                journal.query("VACUUM")
            with closing(Journal(journal.path.parent)) as reopened:
                found = wear(reopened, real_output(*faults), every_s, hours=1)
        rows.append((name, f"{found.written_gb_per_day:.2f}", f"{found.kept_gb:.2f}"))
    print_table("**One spindle**, with two publishers", ["Case", "Written, GB a day", "90 days, GB"], rows)


def live(settle_s=105, seconds=300):
    """The whole service, with a real broker and database. Its monitor is told that it is a day old."""
    with tempfile.TemporaryDirectory() as name, serving(folder := Path(name)) as site:
        bench = write_bench(folder, BENCH.format(source="speed = 1"), site.publishers())
        with closing(Journal(folder)) as journal:  # A new monitor stores spectra far more often than hourly.
            now_ns = time.time_ns()
            state = {"history_began_ns": now_ns - DAY_S * NS_PER_S, "health": plain(_full_health(now_ns))}
            journal.commit("lab", [], {(OWNER, key): value for key, value in state.items()})
        with closing(Running(["run", bench, "--data-dir", folder], folder)) as service:
            process = psutil.Process(service.process.pid)
            time.sleep(settle_s)
            before = written_bytes(process)
            time.sleep(seconds)
            gb_per_day = (written_bytes(process) - before) / GB * DAY_S / seconds
            service.stop()
    print(f"\nThe running service wrote {gb_per_day:.2f} GB a day, measured over {seconds} s.")


async def _cpu_ms(journal, settings, results, monitors=64, seconds=60):
    """Per result: of the commits, and of each publisher's delivery of them, batch by batch."""
    events, start_ns = [], time.time_ns()
    for number, result in zip(range(monitors * seconds), cycle(results)):
        second, monitor = divmod(number, monitors)
        channels = [one | {"name": f"{one['name']}{n}"} for n in (1, 2) for one in result.data["channels"]]
        data = result.data | {"monitor": f"m{monitor}", "channels": channels}
        events.append(replace(result, time_ns=start_ns + second * NS_PER_S, asset=f"s{monitor}", data=data))
    spent_s = dict.fromkeys(["journal", *settings], 0.0)
    deliveries = {
        name: Delivery(name, one.build("lab", name), Cursor(journal, name), asyncio.Event())
        for name, one in settings.items()
    }
    for first in range(0, len(events), FULL_BATCH_EVENTS):
        batch, started_s = events[first : first + FULL_BATCH_EVENTS], time.process_time()
        state = {(f"{OWNER}{one.asset}", "read_until_ns"): {"sensors": one.time_ns} for one in batch}
        journal.commit("lab", batch, state)
        spent_s["journal"] += time.process_time() - started_s
        for name, delivery in deliveries.items():
            started_s = time.process_time()
            await delivery._catch_up()
            spent_s[name] += time.process_time() - started_s
    for delivery in deliveries.values():
        delivery.finish()
        await delivery.run()
    return {name: 1000 * seconds / len(events) for name, seconds in spent_s.items()}


def cpu():
    with new_journal() as journal, serving(journal.path.parent) as site:
        site.broker.subscribers.pop().close()  # It would run in this process.
        bench = bench_of(journal.path.parent, BENCH.format(source="speed = 1"), site.publishers())
        spent_ms = asyncio.run(_cpu_ms(journal, bench.publishers, real_output()[0]))
    row = [f"{one:.2f}" for one in (*spent_ms.values(), sum(spent_ms.values()))]
    print_table("**CPU per result**, in ms, with 64 four-channel monitors", [*spent_ms, "together"], [row])


if __name__ == "__main__":
    run_parts({"days": days, "live": live, "cpu": cpu}, __doc__)
