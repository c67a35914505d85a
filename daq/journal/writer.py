"""Commits in batches, away from the event loop.

Every commit wears the drive by some tens of kilobytes, however little it holds. So a routine result waits
for the next ones. Anything else is committed at once, and takes along all that came before it.
"""

import asyncio
import logging
import sqlite3
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from daq.events import Event
from daq.journal.history.writing import PackedRecord
from daq.journal.schema import PROTECTED_KINDS
from daq.journal.store import Journal, StateChanges

log = logging.getLogger(__name__)

MAX_PENDING_EVENTS = 5000
MAX_PENDING_RECORDS = 100  # Of the history. Each holds up to a window of samples.
BATCH_S = 0.05  # Caps disk syncs at twenty a second, and is far less than anyone waits for an alarm.
RETRY_S = 1.0
FULL_BATCH_EVENTS = 100  # An alarm is stored and sent behind these, so there must never be many.
WAIT_SHARE = 0.2  # Of the time since the start. Whoever has just started a bench is watching for results.
# An alarm's state changes with every window that it stands for, but each change that matters has an event.
ROUTINE_OWNERS = ("monitor/vibration/", "alarms")


class Writer:
    """Collects events and state, and commits whatever has gathered as one transaction."""

    def __init__(self, journal: Journal, bench: str, routine_wait_s: float = 0.0) -> None:
        self.problem: str | None = None
        """Why the last commit failed, if it did."""
        self.shed = 0
        self._journal = journal
        self._bench = bench
        self._events: list[Event] = []
        self._state: dict[tuple[str, str], Any] = {}
        self._history: list[PackedRecord] = []
        self._routine_wait_s = routine_wait_s
        self._started_s = time.monotonic()
        self._wake = asyncio.Event()
        self._hurry = asyncio.Event()
        self._closing = False
        self._listeners: list[asyncio.Event] = []

    def listen(self) -> asyncio.Event:
        """A flag that is set after each commit."""
        self._listeners.append(flag := asyncio.Event())
        return flag

    def write(
        self, events: Iterable[Event], state: StateChanges, history: Iterable[PackedRecord] = ()
    ) -> None:
        """What is written between two awaits is committed together."""
        events = list(events)
        self._events.extend(events)
        self._state.update(state)
        self._history.extend(history)
        if not _is_routine(events, state) or len(self._events) >= FULL_BATCH_EVENTS:
            self._hurry.set()
        if self._events or self._state or self._history:
            self._wake.set()

    async def room(self) -> None:
        """Wait while the disk is behind, so that memory stays bounded. Never wait for one that fails."""
        while len(self._events) >= MAX_PENDING_EVENTS and not (self._closing or self.problem):  # noqa: ASYNC110
            await asyncio.sleep(BATCH_S)

    def close(self) -> None:
        """Make `run` return once everything written has been committed."""
        self._closing = True
        self._hurry.set()
        self._wake.set()

    async def run(self) -> None:
        while not self._closing or self._events or self._state or self._history:
            await self._wake.wait()
            await self._gather()
            self._wake.clear()
            self._hurry.clear()
            await asyncio.sleep(BATCH_S if await self._commit() else RETRY_S)

    async def _gather(self) -> None:
        if not (self._hurry.is_set() or self._closing or self.problem):
            wait_s = min(self._routine_wait_s, WAIT_SHARE * (time.monotonic() - self._started_s))
            with suppress(TimeoutError):
                async with asyncio.timeout(wait_s):
                    await self._hurry.wait()

    async def _commit(self) -> bool:
        events, state, history = self._events, self._state, self._history
        self._events, self._state, self._history = [], {}, []
        try:
            await asyncio.to_thread(self._journal.commit, self._bench, events, state, history)
        except sqlite3.OperationalError as error:
            if self._closing or not self.problem:
                log.error("cannot write %d events to %s: %s", len(events), self._journal.path, error)
            self.problem = str(error)
            if not self._closing:
                self._events, self._state = events + self._events, state | self._state
                self._history = history + self._history
                self._shed()
                self._wake.set()
            return False
        self.problem = None
        for flag in self._listeners:
            flag.set()
        return True

    def _shed(self) -> None:
        """Drop the oldest results that memory has no room for."""
        prunable = [index for index, event in enumerate(self._events) if event.kind not in PROTECTED_KINDS]
        dropped = set(prunable[:-MAX_PENDING_EVENTS])
        self._events = [event for index, event in enumerate(self._events) if index not in dropped]
        self.shed += len(dropped)
        older, newest = self._history[:-MAX_PENDING_RECORDS], self._history[-MAX_PENDING_RECORDS:]
        self._history = [record for record in older if record.is_baseline] + newest


def _is_routine(events: Iterable[Event], state: StateChanges) -> bool:
    """Whether a kill before its commit would cost only results, which the next start reports as a gap."""
    are_results = all(event.kind == "vibration" for event in events)
    return are_results and all(owner.startswith(ROUTINE_OWNERS) for owner, _ in state)
