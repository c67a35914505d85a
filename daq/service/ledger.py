"""Joins what monitors find to the alarms, and both to the journal."""

import logging
from collections.abc import Iterable

from daq.alarms import Alarms, AlarmSettings, Assessment, Changes
from daq.events import Event
from daq.journal.store import Journal, StateChanges
from daq.journal.writer import Writer

log = logging.getLogger(__name__)

ALARMS = "alarms"


class Ledger:
    """The only way into the journal. Use it from the event loop."""

    def __init__(self, journal: Journal, writer: Writer, settings: AlarmSettings) -> None:
        self.alarms = Alarms(settings, journal.state(ALARMS))
        self.room = writer.room
        self._writer = writer

    def record(self, outputs: Iterable[Event | Assessment], state: StateChanges | None = None) -> None:
        """Commit the events, the alarms that the assessments change, and the state, all together."""
        for output in outputs:
            if isinstance(output, Event):
                self._writer.write([output], {})
            else:
                self.apply(self.alarms.assess(output))
        if state:
            self._writer.write([], state)

    def apply(self, changes: Changes) -> None:
        for event in changes.events:
            log.warning("alarm %(state)s on %(id)s: %(part)s, %(message)s", event.data)
        if changes.events or changes.state:
            self._writer.write(changes.events, {(ALARMS, key): value for key, value in changes.state.items()})
