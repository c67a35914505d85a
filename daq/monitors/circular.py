"""Analyses each circular test as the machine completes it."""

from collections.abc import Iterator

import numpy as np

from analysis.circular import CircularTest, Run, analyse_circle
from daq.alarms import Assessment, Condition
from daq.blocks import Block
from daq.events import Json
from daq.monitors.monitor import Monitor, MonitorSettings, Output
from daq.monitors.windows import join
from daq.settings import Positive


class CircularSettings(MonitorSettings):
    radius_mm: Positive
    feed_mm_min: Positive
    channel: str = "gap"
    angle_channel: str = "angle"
    tolerances: dict[str, Positive] = {}  # noqa: RUF012

    def build(self, name: str, state: Json) -> "CircularMonitor":
        return CircularMonitor(name, self)


class CircularMonitor(Monitor):
    """A run is an unbroken stretch in which the angle channel has a value and turns a full circle."""

    def __init__(self, name: str, settings: CircularSettings) -> None:
        super().__init__(name, settings)
        self._settings = settings
        self._moving: list[Block] = []
        self._runs: dict[str, Run] = {}

    def feed(self, source: str, block: Block) -> Iterator[Output]:
        on_circle = np.isfinite(block.channel(self._settings.angle_channel))
        if on_circle.any():
            self._moving.append(block)
        if self._moving and not on_circle[-1]:
            self._finish_run()
        if len(self._runs) == 2:
            yield from self._analyse(block.end_ns)

    def interrupt(self, source: str) -> list[Output]:
        self._moving, self._runs = [], {}
        return []

    def _finish_run(self) -> None:
        run, self._moving = join(self._moving), []
        angle, gap = run.channel(self._settings.angle_channel), run.channel(self._settings.channel)
        on_circle = np.isfinite(angle)
        angle, gap = np.unwrap(angle[on_circle], period=360), gap[on_circle]
        if np.ptp(angle) >= 360:
            middle = abs(angle - angle.mean()) < 180
            self._runs["ccw" if angle[-1] > angle[0] else "cw"] = Run(angle[middle] % 360, gap[middle])

    def _analyse(self, time_ns: int) -> Iterator[Output]:
        runs, self._runs, settings = self._runs, {}, self._settings
        result = analyse_circle(
            CircularTest(runs["cw"], runs["ccw"], settings.radius_mm, settings.feed_mm_min)
        )
        yield self.event(time_ns, result)
        conditions = tuple(
            Condition(cause.error, cause.part, cause.mode)
            for cause in result.causes
            if abs(result.errors[cause.error].value) > settings.tolerances.get(cause.error, np.inf)
        )
        yield Assessment(time_ns, self.asset, self.name, conditions, conclusive=True)
