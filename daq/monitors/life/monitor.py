"""Follows a life test: counts the rig's cycles, credits them, and keeps the test's record."""

from collections.abc import Iterator
from copy import deepcopy
from typing import TypeVar

from pydantic import TypeAdapter

from analysis.errors import InputError
from daq.actions import Action
from daq.alarms import Alarm, Assessment
from daq.blocks import NS_PER_S, Block
from daq.events import Json, plain
from daq.monitors.life.credit import Interval
from daq.monitors.life.mileage import Mileage
from daq.monitors.life.operations import Context, operate
from daq.monitors.life.progress import Progress, progress
from daq.monitors.life.record import Check, Odometer, Record, Specimen, Suspicion, Terms
from daq.monitors.life.settings import LifeTable
from daq.monitors.life.tally import Tally
from daq.monitors.life.watch import LimitWatch, RigWatch, standing_conditions, unread_conditions
from daq.monitors.monitor import Monitor, Output

TICK_S = 5.0  # How often the rig is assessed and the count stored, and so the most that a kill can cost.

Stored = TypeVar("Stored")


class LifeSettings(LifeTable):
    def build(self, name: str, state: Json) -> "LifeMonitor":
        return LifeMonitor(name, self, state)

    def interval_s(self) -> float:
        return self.report_every_s

    def new_record(self, test: int) -> Record:
        terms = Terms(
            self.plan.solve(),
            self.count.by,
            self.load.measure if self.load else None,
            bool(self.temperature_channel),
            self.sensing(),
        )
        checks = [Check("before", item) for item in self.checks_before] + [
            Check("after", item) for item in self.checks_after
        ]
        specimens = [Specimen(name, name, Odometer()) for name in self.specimen_names()]
        return Record(test, terms, specimens, checks)


