"""The state of each machine. Its worst finding decides."""

from collections.abc import Sequence
from dataclasses import dataclass

from daq.blocks import Origin
from daq.events import Json, rfc3339
from daq.journal.condition import BenchHistory, MachineHistory
from daq.journal.coverage import Coverage
from daq.reports.condition.findings import (
    RESTORE,
    Finding,
    State,
    of_alarm,
    of_circular_tests,
    of_coverage,
    of_life_test,
    of_vibration,
)


@dataclass(frozen=True)
class MachineCondition:
    asset: str
    start: str
    end: str
    state: State
    monitored_share: float | None
    """Of the monitor that saw least. None if the machine has only circular tests."""
    findings: Sequence[Finding]
    monitors: Sequence[Json]
    origins: Sequence[Origin]


def assess(history: BenchHistory) -> list[MachineCondition]:
    """Worst first."""
    machines = [_machine(history, machine) for machine in history.machines]
    return sorted(machines, key=_rank)


def _rank(one: Finding | MachineCondition) -> int:
    return list(State).index(one.state)


def _machine(history: BenchHistory, machine: MachineHistory) -> MachineCondition:
    period, alarms = history.period, [one for one in history.alarms if one["asset"] == machine.name]
    # A monitor that was renamed or removed stays in the journal. One whose source has failed has an alarm.
    live_kinds = {one.kind for one in machine.monitors if one.coverage and one.coverage.monitored_s}
    monitors = [
        one
        for one in machine.monitors
        if one.kind not in live_kinds or (one.coverage and one.coverage.monitored_s)
    ]
    seen_s = [one.coverage.monitored_s for one in monitors if one.coverage]
    findings = [found for alarm in alarms for found in of_alarm(alarm)]
    for one in monitors:
        if one.coverage is None:
            findings += of_circular_tests(one, period, is_all_there_is=not seen_s)
            continue
        findings += of_coverage(one.name, one.coverage, period)
        if one.kind == "life":
            findings += map(of_life_test, one.results)
        else:
            findings += of_vibration(one, one.coverage, alarms)
    findings.sort(key=_rank)
    return MachineCondition(
        machine.name,
        rfc3339(period.start_ns),
        rfc3339(period.end_ns),
        findings[0].state if findings else State.UNKNOWN,
        min(seen_s) / period.seconds if seen_s else None,
        findings or [Finding(State.UNKNOWN, "There is no result from this period.", RESTORE)],
        [_monitor_json(one.name, one.kind, one.coverage) for one in machine.monitors if one.coverage],
        sorted({origin for one in monitors for origin in one.origins}),
    )


def _monitor_json(name: str, kind: str, coverage: Coverage) -> Json:
    last_ns = coverage.last_monitored_ns
    return {
        "name": name,
        "kind": kind,
        "monitored_s": coverage.monitored_s,
        "diagnosed_s": coverage.diagnosed_s,
        "last_monitored": last_ns and rfc3339(last_ns),
    }
