"""Joins what monitors find to the alarms, and both to the journal."""

import asyncio
import logging
import time
from collections.abc import Callable, Iterable

from analysis.errors import InputError
from daq.actions import Action
from daq.alarms import Alarm, Alarms, AlarmSettings, Assessment, Changes
from daq.events import Event
from daq.journal.history.writing import PackedRecord
from daq.journal.store import Journal, StateChanges
from daq.journal.writer import BATCH_S, Writer

log = logging.getLogger(__name__)

ALARMS = "alarms"
RECEIPTS = "receipts"
TICK_S = 1.0


class Ledger:
    """The only way into the journal. Use it from the event loop."""

    def __init__(self, journal: Journal, writer: Writer, settings: AlarmSettings) -> None:
        self.alarms = Alarms(settings, journal.state(ALARMS))
        self.listeners: list[Callable[[Alarm, bool], None]] = []
        self.room = writer.room
        self._writer = writer
        self._journal = journal
        self._receipt = self._committed_receipt()
        self._closed = False

    def record(self, outputs: Iterable[Event | Assessment], state: StateChanges | None = None) -> None:
        """Commit the events, the alarms that the assessments change, and the state, all together."""
        for output in outputs:
            if isinstance(output, Event):
                self._writer.write([output], {})
            else:
                self.apply(self.alarms.assess(output))
        if state:
            self._writer.write([], state)

    def keep(self, history: Iterable[PackedRecord]) -> None:
        self._writer.write([], {}, history)

    def apply(self, changes: Changes) -> None:
        for event in changes.events:
            log.warning("alarm %(state)s on %(id)s: %(part)s, %(message)s", event.data)
        for alarm, active in changes.switched:
            for listener in self.listeners:
                listener(alarm, active)
        if changes.events or changes.state:
            self._writer.write(changes.events, {(ALARMS, key): value for key, value in changes.state.items()})

    async def act(self, action: Action) -> Event:
        """Acknowledge, shelve or unshelve an alarm. Gives the event once that is committed."""
        return await self._decide(lambda: self.alarms.act(action, time.time_ns()))

    async def close_alarm(self, closing: Event) -> Event:
        return await self._decide(lambda: self.alarms.close(closing))

    async def _decide(self, change: Callable[[], Changes]) -> Event:
        if self._closed:
            raise InputError("the service is stopping; send the action again once it has restarted")
        changes = change()
        self.apply(changes)
        await self.committed(self.receipt())
        return changes.events[0]

    async def keep_time(self) -> None:
        """Shelving must end even when no data flows."""
        while True:
            self.apply(self.alarms.tick(time.time_ns()))
            await asyncio.sleep(TICK_S)

    def receipt(self) -> int:
        """A number that is committed together with what has just been recorded."""
        self._receipt += 1
        self._writer.write([], {(RECEIPTS, "last"): self._receipt})
        return self._receipt

    async def committed(self, receipt: int) -> None:
        """Wait until the journal holds everything recorded up to the receipt."""
        while True:
            last_chance = self._closed
            if await asyncio.to_thread(self._committed_receipt) >= receipt:
                return
            if problem := self._writer.problem:
                raise InputError(
                    f"the journal cannot be written ({problem}); free some disk space. Do not repeat the "
                    "action: it is in effect and will be stored when the journal can be written again. It "
                    "is lost if the service stops before that"
                )
            if last_chance:
                raise OSError("the service stopped before it could write to its journal")
            await asyncio.sleep(BATCH_S)

    def close(self) -> None:
        """The writer has finished: what is not committed by now never will be."""
        self._closed = True

    def _committed_receipt(self) -> int:
        return int(self._journal.state(RECEIPTS).get("last", 0))
