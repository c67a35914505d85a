"""Alarms: conditions that have lasted long enough to be believed."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Literal, Self

from pydantic import Field, TypeAdapter, model_validator

from daq.events import Event, Json, plain, rfc3339
from daq.settings import Settings

Category = Literal["machine", "sensor", "system"]
Severity = Literal["warning", "critical"]


class AlarmSettings(Settings):
    """How many windows it takes to raise and to clear an alarm."""

    raise_after: Annotated[int, Field(ge=1)] = 3
    out_of: Annotated[int, Field(ge=1, le=1000)] = 5
    clear_after: Annotated[int, Field(ge=1)] = 10

    @model_validator(mode="after")
    def _can_be_raised(self) -> Self:
        if self.raise_after > self.out_of:
            raise ValueError(f"raise_after is above out_of; set out_of to {self.raise_after} or more")
        return self


@dataclass(frozen=True)
class Condition:
    """Something wrong, as one look at an asset found it."""

    mode: str
    part: str
    message: str
    category: Category = "machine"
    severity: Severity = "warning"
    evidence: Json = field(default_factory=dict)


@dataclass(frozen=True)
class Assessment:
    """Every condition present in one scope of an asset. Those of the scope not listed are absent."""

    time_ns: int
    asset: str
    scope: str
    """The monitor's name, then any further parts after colons."""
    conditions: tuple[Condition, ...] = ()
    conclusive: bool = False
    """One look is enough, as with a whole circular test or a lost connection."""
    judged: Collection[str] | None = None
    """The only modes that this look could have seen, if it could not see all."""


@dataclass(frozen=True)
class Alarm:
    """A condition being watched. It is active once `raised_ns` is set."""

    asset: str
    scope: str
    condition: Condition
    onset_ns: int
    """When the condition was first seen."""
    recent: tuple[bool, ...] = ()
    absent_for: int = 0
    raised_ns: int | None = None

    @property
    def id(self) -> str:
        return f"{self.asset}/{self.scope}/{self.condition.mode}"

    def as_json(self) -> Json:
        raised = None if self.raised_ns is None else rfc3339(self.raised_ns)
        return {"id": self.id, "onset": rfc3339(self.onset_ns), "raised": raised, **plain(self.condition)}


@dataclass(frozen=True)
class Changes:
    """Events to journal, with the state to store beside them by alarm id; None deletes."""

    events: list[Event] = field(default_factory=list)
    state: dict[str, Json | None] = field(default_factory=dict)
    switched: list[tuple[Alarm, bool]] = field(default_factory=list)
    """Each alarm raised or cleared, and whether it is now active."""


class Alarms:
    """All of a bench's alarms. Pure: the caller stores the changes that it returns."""

    def __init__(self, settings: AlarmSettings, stored: Mapping[str, Json] | None = None) -> None:
        self._settings = settings
        self._watched = TypeAdapter(dict[str, Alarm]).validate_python(stored or {})

    def active(self) -> list[Alarm]:
        """Newest first."""
        raised = [alarm for alarm in self._watched.values() if alarm.raised_ns is not None]
        return sorted(raised, key=lambda alarm: -(alarm.raised_ns or 0))

    def assess(self, assessment: Assessment) -> Changes:
        place = (assessment.asset, assessment.scope)
        present = {condition.mode: condition for condition in assessment.conditions}
        alarms = {mode: Alarm(*place, condition, assessment.time_ns) for mode, condition in present.items()}
        alarms |= {a.condition.mode: a for a in self._watched.values() if (a.asset, a.scope) == place}
        changes = Changes()
        for mode, alarm in alarms.items():
            if assessment.judged is None or mode in assessment.judged:
                self._step(alarm, present.get(mode), assessment, changes)
        return changes

    def _step(self, alarm: Alarm, seen: Condition | None, assessment: Assessment, changes: Changes) -> None:
        settings, now_ns = self._settings, assessment.time_ns
        alarm = replace(
            alarm,
            condition=seen or alarm.condition,
            recent=(*alarm.recent, seen is not None)[-settings.out_of :],
            absent_for=0 if seen else alarm.absent_for + 1,
        )
        if alarm.raised_ns is None:
            over = not any(alarm.recent)
            if seen and (assessment.conclusive or sum(alarm.recent) >= settings.raise_after):
                alarm = replace(alarm, raised_ns=now_ns)
                changes.events.append(_event(alarm, "raised", now_ns))
                changes.switched.append((alarm, True))
        elif over := not seen and (assessment.conclusive or alarm.absent_for >= settings.clear_after):
            changes.events.append(_event(alarm, "cleared", now_ns))
            changes.switched.append((alarm, False))

        if over:
            del self._watched[alarm.id]
        else:
            self._watched[alarm.id] = alarm
        changes.state[alarm.id] = None if over else plain(alarm)


def _event(alarm: Alarm, state: str, time_ns: int) -> Event:
    return Event(
        time_ns, alarm.asset, "alarm", {"state": state, "active": state != "cleared", **alarm.as_json()}
    )
