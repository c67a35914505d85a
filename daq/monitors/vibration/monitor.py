"""Diagnoses a rotating asset window by window, against baselines that it learns."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from analysis.vibration import Baseline, Diagnosis, Machine, Waveform, diagnose
from analysis.vibration.diagnosis import FEWEST_TURNS
from analysis.vibration.tracking import with_tachometer
from daq.actions import Action
from daq.blocks import Block, RecordingFacts
from daq.events import Json
from daq.monitors.monitor import Monitor, Output
from daq.monitors.vibration.baselines import Baselines
from daq.monitors.vibration.conditions import assessments
from daq.monitors.vibration.control import Control
from daq.monitors.vibration.health import Health
from daq.monitors.vibration.scope import Scope, advance
from daq.monitors.vibration.settings import VibrationTable
from daq.monitors.windows import WindowCutter

WINDOW_TURNS = 24  # Fewer cannot part a whirl from half speed, or show the cage's rate.
LONGEST_WINDOW_S = 10.0
TREND_SPACING_S = 10.0  # Wear does not change faster, and each point is written to disk.


class VibrationSettings(VibrationTable):
    def build(self, name: str, state: Json) -> "VibrationMonitor":
        return VibrationMonitor(name, self, state)

    def interval_s(self) -> float:
        return max(self.window_s, LONGEST_WINDOW_S / 2)


class VibrationMonitor(Monitor):
    def __init__(self, name: str, settings: VibrationSettings, state: Json) -> None:
        super().__init__(name, settings)
        self._settings = settings
        self.criteria = settings.criteria()
        self._bearing = settings.bearing.orders() if settings.bearing else None
        self._windows = WindowCutter()
        self._control = Control(settings.control) if settings.control else None
        self._measured_rpm: float | None = None
        self.scope: Scope | None = None
        self._restore(state)

    def feed(self, source: str, block: Block) -> Iterator[Output]:
        settings = self._settings
        if self._control and source != settings.source:
            self._control.feed(block)
            return
        tachometer = [settings.tachometer.channel] if settings.tachometer else []
        sensors = settings.channels or [one.name for one in block.channels if one.name not in tachometer]
        rpm = self._measured_rpm or self._machine(block).rpm
        turns_s = min(60 * WINDOW_TURNS / rpm, LONGEST_WINDOW_S) if rpm else 0.0
        for window in self._windows.push(
            block.only([*sensors, *tachometer]), max(settings.window_s, turns_s)
        ):
            yield from self._analyse(window)

    def interrupt(self, source: str) -> list[Output]:
        if source == self._settings.source:
            self._windows.reset()
        return []

    def act(self, action: Action, time_ns: int) -> Iterable[Output]:
        if action.name != "reteach":
            return super().act(action, time_ns)
        self._restore({})
        return []

    def state(self) -> Json:
        return self._baselines.state | self._health.state

    def _restore(self, state: Json) -> None:
        self._baselines = Baselines(state)
        self._health = Health(state, self.criteria.rise)

    def _machine(self, block: Block) -> Machine:
        facts = block.recording or RecordingFacts("")
        rpm = self._settings.rpm if facts.rpm is None else facts.rpm
        return Machine(rpm, facts.bearing or self._bearing, bool(facts.cutting))

    def _analyse(self, window: Block) -> Iterator[Output]:
        machine, is_steady = self._machine(window), True
        if self._control:
            report = self._control.during(window.time_ns, window.end_ns)
            rpm, is_steady = machine.rpm if report.rpm is None else report.rpm, report.is_steady
            machine, self._measured_rpm = replace(machine, rpm=rpm, cutting=report.cutting), rpm
        waveforms = [
            Waveform(channel.name, channel.unit, window.sample_rate_hz, samples)
            for channel, samples in zip(window.channels, window.samples, strict=True)
        ]
        if tachometer := self._settings.tachometer:
            machine = with_tachometer(machine, waveforms.pop(), tachometer.pulses_per_rev)
            self._measured_rpm = machine.rpm
        baseline = self._baselines.learned(machine.rpm, machine.cutting) if machine.rpm else None
        diagnosis = self._diagnose(waveforms, machine, baseline, is_steady)

        learned = 1.0 if baseline else self._learn(diagnosis, window)
        # While cutting, the index follows the cut and not the machine.
        if diagnosis.health_index and not machine.cutting:
            spacing_s = 0.0 if window.recording else TREND_SPACING_S
            self._health.add(window.end_ns, diagnosis.health_index, spacing_s)
        self.scope = advance(self.scope, window.end_ns, waveforms, machine, diagnosis)
        file = window.recording and window.recording.file
        yield self.event(
            window.end_ns, diagnosis, file=file, baseline_learned=learned, trend=self._health.trend
        )
        yield from assessments(diagnosis, self.criteria, window.end_ns, self.asset, self.name)

    def _diagnose(
        self, waveforms: list[Waveform], machine: Machine, baseline: Baseline | None, is_steady: bool
    ) -> Diagnosis:
        if not is_steady:
            return replace(diagnose(waveforms, replace(machine, rpm=None)), state="speed_changing")
        if machine.rpm and machine.rpm / 60 * waveforms[0].duration_s < FEWEST_TURNS:
            machine = replace(machine, rpm=0.0)  # Creeping, as when a spindle orients.
        diagnosis = diagnose(waveforms, machine, baseline, self.criteria)
        return replace(
            diagnosis, faults=[one for one in diagnosis.faults if one.mode not in self._settings.ignore]
        )

    def _learn(self, diagnosis: Diagnosis, window: Block) -> float | None:
        is_healthy = diagnosis.state == "running" and not diagnosis.faults and not diagnosis.sensor_faults
        if diagnosis.as_baseline is None or not is_healthy:
            return None
        # Recordings are spread over time already.
        learn_s = 0.0 if window.recording else self._settings.learn_s
        return self._baselines.teach(diagnosis.as_baseline, diagnosis.cutting, window.end_ns, learn_s)
