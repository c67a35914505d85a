"""What a diagnosis means for the alarms."""

from collections.abc import Iterator

from analysis.vibration import Criteria, Diagnosis, Mode
from daq.alarms import Assessment, Condition, Severity
from daq.events import plain

JUDGED_WHILE_CUTTING = (Mode.BEARING_OUTER, Mode.BEARING_INNER, Mode.BEARING_BALL, Mode.BEARING_CAGE)


def assessments(
    diagnosis: Diagnosis, criteria: Criteria, time_ns: int, asset: str, monitor: str
) -> Iterator[Assessment]:
    """A machine that is not running says nothing of its faults, so its alarms stay as they are."""
    sensors = tuple(
        Condition(f"{fault.mode}:{fault.channel}", f"sensor {fault.channel}", fault.message, "sensor")
        for fault in diagnosis.sensor_faults
    )
    yield Assessment(time_ns, asset, f"{monitor}:sensors", sensors)
    if diagnosis.state == "running":
        judged = JUDGED_WHILE_CUTTING if diagnosis.cutting else None
        yield Assessment(time_ns, asset, monitor, _machine_conditions(diagnosis, criteria), judged=judged)


def _machine_conditions(diagnosis: Diagnosis, criteria: Criteria) -> tuple[Condition, ...]:
    faulty = {fault.channel for fault in diagnosis.sensor_faults}
    in_zone_d = [one for one in diagnosis.channels if one.zone == "D" and one.name not in faulty]
    is_severe = not diagnosis.cutting and (in_zone_d or (diagnosis.health_index or 0) >= criteria.rise**2)
    severity: Severity = "critical" if is_severe else "warning"
    if in_zone_d and is_severe and not diagnosis.faults:
        message = "vibration is in zone D, and no cause is clear"
        return (
            Condition("high_vibration", "machine", message, severity=severity, evidence=plain(in_zone_d[0])),
        )
    return tuple(
        Condition(
            fault.mode, fault.part, fault.failure_mode, severity=severity, evidence=plain(fault.evidence)
        )
        for fault in diagnosis.faults
    )
