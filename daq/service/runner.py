"""Feeds one monitor from its inbox, and records what comes out."""

import asyncio
import math
import time
from collections.abc import Sequence
from functools import partial

from analysis.errors import InputError
from daq.actions import Action
from daq.alarms import Alarm
from daq.bench import Bench
from daq.drivers.source import BLOCK_S
from daq.events import Event
from daq.journal.origins import monitor_owner
from daq.journal.store import Journal
from daq.monitors.monitor import MonitorSettings
from daq.monitors.vibration.settings import VibrationTable
from daq.service.captures import Captures
from daq.service.evaluation.evaluator import Evaluator, Outcome, Recipe, Signal, failure
from daq.service.evaluation.seating import Seating
from daq.service.evaluation.seats import Step
from daq.service.evaluation.worker import WorkerEndedError
from daq.service.inbox import Inbox, Item, Notice, Request
from daq.service.ledger import Ledger
from daq.service.lookback import Lookback

FIRST_BLOCK_S = 8.0
QUEUED_SAMPLES = 50e6  # For all sources together: 200 MB. The monitors of one source divide its channels.


def owner_of(name: str, settings: MonitorSettings) -> str:
    """Whose a monitor's stored state is."""
    return monitor_owner(settings.type, settings.asset, name)


def _queued_samples(settings: MonitorSettings, bench: Bench) -> float:
    sharing = {one.source for one in bench.monitors.values() if one.may_skip_sooner}
    return QUEUED_SAMPLES / len(sharing) if settings.may_skip_sooner else math.inf


def _recipe(name: str, bench: Bench, journal: Journal) -> Recipe:
    settings = bench.monitors[name]
    sources = {source: bench.sources[source] for source in settings.sources().values()}
    return Recipe(
        name,
        settings,
        {source: one.facts() for source, one in sources.items()},
        frozenset(source for source, one in sources.items() if one.recorded),
        journal.state(owner_of(name, settings)),
    )


class Runner:
    """Joins a monitor to its queue, the ledger and its captures."""

    def __init__(
        self, name: str, bench: Bench, journal: Journal, ledger: Ledger, captures: Captures, seating: Seating
    ) -> None:
        recipe, settings = _recipe(name, bench, journal), bench.monitors[name]
        self.name, self.settings = name, settings
        self.inbox = Inbox(settings.queue_s, _queued_samples(settings, bench), settings.own_part)
        self.read_until_ns = recipe.read_until_ns
        """For each of its sources."""
        last = journal.latest(settings.asset, settings.type, name)
        self.latest: Event | None = last.event if last else None
        self.seat = seating.seat(recipe)
        self._ledger = ledger
        self._live = recipe.recorded != recipe.sources.keys()
        self._wanted_s = 0.0
        self._watched = set(settings.watched_assets().values())
        channels = settings.captured_channels() if isinstance(settings, VibrationTable) else ()
        self._lookback = Lookback(bench.alarms.capture, channels, captures.save, 1 / len(bench.monitors))
        ledger.listeners += [self._overhear, self._capture]
        for alarm in ledger.alarms.active():
            self._overhear(alarm, True)

    async def prepare(self) -> None:
        """Returns when the monitor is ready for signal. A worker process takes a moment to start."""
        await self._take(partial(Evaluator.analyse, signals=()))

    async def run(self) -> None:
        """Returns once the inbox is closed and empty."""
        while await self.inbox.wait(self._wanted_s):
            is_urgent = self._ledger.alarms.is_undecided(self.settings.asset)
            # Blocks stay in the inbox until their turn, so that newer ones can replace them.
            async with self.seat.desk.turns.take(is_urgent=is_urgent):
                await self._work(self.inbox.take())
        async with self.seat.desk.turns.take():
            await self._take(Evaluator.finish)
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
                await self._take(partial(Evaluator.notice, alarm=item.alarm, active=item.active))
        await self._analyse(signals)

    async def _await_first_block(self) -> None:
        """A replay may be dated back, so until it has begun there is no time to give an action."""
        for _ in range(round(FIRST_BLOCK_S / BLOCK_S)):
            if any(self.read_until_ns.values()):
                return
            await asyncio.sleep(BLOCK_S)
        raise InputError("the replay has not begun; send the action again once it has")

    def _overhear(self, alarm: Alarm, active: bool) -> None:
        is_own = alarm.monitor == self.name
        if alarm.asset in self._watched and alarm.condition.category == "machine" and not is_own:
            self.inbox.tell(Notice(alarm, active))

    def _capture(self, alarm: Alarm, active: bool) -> None:
        if active and alarm.monitor == self.name and alarm.condition.category == "machine":
            self._lookback.mark(alarm, self.latest.data.get("rpm") if self.latest else None)

    async def _answer(self, request: Request) -> None:
        step = partial(Evaluator.act, action=request.action, time_ns=self._present_ns())
        try:
            outcome = await self.seat.take(step)
        except Exception as error:
            request.answer.set_exception(error)
        else:
            self._record(outcome)
            event = next(one for one in outcome.outputs if isinstance(one, Event))
            request.answer.set_result((event, self._ledger.receipt()))

    def _present_ns(self) -> int:
        """A recording keeps its own time."""
        read_until_ns = max(self.read_until_ns.values())
        return max(read_until_ns, time.time_ns()) if self._live else read_until_ns

    async def _analyse(self, signals: Sequence[Signal]) -> None:
        if signals:
            await self._take(partial(Evaluator.analyse, signals=signals))
            await self._ledger.room()
        for source, item in signals:
            if source == self.settings.source:
                self._lookback.feed(item)

    async def _take(self, step: Step) -> None:
        try:
            self._record(await self.seat.take(step))
        except WorkerEndedError as error:  # The next step starts another, and reports the gap.
            self._ledger.record([failure(self.name, self.settings.asset, self._present_ns(), str(error))])

    def _record(self, outcome: Outcome) -> None:
        self.read_until_ns, self._wanted_s = outcome.read_until_ns, outcome.wanted_s
        for output in outcome.outputs:  # One by one, so that an alarm meets the result that raised it.
            if isinstance(output, Event) and output.kind == self.settings.type:
                self.latest = output
            self._ledger.record([output])
        owner = owner_of(self.name, self.settings)
        self._ledger.record([], {(owner, key): value for key, value in outcome.state.items()})
        self._ledger.keep(outcome.history)
