"""Books each stretch's cycles: credited, uncredited or idle."""

import numpy as np

from analysis.life.counting import Cycles, FreezeWatch, Outliers
from analysis.life.credit import Earned, appraise
from analysis.life.mileage import Mileage
from analysis.life.record import Record, Terms
from daq.events import Json
from daq.monitors.life.readings import Readings
from daq.monitors.life.settings import LifeTable


class Tally:
    """Each load channel has a counter of its own, since each must bear out the count by itself."""

    def __init__(self, settings: LifeTable, terms: Terms, state: Json) -> None:
        self._settings = settings
        self._channels: list[str | None] = [*settings.load_channels()] or [None]
        first, others = state.get("counter", {}), state.get("other_counters", {})
        self._counters = {
            name: settings.counter(others.get(name, first), terms if name else None)
            for name in self._channels
        }
        self._outliers = {name: Outliers(terms.plan.acceleration_factor) for name in self._channels}
        self._oven = FreezeWatch(state.get("oven", {}))
        self.seen_ns: int = state.get("seen_ns", 0)
        self.is_interrupted = True
        # A counter settles its advance across a gap only some readings after it.
        self._blind_since_ns = 0

    def interrupt(self) -> None:
        self.is_interrupted = True
        for counter in self._counters.values():
            counter.interrupt()

    def relearn(self) -> None:
        for counter in self._counters.values():
            counter.relearn()

    def state(self) -> Json:
        first, *others = self._channels
        return {
            "counter": self._counters[first].state(),
            "other_counters": {name: self._counters[name].state() for name in others},
            "oven": self._oven.state(),
            "seen_ns": self.seen_ns,
        }

    def book(self, readings: Readings, record: Record, mileage: Mileage) -> dict[str | None, Earned]:
        """What each load channel earned, if the test is running."""
        counted, terms = self._count(readings), record.terms
        first = counted[self._channels[0]]
        gap_ns = self.seen_ns if self.is_interrupted and self.seen_ns < readings.time_ns else 0
        is_unread = bool(np.isnan(readings.count).any())
        blind_ns = self._blind_since_ns or gap_ns or readings.time_ns * is_unread
        self._blind_since_ns = 0 if (first.unseen or first.amount.any()) and not is_unread else blind_ns
        self.is_interrupted, self.seen_ns = False, readings.end_ns
        # A count in other units than the plan's cannot be credited, or even held.
        if record.phase != "running" or self._settings.count.by != terms.counted_by:
            mileage.idle_cycles += float(first.amount.sum()) + first.unseen
            mileage.advance(readings.end_ns)
            return {}
        # Nobody knows how much of a gap's count came before the test was started or resumed.
        was_idle = 0 < blind_ns < mileage.resumed_ns
        if gap_ns and mileage.resumed_ns < readings.time_ns:
            is_counted = terms.counted_by == "counter" and not was_idle
            record.hold("gap", max(gap_ns, mileage.resumed_ns), readings.time_ns, 0.0 if is_counted else None)
        if was_idle:
            mileage.idle_cycles += first.unseen
        elif first.unseen:
            record.hold("gap", blind_ns or readings.time_ns, readings.end_ns, first.unseen)
        earned = {name: self._earn(name, cycles, record, readings) for name, cycles in counted.items()}
        self._advance(mileage, earned, readings)
        return earned

    def _count(self, readings: Readings) -> dict[str | None, Cycles]:
        temperature_c, rate_hz = readings.temperature_c, readings.sample_rate_hz
        if temperature_c is not None:
            temperature_c = np.where(self._oven.frozen(temperature_c, rate_hz), np.nan, temperature_c)
        return {
            name: counter.push(readings.count, readings.loads[name] if name else None, temperature_c, rate_hz)
            for name, counter in self._counters.items()
        }

    def _earn(self, channel: str | None, counted: Cycles, record: Record, readings: Readings) -> Earned:
        earned = appraise(counted, record.terms, self._outliers[channel])
        if record.recalibrated:
            earned = Earned(counted, 0.0, 0.0, {"recalibrated": float(counted.amount.sum())})
        positions = [
            one.position for one in record.specimens if self._settings.load_of(one.position) == channel
        ]
        for cause, cycles in earned.held.items():
            if cycles:
                record.hold(cause, readings.time_ns, readings.end_ns, cycles, positions)
        return earned

    def _advance(self, mileage: Mileage, earned: dict[str | None, Earned], readings: Readings) -> None:
        """The test as a whole goes by the common load channel, or else by the mean of the specimens' own."""
        load = self._settings.load
        common = [earned[load.channel]] if load and load.channel else list(earned.values())
        own = {
            name: (earned[one].cycles, earned[one].use_time)
            for name, one in (load.specimens if load else {}).items()
        }
        cycles, use_time = np.mean([(one.cycles, one.use_time) for one in common], axis=0).tolist()
        mileage.advance(readings.end_ns, cycles, use_time, own)
        if readings.is_mostly_read:
            mileage.note_pace(len(readings.count) / readings.sample_rate_hz, cycles, use_time)
