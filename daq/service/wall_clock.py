"""Notices that the computer's clock is or was wrong, follows it, and says so.

Nothing here can tell a clock that was ahead from one that is now behind. So the clock is believed, and the
step is remembered: if the clock later leaps forward by as much, the step is taken back.
"""

import asyncio
import logging
import sqlite3
import time
from collections.abc import Callable
from typing import Any

from daq.alarms import Assessment, Condition
from daq.bench import Bench
from daq.blocks import NS_PER_S
from daq.events import Json, dumps, rfc3339
from daq.journal.origins import READ_UNTIL
from daq.journal.redating import State, first_misdated_ns, history_times, read_state, redate, times_in
from daq.journal.store import Journal
from daq.service.ledger import ALARMS, TICK_S, Ledger
from daq.service.runner import owner_of

log = logging.getLogger(__name__)

SCOPE, MODE, PART = "clock:computer", "clock_wrong", "computer clock"
OWNER, STEP, UNSET, NOTICE = "clock", "step", "unset", "notice"
STEP_NS = 60 * NS_PER_S  # A sample clock works off less than this within twenty minutes.
EARLIEST_NS = 1_735_689_600 * NS_PER_S  # 2025, before any release. A flat battery leaves a clock far earlier.
ADVICE = "Check the computer's clock and its battery, and synchronise it by NTP."


def reconcile(bench: Bench, journal: Journal) -> None:
    """Bring stored state into line with the clock, before anything is restored from it."""
    now_ns, stored = time.time_ns(), journal.state(OWNER)
    last_ns, last_seq = _last_read_ns(bench, journal), journal.last_seq()
    step = stored.get(STEP)
    try:
        with journal.transaction() as db:
            if now_ns < EARLIEST_NS:
                changes = _unset(now_ns, last_ns)
            elif last_ns - now_ns > STEP_NS:
                changes = _step_back(db, _dated_state(db, bench), now_ns, last_ns, last_seq)
            elif step and last_ns < step["reached_ns"] and now_ns - last_ns > step["by_ns"] - STEP_NS / 2:
                changes = _take_back(db, _dated_state(db, bench), now_ns, step, last_seq)
            elif stored.get(UNSET):
                changes = _set_again(now_ns, last_seq)
            else:
                return
            for key, value in ({UNSET: None} | changes).items():
                db.execute("REPLACE INTO state VALUES (?,?,?)", (OWNER, key, dumps(value)))
    except sqlite3.OperationalError as error:
        log.error("the clock has stepped, but %s cannot be written: %s", journal.path, error)


class ClockWatch:
    """Its alarm carries the bench's name in place of an asset, and stands until it is acknowledged."""

    def __init__(self, bench: str, journal: Journal, ledger: Ledger) -> None:
        self._bench, self._ledger = bench, ledger
        self._offset_ns = _offset_ns()
        if notice := journal.state(OWNER).get(NOTICE):
            self._assess()  # An earlier one must not hide it.
            self._assess(Condition(MODE, PART, notice["message"], "system", evidence=notice, action=ADVICE))
            ledger.record([], {(OWNER, NOTICE): None})

    async def until_it_steps(self, may_restart: Callable[[], bool]) -> None:
        while abs(_offset_ns() - self._offset_ns) < 2 * STEP_NS or not may_restart():
            if any(alarm.scope == SCOPE and alarm.acknowledged for alarm in self._ledger.alarms.active()):
                self._assess()
            await asyncio.sleep(TICK_S)

    def _assess(self, *present: Condition) -> None:
        self._ledger.record([Assessment(time.time_ns(), self._bench, SCOPE, present, conclusive=True)])


def _offset_ns() -> int:
    return time.time_ns() - time.monotonic_ns()


def _last_read_ns(bench: Bench, journal: Journal) -> int:
    """How far the clock had come. A replay or a fast simulation keeps a time of its own."""
    on_time = {name for name, source in bench.sources.items() if source.keeps_real_time}
    marks = (journal.state(owner).get(READ_UNTIL, {}) for owner in _live_monitors(bench).values())
    return max((ns for mark in marks for source, ns in mark.items() if source in on_time), default=0)


def _live_monitors(bench: Bench) -> dict[str, str]:
    return {
        name: owner_of(name, settings)
        for name, settings in bench.monitors.items()
        if not any(bench.sources[source].recorded for source in settings.sources().values())
    }


def _dated_state(db: sqlite3.Connection, bench: Bench) -> State:
    live = _live_monitors(bench)

    def is_dated(owner: str, value: Any) -> bool:
        if owner == ALARMS:
            return value["scope"].partition(":")[0] not in bench.monitors.keys() - live.keys()
        return owner in live.values()

    return read_state(db, is_dated)


def _step_back(db: sqlite3.Connection, state: State, now_ns: int, last_ns: int, last_seq: int) -> Json:
    by_ns = last_ns - now_ns
    first_ns = first_misdated_ns([*times_in(state), *history_times(db, state).values()], now_ns, by_ns)
    redate(db, state, lambda time_ns: time_ns - by_ns * (time_ns >= first_ns), now_ns)
    message = (
        f"the clock went back by {_span(by_ns)}, from {_minute(last_ns)} to {_minute(now_ns)}. Either it was "
        f"ahead, or it is now behind. Events after number {last_seq} are dated by the present clock"
    )
    return {
        STEP: {"by_ns": by_ns, "from_ns": first_ns - by_ns, "reached_ns": last_ns, "seq": last_seq},
        NOTICE: {"message": message, "step_s": -by_ns / NS_PER_S, "last_seq_before": last_seq},
    }


def _take_back(db: sqlite3.Connection, state: State, now_ns: int, step: Json, last_seq: int) -> Json:
    by_ns = step["by_ns"]
    moved = range(step["from_ns"], now_ns - by_ns + STEP_NS)
    redate(db, state, lambda time_ns: time_ns + by_ns * (time_ns in moved), now_ns)
    message = (
        f"the clock was behind by about {_span(by_ns)}, and has come forward again to {_minute(now_ns)}. "
        f"Events {step['seq'] + 1} to {last_seq} are dated too early"
    )
    return {STEP: None, NOTICE: {"message": message, "step_s": by_ns / NS_PER_S, "last_seq_before": last_seq}}


def _unset(now_ns: int, last_ns: int) -> Json:
    """Such a clock is certainly wrong, so samples are dated on from the last one."""
    dated = (
        f"The times of results continue from {_minute(last_ns)}"
        if last_ns > now_ns
        else "Events have wrong dates"
    )
    return {
        UNSET: True,
        NOTICE: {"message": f"the clock reads {_minute(now_ns)}, so it has not been set. {dated}"},
    }


def _set_again(now_ns: int, last_seq: int) -> Json:
    message = (
        f"the clock had not been set, and now reads {_minute(now_ns)}. Events after number {last_seq} are "
        "dated by this clock"
    )
    return {NOTICE: {"message": message, "last_seq_before": last_seq}}


def _minute(time_ns: int) -> str:
    return rfc3339(time_ns)[:16].replace("T", " ") + " UTC"


def _span(span_ns: int) -> str:
    units = (("days", 86_400), ("hours", 3600), ("minutes", 60), ("seconds", 1))
    return next(f"{span_ns / NS_PER_S / s:.0f} {unit}" for unit, s in units if span_ns >= 2 * s * NS_PER_S)
