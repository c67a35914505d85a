"""Starts a bench's tasks, and stops them in an order that loses nothing."""

import asyncio
import logging
import sqlite3
import time
from collections.abc import Collection
from contextlib import aclosing

from analysis.errors import InputError
from daq.bench import Bench
from daq.drivers.source import History
from daq.journal.cursor import Cursor
from daq.journal.origins import Origins
from daq.journal.retention import CAPTURES_SHARE
from daq.journal.store import Journal, is_damage
from daq.journal.writer import Writer
from daq.publish.delivery import Delivery
from daq.publish.notifier import Notifier
from daq.service.captures import Captures
from daq.service.closing import Closing
from daq.service.delivery_alarms import scope_of, watch_deliveries
from daq.service.evaluation.seating import Seating
from daq.service.ledger import Ledger
from daq.service.runner import Runner, owner_of
from daq.service.storage import Storage
from daq.service.supervisor import Supervisor
from daq.service.wall_clock import SCOPE as CLOCK_SCOPE
from daq.service.wall_clock import ClockWatch, reconcile

log = logging.getLogger(__name__)

CATCH_UP_S = 5.0
FIRST_STARTS = "first_starts"


class Service:
    """One bench, running."""

    def __init__(self, bench: Bench, journal: Journal) -> None:
        self.bench = bench
        self.journal = journal
        self._assemble()

    def _assemble(self) -> None:
        bench, journal = self.bench, self.journal
        reconcile(bench, journal)
        self._writer = Writer(journal, bench.name, bench.storage.commit_every_s)
        self.ledger = Ledger(journal, self._writer, bench.alarms)
        self.closing = Closing(journal, self.ledger)
        captures_mb = min(bench.alarms.capture.keep_mb, CAPTURES_SHARE * bench.storage.max_mb)
        self.captures = Captures(journal.path.parent, captures_mb, self.ledger)
        self._seating = Seating(bench)
        self.runners = {
            name: Runner(name, bench, journal, self.ledger, self.captures, self._seating)
            for name in bench.monitors
        }
        self.supervisors = {name: self._supervisor(name) for name in bench.sources}
        publishers = {
            name: settings.build(bench.name, f"rigwatch-{journal.id}-{name}")
            for name, settings in bench.publishers.items()
        }
        self.deliveries = {
            name: Delivery(name, publisher, Cursor(journal, name), self._writer.listen())
            for name, publisher in publishers.items()
        }
        want_all = [name for name, publisher in publishers.items() if not isinstance(publisher, Notifier)]
        self._storage = Storage(bench, journal, self._writer, self.ledger, want_all)
        self._clock = ClockWatch(bench.name, journal, self.ledger)
        self._clear_orphaned_alarms()
        self._note_origins()

    def _note_origins(self) -> None:
        present = {
            owner_of(name, monitor): [self.bench.sources[one].origin for one in monitor.sources().values()]
            for name, monitor in self.bench.monitors.items()
        }
        self.ledger.record([], Origins(self.journal).changes(present))

    async def run(self, stop: asyncio.Event, *, until_finished: bool = False) -> None:
        """Run until `stop` is set or, if asked, until every source has ended."""
        try:
            await self._run(stop, until_finished)
            while not stop.is_set():
                log.warning("the computer's clock has stepped; starting the bench again")
                self._assemble()
                await self._run(stop, until_finished)
        except ExceptionGroup as errors:
            if errors.subgroup(lambda error: isinstance(error, sqlite3.Error) and is_damage(error)):
                raise InputError(
                    f"{self.journal.path} is damaged; start the service again, and it will set the file aside"
                ) from errors
            raise

    async def _run(self, stop: asyncio.Event, until_finished: bool) -> None:
        """Until `stop`, or until the clock steps. Either way, all is committed by the end."""
        ending = asyncio.Event()
        async with aclosing(self._seating), asyncio.TaskGroup() as tasks:
            writing = tasks.create_task(self._writer.run())
            chores = (self.ledger.keep_time, self._storage.watch, self._storage.prune)
            ticking = [tasks.create_task(chore()) for chore in chores]
            capturing = tasks.create_task(self.captures.run())
            delivering = [tasks.create_task(one.run()) for one in self.deliveries.values()]
            tasks.create_task(watch_deliveries(self.bench.name, self.deliveries, self.ledger, ending))
            await _finish([tasks.create_task(runner.prepare()) for runner in self.runners.values()])
            monitoring = [tasks.create_task(runner.run()) for runner in self.runners.values()]
            reading = [tasks.create_task(supervisor.run()) for supervisor in self.supervisors.values()]
            # What a full disk keeps in memory would be lost by starting again.
            stepped = self._clock.until_it_steps(may_restart=lambda: not self._writer.problem)
            reasons = [tasks.create_task(stepped), tasks.create_task(_when(stop))]
            if until_finished:
                reasons.append(tasks.create_task(_set_after(reading, stop)))
            await asyncio.wait(reasons, return_when=asyncio.FIRST_COMPLETED)
            ending.set()

            await _finish([*reasons, *reading], within_s=0)
            for runner in self.runners.values():
                runner.inbox.close()
            await _finish(monitoring)
            self.captures.close()
            await capturing
            await _finish(ticking, within_s=0)
            self._writer.close()
            await writing
            self.ledger.close()
            for delivery in self.deliveries.values():
                delivery.finish()
            await _finish(delivering, within_s=CATCH_UP_S if stop.is_set() else 0)

    def _clear_orphaned_alarms(self) -> None:
        """Nothing else would ever clear an alarm whose monitor or source has left the bench file."""
        for alarm in self.ledger.alarms.active():
            if self._storage.owns(alarm) or alarm.scope in {CLOCK_SCOPE, *map(scope_of, self.deliveries)}:
                continue
            monitor, *rest = alarm.scope.split(":")
            runner = self.runners.get(monitor)
            source_left = runner and rest[:1] == ["source"] and rest[1] not in runner.read_until_ns
            if runner is None or runner.settings.asset != alarm.asset or source_left:
                self.ledger.apply(self.ledger.alarms.retire(alarm, time.time_ns()))

    def _supervisor(self, name: str) -> Supervisor:
        first_start_ns = self.journal.state(FIRST_STARTS).get(name) or time.time_ns()
        self._writer.write([], {(FIRST_STARTS, name): first_start_ns})
        readers = [runner for runner in self.runners.values() if name in runner.read_until_ns]
        settings, marks = self.bench.sources[name], [runner.read_until_ns[name] for runner in readers]
        read_until_ns = min(marks, default=0) if settings.recorded else max(marks, default=0)
        return Supervisor(name, settings, History(first_start_ns, read_until_ns), [r.inbox for r in readers])


async def _when(event: asyncio.Event) -> None:
    await event.wait()


async def _set_after(tasks: Collection[asyncio.Task[None]], event: asyncio.Event) -> None:
    await _finish(tasks)
    event.set()


async def _finish(tasks: Collection[asyncio.Task[None]], within_s: float | None = None) -> None:
    """Wait for tasks, and cancel those that outlast the limit."""
    if tasks:
        _, late = await asyncio.wait(tasks, timeout=within_s)
        for task in late:
            task.cancel()
        await asyncio.wait(tasks)
