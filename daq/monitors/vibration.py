"""Diagnoses a rotating asset, window by window."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from analysis.vibration import BearingOrders, Machine, Waveform, diagnose
from daq.alarms import Assessment, Condition
from daq.blocks import Block, RecordingFacts
from daq.events import Json, plain
from daq.monitors.monitor import Monitor, MonitorSettings, Output
from daq.monitors.windows import WindowCutter
from daq.settings import Positive, Settings


class OrderSettings(Settings):
    bpfo: Positive
    bpfi: Positive
    bsf: Positive
    ftf: Positive


class VibrationSettings(MonitorSettings):
    channels: tuple[str, ...] = ()
    rpm: Positive | None = None
    bearing: OrderSettings | None = None
    window_s: Annotated[float, Field(ge=0.05, le=60)] = 1.0

    def build(self, name: str, state: Json) -> "VibrationMonitor":
        return VibrationMonitor(name, self)


class VibrationMonitor(Monitor):
    def __init__(self, name: str, settings: VibrationSettings) -> None:
        super().__init__(name, settings)
        self._settings = settings
        self._windows = WindowCutter(settings.window_s)

    def feed(self, source: str, block: Block) -> Iterator[Output]:
        for window in self._windows.push(block.only(self._settings.channels)):
            diagnosis = diagnose(self._waveforms(window), self._machine(window))
            yield self.event(window.end_ns, diagnosis, file=window.recording and window.recording.file)
            conditions = tuple(
                Condition(fault.mode, fault.part, fault.failure_mode, evidence=plain(fault.evidence))
                for fault in diagnosis.faults
            )
            yield Assessment(window.end_ns, self.asset, self.name, conditions)

    def interrupt(self, source: str) -> list[Output]:
        self._windows.reset()
        return []

    def _waveforms(self, window: Block) -> list[Waveform]:
        rows = zip(window.channels, window.samples, strict=True)
        return [Waveform(channel.name, channel.unit, window.sample_rate_hz, row) for channel, row in rows]

    def _machine(self, window: Block) -> Machine:
        facts, orders = window.recording or RecordingFacts(""), self._settings.bearing
        bearing = facts.bearing or (BearingOrders(**orders.model_dump()) if orders else None)
        return Machine(facts.rpm or self._settings.rpm, bearing, bool(facts.cutting))
