"""Counts a rig's cycles against its test plan."""

from collections.abc import Iterator
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from analysis.errors import InputError
from analysis.life import Goal, Plan, plan_test, power_law_factor
from daq.blocks import NS_PER_S, Block
from daq.events import Json
from daq.monitors.monitor import Monitor, MonitorSettings, Output
from daq.settings import Positive, Probability, Settings


class PlanSettings(Settings):
    """A plan as users state it, in a bench file, a plan file or on the command line."""

    shape: Positive
    confidence: Probability
    mtbf: Positive | None = None
    scale: Positive | None = None
    life: Positive | None = None
    reliability: Probability | None = None
    units: Annotated[int, Field(ge=1)] | None = None
    test_time: Positive | None = None
    failures: Annotated[int, Field(ge=0)] = 0
    use_stress: Positive | None = None
    test_stress: Positive | None = None
    exponent: Positive | None = None
    uses_per_cycle: Positive = 1.0

    @model_validator(mode="after")
    def _can_be_solved(self) -> Self:
        self.solve()
        return self

    def solve(self) -> Plan:
        stress = [value for value in (self.use_stress, self.test_stress, self.exponent) if value]
        if 0 < len(stress) < 3:
            raise InputError("acceleration needs all of use_stress, test_stress and exponent")
        return plan_test(
            Goal(self.mtbf, self.scale, self.life, self.reliability),
            shape=self.shape,
            confidence=self.confidence,
            units=self.units,
            test_time=self.test_time,
            failures=self.failures,
            acceleration_factor=power_law_factor(*stress) if stress else 1.0,
            uses_per_cycle=self.uses_per_cycle,
        )


class LifeSettings(MonitorSettings):
    plan: PlanSettings
    counter_channel: str = "cycles"
    report_every_s: Positive = 60.0

    queue_s = 120.0

    def build(self, name: str, state: Json) -> "LifeMonitor":
        return LifeMonitor(name, self, state)


class LifeMonitor(Monitor):
    """Counts the steps of a running total. A total that falls has been reset, and earns nothing."""

    def __init__(self, name: str, settings: LifeSettings, state: Json) -> None:
        super().__init__(name, settings)
        self._settings = settings
        self._plan = settings.plan.solve()
        self._cycles: int = state.get("cycles", 0)
        self._reading: float | None = state.get("reading")
        self._reported_ns = self._seen_ns = 0

    def feed(self, source: str, block: Block) -> Iterator[Output]:
        readings = block.channel(self._settings.counter_channel)
        readings = readings[np.isfinite(readings)]
        if len(readings):
            steps = np.diff(readings, prepend=readings[0] if self._reading is None else self._reading)
            self._cycles += int(steps[steps > 0].sum())
            self._reading = float(readings[-1])
        self._seen_ns = block.end_ns
        if self._seen_ns - self._reported_ns >= self._settings.report_every_s * NS_PER_S:
            yield self._report()

    def interrupt(self, source: str) -> list[Output]:
        return [self._report()] if self._seen_ns > self._reported_ns else []

    def state(self) -> Json:
        return {"cycles": self._cycles, "reading": self._reading}

    def _report(self) -> Output:
        self._reported_ns, plan = self._seen_ns, self._plan
        progress = {
            "cycles": self._cycles,
            "planned_cycles": plan.test_time,
            "progress": min(1.0, self._cycles / plan.test_time),
            "confidence": plan.confidence_after(self._cycles),
            "planned_confidence": plan.confidence,
        }
        return self.event(self._seen_ns, progress)
