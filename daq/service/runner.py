"""Feeds one monitor from its inbox, and records what comes out."""

import asyncio
import logging
import math
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

from analysis.errors import InputError
from daq.actions import Action
from daq.alarms import Alarm, Assessment, Condition
from daq.bench import Bench
from daq.blocks import Block, Gap
from daq.drivers.source import BLOCK_S
from daq.events import Event, Json
from daq.journal.history.record import Record
from daq.journal.origins import monitor_owner
from daq.journal.store import Journal
from daq.monitors.monitor import MonitorSettings, Output
from daq.monitors.vibration.settings import VibrationTable
from daq.service.captures import Captures
from daq.service.continuity import Continuity
from daq.service.inbox import Inbox, Item, Notice, Request, Signal
from daq.service.ledger import Ledger
from daq.service.lookback import Lookback

log = logging.getLogger(__name__)

READ_UNTIL = "read_until_ns"
FIRST_BLOCK_S = 8.0
QUEUED_BYTES = 300e6  # For all sources together. The monitors of one source queue the same blocks.

# Apart from the loop's own pool, so that no commit waits behind an analysis. Two threads overlap the
# transforms; more would only fight for the interpreter's lock.
ANALYSIS_THREADS = 2
_analysis = ThreadPoolExecutor(ANALYSIS_THREADS, "analysis")


def owner_of(name: str, settings: MonitorSettings) -> str:
    """Whose a monitor's stored state is."""
    return monitor_owner(settings.type, settings.asset, name)


def _queued_bytes(settings: MonitorSettings, bench: Bench) -> float:
    sharing = {one.source for one in bench.monitors.values() if one.may_skip_sooner}
    return QUEUED_BYTES / len(sharing) if settings.may_skip_sooner else math.inf


