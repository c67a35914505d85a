"""All of a bench's alarms, and what people and the clock do to them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from pydantic import TypeAdapter

from analysis.errors import InputError
from daq.actions import Action
from daq.alarms.model import Alarm, Assessment
from daq.alarms.settings import AlarmSettings
from daq.alarms.timing import cleared, is_spent, is_undecided, step
from daq.blocks import NS_PER_S
from daq.events import Event, Json, plain

MAX_SHELF_HOURS = 168  # A week. What must be silent for longer belongs in the bench file.


@dataclass(frozen=True)
class Changes:
    """Events to journal, with the state to store beside them by alarm id; None deletes."""

    events: list[Event] = field(default_factory=list)
    state: dict[str, Json | None] = field(default_factory=dict)
    switched: list[tuple[Alarm, bool]] = field(default_factory=list)
    """Each alarm raised or cleared, and whether it is now active."""


class Alarms:
    """Pure: the caller gives the time, and stores the changes that it gets back."""

    def __init__(self, settings: AlarmSettings, stored: Mapping[str, Json] | None = None) -> None:
        self._settings = settings
        self._watched = TypeAdapter(dict[str, Alarm]).validate_python(stored or {})

    def active(self) -> list[Alarm]:
        """Newest first, shelved or not."""
        raised = [alarm for alarm in self._watched.values() if alarm.active]
        return sorted(raised, key=lambda alarm: -(alarm.raised_ns or 0))

    def listed(self) -> list[Alarm]:
        """Those active, unacknowledged or shelved; worst first."""
        return sorted((alarm for alarm in self._watched.values() if alarm.is_listed), key=_rank)

    def is_undecided(self, asset: str) -> bool:
        """Whether the next few looks at the asset may raise or clear one of its alarms."""
        return any(is_undecided(alarm) for alarm in self._watched.values() if alarm.asset == asset)

    def assess(self, look: Assessment) -> Changes:
        place = (look.asset, look.scope)
        present = {condition.mode: condition for condition in look.conditions}
        alarms = {mode: Alarm(*place, condition, look.time_ns) for mode, condition in present.items()}
        alarms |= {a.condition.mode: a for a in self._watched.values() if (a.asset, a.scope) == place}
        changes = Changes()
        for mode, alarm in alarms.items():
            if look.judged is None or mode in look.judged:
                delays = self._settings.delays(alarm.condition.category)
                self._keep(changes, look.time_ns, *step(alarm, present.get(mode), look, delays))
        return changes

    def act(self, action: Action, now_ns: int) -> Changes:
        """Acknowledge, shelve or unshelve. A refusal changes nothing."""
        alarm = self._named(action.details.get("id"))
        match action.name:
            case "acknowledge" if alarm.acknowledged:
                raise InputError(f"{alarm.id} is acknowledged already")
            case "acknowledge":
                alarm, state = replace(alarm, acknowledged=True), "acknowledged"
            case "shelve":
                until_ns = now_ns + _shelf_ns(action.details.get("hours"))
                alarm, state = replace(alarm, shelved_until_ns=until_ns), "shelved"
            case "unshelve" if not alarm.shelved:
                raise InputError(f"{alarm.id} is not shelved")
            case "unshelve":
                alarm, state = replace(alarm, shelved_until_ns=None), "unshelved"
            case _:
                raise InputError(
                    f"there is no alarm action {action.name!r}; use acknowledge, shelve or unshelve"
                )
        return self._keep(Changes(), now_ns, alarm, state, who=action.who, why=action.why)

    def close(self, closing: Event) -> Changes:
        """To close an alarm is also to acknowledge it. It stays active for as long as its condition lasts."""
        alarm, changes = self._watched.get(closing.data["id"]), Changes()
        if alarm and alarm.as_json()["raised"] == closing.data["raised"]:
            alarm = replace(alarm, acknowledged=True)
            closing = replace(closing, data=closing.data | alarm.as_json())
            self._keep(changes, closing.time_ns, alarm)
        changes.events.append(closing)
        return changes

    def tick(self, now_ns: int) -> Changes:
        """End the holds and shelvings whose time is up."""
        changes = Changes()
        for alarm in list(self._watched.values()):
            if alarm.clear_due_ns is not None and alarm.clear_due_ns <= now_ns:
                self._keep(changes, now_ns, cleared(alarm, now_ns), "cleared")
            elif alarm.shelved_until_ns is not None and alarm.shelved_until_ns <= now_ns:
                self._keep(changes, now_ns, replace(alarm, shelved_until_ns=None), "unshelved")
            elif is_spent(alarm, now_ns):
                self._keep(changes, now_ns, alarm)
        return changes

    def retire(self, alarm: Alarm, now_ns: int) -> Changes:
        """Clear an alarm that nothing watches any longer."""
        return self._keep(Changes(), now_ns, cleared(alarm, now_ns), "cleared")

    def attach(self, raised: Alarm, capture: str) -> Changes:
        """Give an alarm its capture, unless it has been raised anew since."""
        alarm = self._watched.get(raised.id)
        if alarm is None or alarm.raised_ns != raised.raised_ns:
            return Changes()
        return self._keep(Changes(), alarm.onset_ns, replace(alarm, capture=capture))

    def _named(self, alarm_id: object) -> Alarm:
        for alarm in self.listed():
            if alarm.id == alarm_id:
                return alarm
        raise InputError(f"no alarm {alarm_id!r} is listed; `rigwatch alarms list` gives the ids")

    def _keep(
        self, changes: Changes, now_ns: int, alarm: Alarm, state: str | None = None, **by: str
    ) -> Changes:
        if state:
            changes.events.append(
                Event(now_ns, alarm.asset, "alarm", {"state": state, **alarm.as_json(), **by})
            )
        if state in ("raised", "cleared"):
            changes.switched.append((alarm, alarm.active))
        if is_spent(alarm, now_ns):
            self._watched.pop(alarm.id, None)
            changes.state[alarm.id] = None
        elif alarm != self._watched.get(alarm.id):
            self._watched[alarm.id] = alarm
            changes.state[alarm.id] = plain(alarm)
        return changes


def _rank(alarm: Alarm) -> tuple[int, ...]:
    is_mild = alarm.condition.severity != "critical"
    return alarm.shelved, not alarm.active, is_mild, alarm.acknowledged, -(alarm.raised_ns or 0)


def _shelf_ns(hours: object) -> int:
    if isinstance(hours, bool) or not isinstance(hours, int | float) or not 0 < hours <= MAX_SHELF_HOURS:
        raise InputError(f"to shelve, give 'hours' above 0 and up to {MAX_SHELF_HOURS}, not {hours!r}")
    return round(hours * 3600 * NS_PER_S)
