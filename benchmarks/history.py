"""The history: what a 90-day waterfall costs beside the overview page, and what recording costs."""

import asyncio
import itertools
import tempfile
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import httpx

from analysis.vibration import diagnose
from benchmarks.common import cpu_seconds, print_table, run_parts
from benchmarks.harness.benches import SPINDLE, bench_of
from daq.blocks import NS_PER_S, Block, Channel
from daq.events import Event
from daq.journal.history.thinning import history_bytes
from daq.journal.history.writing import PackedRecord
from daq.journal.retention import DAY_S, MB, Retention, StorageSettings
from daq.journal.store import Journal
from daq.monitors.vibration.averaging import Average, Window
from daq.monitors.vibration.history import WAVEFORM_INTERVALS, WINDOWS
from daq.monitors.vibration.monitor import VibrationSettings
from daq.service.service import Service
from daq.web.app import create_app
from simulators.spindle import Spindle

RATE_HZ, HOUR_S, DAYS = 25_600, 3600, 90
CHANNELS = (Channel("x", "g"), Channel("y", "g"))
BEARING = dict(zip(("bpfo", "bpfi", "bsf", "ftf"), Spindle().bearing_orders, strict=True))
PAGES = {
    "Overview": "/",
    "90 days, envelope waterfall and trends": "/monitors/vibration/history",
    "90 days, velocity waterfall and trends": "/monitors/vibration/history?show=velocity",
    "90 days, full spectrum waterfall and trends": "/monitors/vibration/history?show=spectrum",
    "Two dates overlaid": "/monitors/vibration/history/compare",
}


class Watcher:
    """A vibration monitor, fed a second at a time."""

    def __init__(self, state=None, **keys):
        table = {"type": "vibration", "asset": "spindle", "source": "s", "rpm": 4800, "bearing": BEARING}
        self.monitor = VibrationSettings.model_validate(table | keys).build("vibration", state or {})
        self.records, self.events, self.time_ns = [], [], 1_800_000_000 * NS_PER_S
        self.monitor.keep_history(self.records.append)

    def feed(self, samples):
        outputs = self.monitor.feed("s", Block(samples, CHANNELS, RATE_HZ, 0, self.time_ns))
        self.events += [one for one in outputs if isinstance(one, Event)]
        self.time_ns += samples.shape[1] * NS_PER_S // RATE_HZ

    def run(self, spindle, seconds):
        for _ in range(seconds):
            self.feed(spindle.read(RATE_HZ))
        return self


def wearing(stages):
    """A real record at each stage of a growing defect on the outer race, and the last result."""
    severities = [0, *(10 ** (2 * (stage / (stages - 1) - 1)) for stage in range(1, stages))]
    spindles = (Spindle(faults=["bearing_outer"], severity=one) for one in severities)
    watchers = [Watcher(learn_s=0).run(spindle, WINDOWS) for spindle in spindles]
    return [one.records[0] for one in watchers], watchers[-1].events[-1]


def without_waveforms(record):
    return replace(record, channels=[replace(one, waveform=None) for one in record.channels])


def fill(journal, days, stages=12):
    """Hourly records up to now, thinned as the service would. The defect grows in the last third."""
    (records, result), hours = wearing(stages), days * 24
    start_ns, retention = time.time_ns() - days * DAY_S * NS_PER_S, Retention(journal, StorageSettings(), [])
    written_bytes = 0
    for day in range(days):
        made = []
        for hour in range(24 * day + 1, 24 * day + 25):
            record = records[max(0, round((3 * hour / hours - 2) * (stages - 1)))]
            record = record if hour % WAVEFORM_INTERVALS == 1 else without_waveforms(record)
            time_ns, baseline = start_ns + hour * HOUR_S * NS_PER_S, record.state if hour == 1 else None
            made.append(replace(record, time_ns=time_ns, baseline=baseline))
        before_bytes = history_bytes(journal)
        journal.commit("lab", [replace(result, time_ns=time_ns)], {}, map(PackedRecord.of, made))
        written_bytes += history_bytes(journal) - before_bytes
        list(retention.round(time_ns, (day + 1) * DAY_S, 0))
    return written_bytes


def pages():
    with (
        tempfile.TemporaryDirectory() as name,
        closing(Journal(Path(name))) as journal,
        asyncio.Runner() as loop,
    ):
        written_bytes = fill(journal, DAYS)
        app = create_app(Service(bench_of(Path(name), SPINDLE), journal), asyncio.Event())
        client = httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://127.0.0.1")
        jobs = {
            title: lambda path=path: loop.run(client.get(path)).raise_for_status()
            for title, path in PAGES.items()
        }
        costs_s = cpu_seconds(jobs, rounds=61)
        rows = [
            (
                title,
                f"{1000 * s:.1f}",
                f"{s / costs_s['Overview']:.1f}",
                f"{len(jobs[title]().content) / 1000:.0f}",
            )
            for title, s in costs_s.items()
        ]
        print_table("Opening a page", ["Page", "CPU, ms", "Ratio to the overview", "kB"], rows)
        ((count,),) = journal.query("SELECT count(*) FROM history")
        journal.truncate_log()
        print(
            f"\n{written_bytes / DAYS / MB:.1f} MB are stored a day. After {DAYS} days, "
            f"{count} records count as {history_bytes(journal) / MB:.0f} MB, "
            f"in a file of {journal.path.stat().st_size / MB:.0f} MB."
        )


def recording():
    spindle = Spindle()
    kept, unkept = Watcher(learn_s=0), Watcher(learn_s=0)
    unkept.monitor.keep_history(None)
    seconds = [spindle.read(RATE_HZ) for _ in range(40)]
    for watcher in (kept, unkept):
        for samples in seconds:
            watcher.feed(samples)
        watcher.time_ns += DAY_S * NS_PER_S  # From here on, records are an hour apart.
        watcher.run(spindle, WINDOWS)
    scope, feeds = kept.monitor.scope, [itertools.cycle(seconds) for _ in range(2)]

    window = Window(0, scope.waveforms, scope.machine, diagnose(scope.waveforms, scope.machine))

    def record():
        average = Average(window)
        while len(average) < WINDOWS:
            average.add(window)
        PackedRecord.of(replace(kept.records[0], channels=average.result(with_waveforms=True)[1]))

    jobs = {
        "A window, with no history": lambda: unkept.feed(next(feeds[0])),
        "A window, between two records": lambda: kept.feed(next(feeds[1])),
        "Making and packing a record with waveforms": record,
    }
    costs_s = cpu_seconds(jobs, rounds=201)
    plain_s = next(iter(costs_s.values()))
    rows = [(title, f"{1000 * s:.2f}", f"{s / plain_s:.2f}") for title, s in costs_s.items()]
    print_table("Recording two channels at 25.6 kS/s", ["Work", "CPU, ms", "Windows"], rows)


if __name__ == "__main__":
    run_parts({"pages": pages, "recording": recording}, __doc__)
