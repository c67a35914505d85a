"""Diagnoses a rotating asset window by window, against what it normally does in each operating state."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from analysis.vibration import Diagnosis, Machine, Waveform
from analysis.vibration.diagnosis import check_input
from analysis.vibration.drive import Train
from analysis.vibration.observation import Observation, observe
from analysis.vibration.parts import FEWEST_SLOW_TURNS
from analysis.vibration.tachometer import load_libraries
from analysis.vibration.tracking import with_tachometer
from daq.actions import Action
from daq.alarms import Assessment, Condition
from daq.blocks import NS_PER_S, Block
from daq.events import Json
from daq.journal.history.record import Record
from daq.monitors.monitor import Monitor, Output
from daq.monitors.vibration.averaging import Window
from daq.monitors.vibration.conditions import JUDGED_WHILE_CUTTING, sensor_conditions
from daq.monitors.vibration.control import Control, Report
from daq.monitors.vibration.health import Health
from daq.monitors.vibration.history import History
from daq.monitors.vibration.judge import Judge, Judgement
from daq.monitors.vibration.scope import Scope, advance, compact
from daq.monitors.vibration.sensor_watch import SensorWatch
from daq.monitors.vibration.settings import TachometerSettings, VibrationTable
from daq.monitors.vibration.situation import Situation, Situations, operating_state
from daq.monitors.vibration.span import Span
from daq.monitors.vibration.spindle_tests import SpindleTests
from daq.monitors.windows import WindowCutter

WINDOW_TURNS = 24  # Fewer cannot part a whirl from half speed, or show the cage's rate.
LONGEST_WINDOW_S = 10.0


class VibrationSettings(VibrationTable):
    may_skip_sooner = True

    def build(self, name: str, state: Json) -> "VibrationMonitor":
        if self.tachometer:
            load_libraries()
        return VibrationMonitor(name, self, state)

    def own_part(self, source: str, block: Block) -> Block:
        if source != self.source:
            return block
        # A recording may name a tachometer, and the message about a missing channel lists those present.
        own = self.captured_channels()
        is_certain = not block.recording and all(name in block.rows for name in own)
        # A copy, so that each monitor frees its share of the queued signal without waiting for the others.
        return (block.only(own) if is_certain else block).compact()

    def interval_s(self) -> float:
        return max(self.window_s, LONGEST_WINDOW_S / 2)


class VibrationMonitor(Monitor):
    def __init__(self, name: str, settings: VibrationSettings, state: Json) -> None:
        super().__init__(name, settings)
        self._settings = settings
        self._criteria = settings.criteria()
        self._machine = settings.machine()
        self._windows = WindowCutter()
        self._control = Control(settings.control) if settings.control else None
        self._measured_rpm: float | None = None
        self._read_until_ns: int | None = None
        self.scope: Scope | None = None
        self._history = History(name, state)
        self._restore(state)

    def keep_history(self, keep: Callable[[Record], None]) -> None:
        self._history.keep = keep

    def feed(self, source: str, block: Block) -> Iterator[Output]:
        settings = self._settings
        if self._control and source != settings.source:
            self._control.feed(block)
            return
        tachometer = [given.channel] if (given := self._tachometer(block)) else []
        sensors = settings.channels or [one.name for one in block.channels if one.name not in tachometer]
        for name in settings.sensors:
            block.row(name)
        machine = self._given(block)[0]
        rpm = self._measured_rpm or machine.rpm
        turns = max(
            WINDOW_TURNS, FEWEST_SLOW_TURNS / Train.of(machine).slowest_order if machine.stages else 0
        )
        turns_s = min(60 * turns / rpm, LONGEST_WINDOW_S) if rpm else 0.0
        for window in self._windows.push(
            block.only([*sensors, *tachometer]), max(settings.window_s, turns_s)
        ):
            yield from self._analyse(window)

    def wanted_s(self) -> float:
        return self._windows.missing_s

    def interrupt(self, source: str) -> list[Output]:
        if source == self._settings.source:
            self._windows.reset()
            self._history.finish()
        return []

    def act(self, action: Action, time_ns: int) -> Iterable[Output]:
        if action.name != "reteach":
            return super().act(action, time_ns)
        self._restore(self._situations.state() | self._sensors.state)
        return [self._test_assessment(time_ns, ())]

    def state(self) -> Json:
        parts = self._judge.state(), self._situations.state(), self._sensors.state, self._tests.state
        slow = self._health.state, self._history.state
        return {key: value for part in (*parts, *slow) for key, value in part.items()}

    def baselines(self) -> list[Json]:
        """Each operating state, slowest first. Another thread may call this."""
        return self._judge.baselines.summaries()

    def _restore(self, state: Json) -> None:
        settings = self._settings
        self._judge = Judge(settings, self._criteria, state)
        self._situations = Situations(state, settings.machine_tool)
        self._sensors = SensorWatch(state)
        self._tests = SpindleTests(state, self._criteria, settings.ignore)
        self._health = Health(state, self._criteria.rise)

    def _given(self, block: Block) -> tuple[Machine, Report]:
        if not (facts := block.recording):
            return self._machine, Report()
        listed = {"rpm": facts.rpm, "bearing": facts.bearing, "stages": facts.stages}
        known: Json = {key: value for key, value in listed.items() if value is not None}
        return replace(self._machine, **known), Report(cutting=facts.cutting, label=facts.operation)

    def _tachometer(self, block: Block) -> TachometerSettings | None:
        if block.recording and (channel := block.recording.tachometer):
            return TachometerSettings(channel=channel, pulses_per_rev=block.recording.pulses_per_rev or 1.0)
        return self._settings.tachometer

    def _observe(self, window: Block) -> tuple[Observation, Machine, Report]:
        machine, report = self._given(window)
        if self._control:
            report = self._control.during(window.time_ns, window.end_ns)
            machine = replace(machine, rpm=machine.rpm if report.rpm is None else report.rpm)
        waveforms = [
            Waveform(channel.name, channel.unit, window.sample_rate_hz, samples)
            for channel, samples in zip(window.channels, window.samples, strict=True)
        ]
        if tachometer := self._tachometer(window):
            machine = with_tachometer(machine, waveforms.pop(), tachometer.pulses_per_rev)
        check_input(waveforms, Machine())
        seen = observe(waveforms, machine, self._criteria)
        is_measured = machine.turns is not None or report.rpm is not None or machine.rpm == 0
        is_turning = bool(machine.rpm and report.is_steady) if is_measured else None
        return seen.with_faults(self._sensors.faults(seen, window.sensor_faults, is_turning)), machine, report

    def _analyse(self, window: Block) -> Iterator[Output]:
        seen, machine, report = self._observe(window)
        judge, span, time_ns = self._judge, Span.of(window), window.end_ns
        judge.grading.wait(max(0, window.time_ns - (self._read_until_ns or window.time_ns)) / NS_PER_S)
        self._read_until_ns = time_ns

        situation = self._situations.read(
            seen, machine, report, judge.baselines, is_snapshot=span.is_snapshot
        )
        is_measured = machine.turns is not None or report.rpm is not None or situation.is_speed_found
        self._measured_rpm = situation.machine.rpm if is_measured else None
        diagnosis = judge.diagnose(seen, situation)
        self._sensors.remember(state := operating_state(diagnosis))
        judgement = self._weigh(seen, situation, diagnosis, span) if diagnosis.state == "running" else None
        diagnosis = replace(diagnosis, faults=judgement.faults) if judgement else diagnosis
        baseline = judgement.baseline if judgement else {}
        kept = list(map(compact, seen.waveforms))
        self.scope = advance(self.scope, time_ns, kept, situation.machine, diagnosis, baseline.get("name"))

        notes = [*window.recording.notes, *diagnosis.notes] if window.recording else diagnosis.notes
        yield self.event(
            time_ns,
            replace(diagnosis, notes=notes),
            file=window.recording and window.recording.file,
            window_s=len(window) / window.sample_rate_hz,
            operating_state=state,
            operation=situation.operation.label,
            baseline_learned=baseline.get("learned"),
            baseline_name=baseline.get("name"),
            baseline_taken=baseline.get("taken"),
            advisories=judge.advisories(),
            trend=self._health.trend(is_alarming=bool(judge.grading.alarming())),
        )
        yield Assessment(time_ns, self.asset, f"{self.name}:sensors", sensor_conditions(diagnosis))
        if judgement:  # A machine that is not running says nothing of its faults, so its alarms stay.
            yield self._assessment(judgement, situation, time_ns)
            yield from (self.event(time_ns, one, kind="baseline") for one in judgement.learned_now)
            steady = Window(time_ns, kept, situation.machine, diagnosis)
            self._history.add(steady, judgement, is_alone=span.is_snapshot)
        else:
            self._history.finish()
        if test := self._tests.add(seen, situation.machine, diagnosis, window.time_ns, time_ns):
            yield self.event(time_ns, test.result, kind="spindle_test")
            yield self._test_assessment(time_ns, test.conditions)

    def _weigh(self, seen: Observation, situation: Situation, diagnosis: Diagnosis, span: Span) -> Judgement:
        self._situations.ran(situation.operation, span.weight_s)
        if diagnosis.health_index:
            self._health.add(
                span.end_ns, diagnosis.health_index, span.weight_s, is_machine_tool=situation.is_machine_tool
            )
        return self._judge.weigh(seen, situation, diagnosis, span)

    def _test_assessment(self, time_ns: int, conditions: tuple[Condition, ...]) -> Assessment:
        return Assessment(time_ns, self.asset, f"{self.name}:spindle_test", conditions, conclusive=True)

    def _assessment(self, judgement: Judgement, situation: Situation, time_ns: int) -> Assessment:
        return Assessment(
            time_ns,
            self.asset,
            self.name,
            judgement.conditions,
            judged=JUDGED_WHILE_CUTTING if situation.machine.cutting else None,
            lingering=judgement.lingering,
            is_sudden=judgement.is_sudden,
        )
