"""What a diagnosis means for the alarms."""

from collections.abc import Iterator

from analysis.vibration import Criteria, Diagnosis, Mode
from analysis.vibration.levels import Levels
from daq.alarms import Assessment, Condition, Severity
from daq.events import plain

HIGH_VIBRATION = "high_vibration"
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
        conditions, lingering = _machine_conditions(diagnosis, criteria), _lingering(diagnosis, criteria)
        yield Assessment(time_ns, asset, monitor, conditions, judged=judged, lingering=lingering)


def _sound_channels(diagnosis: Diagnosis) -> list[Levels]:
    faulty = {fault.channel for fault in diagnosis.sensor_faults}
    return [one for one in diagnosis.channels if one.name not in faulty]


def _lingering(diagnosis: Diagnosis, criteria: Criteria) -> set[str]:
    velocity_mm_s = max((one.velocity_rms_mm_s or 0.0 for one in _sound_channels(diagnosis)), default=0.0)
    is_near_zone_d = not diagnosis.faults and velocity_mm_s >= criteria.relaxed().zones_mm_s[2]
    return {*diagnosis.lingering, *([HIGH_VIBRATION] if is_near_zone_d else [])}


def _machine_conditions(diagnosis: Diagnosis, criteria: Criteria) -> tuple[Condition, ...]:
    in_zone_d = [one for one in _sound_channels(diagnosis) if one.zone == "D"]
    is_severe = not diagnosis.cutting and (in_zone_d or (diagnosis.health_index or 0) >= criteria.rise**2)
    severity: Severity = "critical" if is_severe else "warning"
    if in_zone_d and is_severe and not diagnosis.faults:
        message = "vibration is in zone D, and no cause is clear"
        return (
            Condition(HIGH_VIBRATION, "machine", message, severity=severity, evidence=plain(in_zone_d[0])),
        )
    return tuple(
        Condition(
            fault.mode, fault.part, fault.failure_mode, severity=severity, evidence=plain(fault.evidence)
        )
        for fault in diagnosis.faults
    )