class LifeMonitor(Monitor):
    def __init__(self, name: str, settings: LifeSettings, state: Json) -> None:
        super().__init__(name, settings)
        self._settings = settings
        self._planned = planned = settings.new_record(state.get("record", {}).get("test", 1))
        self._record = _restore(state, "record", deepcopy(planned))
        if self._record.phase == "ready" and _outline(self._record) != _outline(planned):
            self._record = deepcopy(planned)
        self._mileage = _restore(state, "mileage", Mileage())
        self._interval = _restore(state, "interval", Interval())
        self._tally = Tally(settings, self._record.terms, state)
        self._noticed: dict[str, int] = dict(state.get("noticed", {}))
        self._published: Json | None = None
        self._rig, self._limits = RigWatch(name, settings), [LimitWatch(limit) for limit in settings.limits]
        self._alarms: dict[str, Alarm] = {}
        self._ticked_ns = 0

    def feed(self, source: str, block: Block) -> Iterator[Output]:
        settings, record = self._settings, self._record
        if (
            record.phase == "ready"
            and record.test == 1
            and settings.auto_start
            and not settings.checks_before
        ):
            self._mileage.advance(block.time_ns)
            action = Action("start", "rigwatch", "auto_start")
            yield self.action_event(action, block.time_ns)
            yield from self._operate(action)
        seen_ns = self._tally.seen_ns
        if booked := self._tally.book(block, record, self._mileage):
            self._interval.add(*booked)
            self._rig.see(*booked, block.end_ns)
        for limit in self._limits:
            if record.phase != "running":
                limit.reset(block.end_ns)
            elif onset_ns := limit.trips(block, seen_ns):
                record.suspect(
                    limit.settings.specimen, Suspicion(limit.describe(), self._mileage.at(onset_ns))
                )
                yield from self._report()
        if block.end_ns - self._interval.start_ns >= settings.report_every_s * NS_PER_S:
            yield from self._report()
        if block.end_ns - self._ticked_ns >= TICK_S * NS_PER_S:
            self._ticked_ns = block.end_ns
            self._mileage.mark()
            yield from self._rig.assess(self._record, block.end_ns)
            yield self._standing(progress(self._record, self._mileage))

    def interrupt(self, source: str) -> list[Output]:
        was_reading = not self._tally.is_interrupted
        self._tally.interrupt()
        self._rig.reset()
        self._mileage.mark()
        return list(self._report()) if was_reading else []

    def act(self, action: Action, time_ns: int) -> list[Output]:
        kept = deepcopy((self._record, self._mileage))
        try:
            self._mileage.advance(time_ns)
            return list(self._operate(action))
        except InputError:
            self._record, self._mileage = kept
            raise

    def notice(self, alarm: Alarm, *, active: bool) -> list[Output]:
        if not active:
            self._alarms.pop(alarm.id, None)
            self._noticed.pop(alarm.id, None)
            return []
        self._alarms[alarm.id] = alarm
        return list(self._report()) if self._suspect_alarmed() else []

    def state(self) -> Json:
        kept = {
            "record": self._record,
            "mileage": self._mileage,
            "interval": self._interval,
            "noticed": self._noticed,
        }
        return {**plain(kept), **self._tally.state()}

    def _operate(self, action: Action) -> Iterator[Output]:
        context = Context(self._record, self._mileage, action)
        if action.name == "new":
            context.require("finished")
            if progress(self._record, self._mileage).verdict == "withheld":
                raise InputError("this test's verdict is withheld; settle it before starting another")
            self._record, self._mileage = (
                self._settings.new_record(self._record.test + 1),
                Mileage(Odometer(self._mileage.now.time_ns)),
            )
            self._noticed, self._tally = {}, Tally(self._settings, self._record.terms, self._tally.state())
        else:
            operate(context)
        self._mileage.mark()
        if action.name in ("start", "resume"):
            self._mileage.resumed_ns = self._mileage.now.time_ns
            self._rig.reset()
        if action.name == "add":  # A channel that stays past its limit now speaks of the new specimen.
            for limit in self._limits:
                if limit.settings.specimen in (None, self._record.specimens[-1].position):
                    limit.rearm()
        self._suspect_alarmed()
        yield from self._report()

    def _suspect_alarmed(self) -> bool:
        """Mark specimens once for each alarm, so that a dismissal stands until it is raised anew."""
        if self._record.phase == "ready":
            return False
        # A diagnosis takes time, so it may come after the end of a test in which the fault began.
        fresh = [
            alarm
            for alarm in self._alarms.values()
            if self._noticed.get(alarm.id) != alarm.raised_ns
            and alarm.onset_ns <= (self._record.finished_ns or alarm.onset_ns)
        ]
        for alarm in fresh:
            found, self._noticed[alarm.id] = alarm.condition, alarm.raised_ns or 0
            onset = self._mileage.at(alarm.onset_ns)
            suspicion = Suspicion(f"{found.part}: {found.message}", onset, found.part, found.mode)
            positions: list[str | None] = [
                name for name, asset in self._settings.specimen_assets.items() if asset == alarm.asset
            ]
            for position in positions or [None]:
                self._record.suspect(position, suspicion)
        return bool(fresh)

    def _report(self) -> Iterator[Output]:
        time_ns, record = self._mileage.now.time_ns, self._record
        standing, interval, self._interval = (
            progress(record, self._mileage),
            self._interval,
            Interval(time_ns),
        )
        if (published := plain(record)) != self._published:
            self._published = published
            yield self.event(time_ns, published, "life_record", outcome=standing)
        seconds = (time_ns - interval.start_ns) / NS_PER_S if interval.start_ns else 0.0
        sums = {
            "seconds": seconds,
            **{key: value for key, value in plain(interval).items() if key != "start_ns"},
        }
        yield self.event(time_ns, standing, interval=sums)
        yield self._standing(standing)

    def _standing(self, standing: Progress) -> Assessment:
        conditions = standing_conditions(standing, self._record, self._planned)
        stale_ns = self._tally.seen_ns - round(self._settings.stall_s * NS_PER_S)
        conditions += unread_conditions(self._limits, stale_ns)
        return Assessment(self._mileage.now.time_ns, self.asset, self.name, conditions, conclusive=True)


def _restore(state: Json, key: str, fresh: Stored) -> Stored:
    return TypeAdapter(type(fresh)).validate_python(state[key]) if key in state else fresh


def _outline(record: Record) -> object:
    """What the bench file decides, and may still change before the start."""
    listed = [one.name for one in record.specimens if not one.mounted.time_ns]
    return record.terms, record.terms.sensing, listed, [(check.stage, check.item) for check in record.checks]
