"""What one look does to one alarm: the delays, the deadband, and the hold on one that flaps."""

from dataclasses import replace

from daq.alarms.model import Alarm, Assessment, Condition, Severity
from daq.alarms.settings import Delays
from daq.blocks import NS_PER_S

# Raised this often within the span, an alarm is flapping, and clears only after as long a quiet span.
FLAPPING_RAISES = 3
FLAPPING_NS = 600 * NS_PER_S

Step = tuple[Alarm, str | None]
"""The alarm as it now is, and the state to announce, if any."""


def step(alarm: Alarm, seen: Condition | None, look: Assessment, delays: Delays) -> Step:
    is_critical = seen is not None and seen.severity == "critical"
    alarm = replace(
        alarm,
        recent=(*alarm.recent, seen is not None)[-delays.out_of :],
        recent_critical=(*alarm.recent_critical, is_critical)[-delays.out_of :],
    )
    if not alarm.active:
        return _await_raise(alarm, seen, look, delays)
    if not seen and alarm.condition.mode not in look.lingering:
        return _await_clear(alarm, look, delays)

    alarm = replace(alarm, absent_for=0, absent_since_ns=None, clear_due_ns=None)
    if not seen:
        return alarm, None
    has_worsened = is_critical and (look.conclusive or sum(alarm.recent_critical) >= delays.raise_after)
    if has_worsened and alarm.condition.severity != "critical":
        return replace(alarm, condition=seen, acknowledged=False), "escalated"
    # Severity never falls while an alarm stands, so it cannot chatter.
    return replace(alarm, condition=replace(seen, severity=alarm.condition.severity)), None


def cleared(alarm: Alarm, time_ns: int) -> Alarm:
    return replace(
        alarm,
        cleared_ns=time_ns,
        recent=(),
        recent_critical=(),
        absent_for=0,
        absent_since_ns=None,
        clear_due_ns=None,
    )


def is_spent(alarm: Alarm, now_ns: int) -> bool:
    """Whether nothing about it need be remembered."""
    may_flap = any(now_ns - time_ns < FLAPPING_NS for time_ns in alarm.raises_ns)
    return not (alarm.is_listed or any(alarm.recent) or may_flap)


def is_undecided(alarm: Alarm) -> bool:
    """Whether its looks are being counted towards raising or clearing it."""
    return alarm.absent_for > 0 and not _is_flapping(alarm) if alarm.active else any(alarm.recent)


def _is_flapping(alarm: Alarm) -> bool:
    raises_ns = alarm.raises_ns
    return len(raises_ns) == FLAPPING_RAISES and raises_ns[-1] - raises_ns[0] < FLAPPING_NS


def _await_raise(alarm: Alarm, seen: Condition | None, look: Assessment, delays: Delays) -> Step:
    if not seen:
        return (alarm if any(alarm.recent) else replace(alarm, seen_since_ns=None)), None
    now_ns = look.time_ns
    since_ns = now_ns if alarm.seen_since_ns is None else alarm.seen_since_ns
    has_recurred = look.is_sudden or sum(alarm.recent) >= delays.raise_after
    has_lasted = has_recurred and now_ns - since_ns >= delays.on_delay_s * NS_PER_S
    if not (look.conclusive or has_lasted):
        return replace(alarm, seen_since_ns=since_ns), None
    by_majority: Severity = "critical" if 2 * sum(alarm.recent_critical) > sum(alarm.recent) else "warning"
    raised = replace(
        alarm,
        condition=seen if look.conclusive or look.is_sudden else replace(seen, severity=by_majority),
        onset_ns=since_ns,
        raised_ns=now_ns,
        cleared_ns=None,
        acknowledged=False,
        capture=None,
        seen_since_ns=None,
        raises_ns=(*alarm.raises_ns, now_ns)[-FLAPPING_RAISES:],
    )
    return raised, "raised"


def _await_clear(alarm: Alarm, look: Assessment, delays: Delays) -> Step:
    now_ns = look.time_ns
    since_ns = now_ns if alarm.absent_since_ns is None else alarm.absent_since_ns
    alarm = replace(alarm, absent_for=alarm.absent_for + 1, absent_since_ns=since_ns)
    if _is_flapping(alarm) and now_ns - since_ns < FLAPPING_NS:
        return replace(alarm, clear_due_ns=since_ns + FLAPPING_NS if look.conclusive else None), None
    has_lasted = alarm.absent_for >= delays.clear_after and now_ns - since_ns >= delays.off_delay_s * NS_PER_S
    return (cleared(alarm, now_ns), "cleared") if look.conclusive or has_lasted else (alarm, None)
