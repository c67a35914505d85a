"""Starts a bench's tasks, and stops them in an order that loses nothing."""

import asyncio
import time
from collections.abc import Collection

from daq.bench import Bench
from daq.drivers.source import History
from daq.journal.cursor import Cursor
from daq.journal.store import Journal
from daq.journal.writer import Writer
from daq.publish.delivery import Delivery
from daq.service.captures import Captures
from daq.service.ledger import Ledger
from daq.service.runner import Runner
from daq.service.supervisor import Supervisor

CATCH_UP_S = 5.0
FIRST_STARTS = "first_starts"


class Service:
    """One bench, running."""

    def __init__(self, bench: Bench, journal: Journal) -> None:
        self.bench = bench
        self.journal = journal
        self._writer = Writer(journal, bench.name)
        self.ledger = Ledger(journal, self._writer, bench.alarms)
        self.captures = Captures(journal.path.parent, bench.alarms.capture.keep_mb, self.ledger)
        self.runners = {
            name: Runner(name, bench, journal, self.ledger, self.captures) for name in bench.monitors
        }
        self.supervisors = {name: self._supervisor(name) for name in bench.sources}
        self.deliveries = {name: self._delivery(name) for name in bench.publishers}
        self._clear_orphaned_alarms()

    async def run(self, stop: asyncio.Event, *, until_finished: bool = False) -> None:
        """Run until `stop` is set or, if asked, until every source has ended."""
        async with asyncio.TaskGroup() as tasks:
            writing = tasks.create_task(self._writer.run())
            ticking = tasks.create_task(self.ledger.keep_time())
            capturing = tasks.create_task(self.captures.run())
            delivering = [tasks.create_task(delivery.run()) for delivery in self.deliveries.values()]
            monitoring = [tasks.create_task(runner.run()) for runner in self.runners.values()]
            reading = [tasks.create_task(supervisor.run()) for supervisor in self.supervisors.values()]
            if until_finished:
                tasks.create_task(_finish(reading)).add_done_callback(lambda _: stop.set())
            await stop.wait()

            await _finish(reading, within_s=0)
            for runner in self.runners.values():
                runner.inbox.close()
            await _finish(monitoring)
            self.captures.close()
            await capturing
            ticking.cancel()
            self._writer.close()
            await writing
            self.ledger.close()
            for delivery in self.deliveries.values():
                delivery.finish()
            await _finish(delivering, within_s=CATCH_UP_S)

    def _clear_orphaned_alarms(self) -> None:
        """Nothing else would ever clear an alarm whose monitor or source has left the bench file."""
        for alarm in self.ledger.alarms.active():
            monitor, *rest = alarm.scope.split(":")
            runner = self.runners.get(monitor)
            source_left = runner and rest[:1] == ["source"] and rest[1] not in runner.sources
            if runner is None or runner.monitor.asset != alarm.asset or source_left:
                self.ledger.apply(self.ledger.alarms.retire(alarm, time.time_ns()))

    def _supervisor(self, name: str) -> Supervisor:
        first_start_ns = self.journal.state(FIRST_STARTS).get(name) or time.time_ns()
        self._writer.write([], {(FIRST_STARTS, name): first_start_ns})
        readers = [runner for runner in self.runners.values() if name in runner.sources]
        settings, marks = self.bench.sources[name], [runner.sources[name].read_until_ns for runner in readers]
        read_until_ns = min(marks, default=0) if settings.recorded else max(marks, default=0)
        return Supervisor(name, settings, History(first_start_ns, read_until_ns), [r.inbox for r in readers])

    def _delivery(self, name: str) -> Delivery:
        publisher = self.bench.publishers[name].build(self.bench.name, f"rigwatch-{self.journal.id}-{name}")
        return Delivery(name, publisher, Cursor(self.journal, name), self._writer.listen())


async def _finish(tasks: Collection[asyncio.Task[None]], within_s: float | None = None) -> None:
    """Wait for tasks, and cancel those that outlast the limit."""
    if tasks:
        _, late = await asyncio.wait(tasks, timeout=within_s)
        for task in late:
            task.cancel()
        await asyncio.wait(tasks)
