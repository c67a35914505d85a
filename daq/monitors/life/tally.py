"""Books each block's cycles: credited, held apart or idle."""

from dataclasses import replace

from analysis.life.counting import Cycles
from daq.blocks import Block
from daq.events import Json
from daq.monitors.life.credit import Earned, appraise
from daq.monitors.life.mileage import Mileage
from daq.monitors.life.record import Record, Terms
from daq.monitors.life.settings import LifeTable


class Tally:
    def __init__(self, settings: LifeTable, terms: Terms, state: Json) -> None:
        self._settings = settings
        self._counter = settings.count.counter(state.get("counter", {}), terms.load_measure or "plateau")
        self.seen_ns: int = state.get("seen_ns", 0)
        self.is_interrupted = True
        # A counter settles its advance across a gap only some readings after it.
        self._blind_since_ns = 0

    def interrupt(self) -> None:
        self.is_interrupted = True
        self._counter.interrupt()

    def state(self) -> Json:
        return {"counter": self._counter.state(), "seen_ns": self.seen_ns}

    def book(self, block: Block, record: Record, mileage: Mileage) -> tuple[Cycles, Earned] | None:
        """What the block counted and earned, if the test is running."""
        counted, terms = self._count(block), record.terms
        gap_ns = self.seen_ns if self.is_interrupted and self.seen_ns < block.time_ns else 0
        blind_ns = self._blind_since_ns or gap_ns
        self._blind_since_ns = 0 if counted.unseen or counted.amount.any() else blind_ns
        self.is_interrupted, self.seen_ns = False, block.end_ns
        # A count in other units than the plan's cannot be credited, or even held.
        if record.phase != "running" or self._settings.count.by != terms.counted_by:
            mileage.idle_cycles += float(counted.amount.sum()) + counted.unseen
            mileage.advance(block.end_ns)
            return None
        # Nobody knows how much of a gap's count came before the test was started or resumed.
        if was_idle := 0 < blind_ns < mileage.resumed_ns:
            mileage.idle_cycles += counted.unseen
            counted = replace(counted, unseen=0.0)
        if gap_ns and mileage.resumed_ns < block.time_ns:
            is_counted = terms.counted_by == "counter" and not was_idle
            record.hold("gap", max(gap_ns, mileage.resumed_ns), block.time_ns, 0.0 if is_counted else None)
        earned = appraise(counted, terms)
        for cause, cycles in earned.held.items():
            record.hold(
                cause, blind_ns if cause == "gap" and blind_ns else block.time_ns, block.end_ns, cycles
            )
        mileage.advance(block.end_ns, earned.cycles, earned.use_time)
        return counted, earned

    def _count(self, block: Block) -> Cycles:
        settings = self._settings
        load = block.channel(settings.load.channel) if settings.load else None
        temperature = block.channel(settings.temperature_channel) if settings.temperature_channel else None
        return self._counter.push(
            block.channel(settings.count.channel), load, temperature, block.sample_rate_hz
        )