class Runner:
    """A monitor with its queue, its stored state and its account of gaps."""

    def __init__(self, name: str, bench: Bench, journal: Journal, ledger: Ledger, captures: Captures) -> None:
        settings = bench.monitors[name]
        self._owner = owner_of(name, settings)
        self._stored = journal.state(self._owner)
        self._ledger = ledger
        self._live = not all(bench.sources[source].recorded for source in settings.sources().values())
        self._failure: Condition | None = None
        self._failure_assessed = False
        self.monitor = settings.build(name, {k: v for k, v in self._stored.items() if k != READ_UNTIL})
        self.monitor.describe_sources(
            {name: bench.sources[name].facts() for name in settings.sources().values()}
        )
        self._history: list[Record] = []
        self.monitor.keep_history(self._history.append)
        self.inbox = Inbox(settings.queue_s, _queued_bytes(settings, bench))
        self.sources = {
            source: Continuity(
                self.monitor,
                source,
                self._stored.get(READ_UNTIL, {}).get(source, 0),
                recorded=bench.sources[source].recorded,
            )
            for source in settings.sources().values()
        }
        last = journal.latest(settings.asset, settings.type, name)
        self.latest: Event | None = last.event if last else None
        self._watched = set(settings.watched_assets().values())
        self._captured_source = settings.source
        channels = settings.captured_channels() if isinstance(settings, VibrationTable) else ()
        self._lookback = Lookback(bench.alarms.capture, channels, captures.save, 1 / len(bench.monitors))
        ledger.listeners += [self._overhear, self._capture]
        for alarm in ledger.alarms.active():
            self._overhear(alarm, True)

    async def run(self, turns: asyncio.Semaphore) -> None:
        """Returns once the inbox is closed and empty."""
        while await self.inbox.wait(self.monitor.wanted_s()):
            async with turns:  # Blocks stay in the inbox until then, where newer ones can replace them.
                await self._work(self.inbox.take())
        self._record([output for source in self.sources for output in self.monitor.interrupt(source)])
        self._lookback.interrupt()

    async def act(self, action: Action) -> Event:
        """Apply an action after the blocks already waiting. Gives its event once that is committed."""
        if not self._live:
            await self._await_first_block()
        request = Request(action, asyncio.get_running_loop().create_future())
        self.inbox.submit(request)
        event, receipt = await asyncio.shield(request.answer)  # It stands even if the caller leaves.
        await self._ledger.committed(receipt)
        return event

    async def _work(self, items: Sequence[Item]) -> None:
        signals: list[Signal] = []
        for item in items:
            if isinstance(item, tuple):
                signals.append(item)
                continue
            await self._analyse(signals)
            signals = []
            if isinstance(item, Request):
                await self._answer(item)
            else:
                self._record(list(self.monitor.notice(item.alarm, active=item.active)))
        await self._analyse(signals)

    async def _await_first_block(self) -> None:
        """A replay may be dated back, so until it has begun there is no time to give an action."""
        for _ in range(round(FIRST_BLOCK_S / BLOCK_S)):
            if any(continuity.read_until_ns for continuity in self.sources.values()):
                return
            await asyncio.sleep(BLOCK_S)
        raise InputError("the replay has not begun; send the action again once it has")

    def _overhear(self, alarm: Alarm, active: bool) -> None:
        is_own = alarm.monitor == self.monitor.name
        if alarm.asset in self._watched and alarm.condition.category == "machine" and not is_own:
            self.inbox.tell(Notice(alarm, active))

    def _capture(self, alarm: Alarm, active: bool) -> None:
        if active and alarm.monitor == self.monitor.name and alarm.condition.category == "machine":
            self._lookback.mark(alarm, self.latest.data.get("rpm") if self.latest else None)

    async def _answer(self, request: Request) -> None:
        action, time_ns = request.action, self._present_ns()
        event = self.monitor.action_event(action, time_ns)
        try:
            outputs = await asyncio.to_thread(lambda: list(self.monitor.act(action, time_ns)))
        except Exception as error:
            request.answer.set_exception(error)
        else:
            self._record([event, *outputs])
            request.answer.set_result((event, self._ledger.receipt()))

    def _present_ns(self) -> int:
        """A recording keeps its own time."""
        read_until_ns = max(continuity.read_until_ns for continuity in self.sources.values())
        return max(read_until_ns, time.time_ns()) if self._live else read_until_ns

    async def _analyse(self, signals: Sequence[Signal]) -> None:
        if signals and (
            outputs := await asyncio.get_running_loop().run_in_executor(_analysis, self._process, signals)
        ):
            self._record(outputs)
            await self._ledger.room()
        for source, item in signals:
            if source == self._captured_source:
                self._lookback.feed(item)

    def _process(self, items: Sequence[Signal]) -> list[Output]:
        outputs: list[Output] = []
        for source, item in items:
            continuity = self.sources[source]
            if isinstance(item, Gap):
                outputs += self.monitor.interrupt(source)
                outputs += continuity.lose(item, time.time_ns())
            elif not continuity.already_read(item):
                outputs += self.monitor.interrupt(source) if continuity.skips(item) else []
                outputs += continuity.receive(item)
                outputs += self._feed(source, item)
        return outputs

    def _feed(self, source: str, block: Block) -> Iterator[Output]:
        """A monitor that fails is an alarm, not the end of the service. Its next result clears that."""
        failure = self._failure
        try:
            for output in self.monitor.feed(source, block):
                failure = None
                yield output
        except Exception as error:
            failure = Condition("analysis_failed", self.monitor.name, str(error) or repr(error), "system")
            if self._failure is None and not isinstance(error, InputError):
                log.exception("monitor %s failed", self.monitor.name)
        if failure != self._failure or not self._failure_assessed:
            self._failure, self._failure_assessed = failure, True
            conditions = (failure,) if failure else ()
            yield Assessment(
                block.end_ns, self.monitor.asset, f"{self.monitor.name}:analysis", conditions, conclusive=True
            )

    def _record(self, outputs: list[Output]) -> None:
        read_until = {source: continuity.read_until_ns for source, continuity in self.sources.items()}
        state: Json = {**self.monitor.state(), READ_UNTIL: read_until}
        changed = {
            key for key in state.keys() | self._stored.keys() if state.get(key) != self._stored.get(key)
        }
        for output in outputs:  # One by one, so that an alarm meets the result that raised it.
            if isinstance(output, Event) and output.kind == self.monitor.kind:
                self.latest = output
            self._ledger.record([output])
        self._ledger.record([], {(self._owner, key): state.get(key) for key in changed})
        self._stored = state
        self._ledger.keep(self._history)
        self._history.clear()
