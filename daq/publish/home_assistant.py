"""Home Assistant's MQTT discovery: sensors that read the events as they are published."""

import hashlib
from dataclasses import dataclass, field

from daq.events import Entry, Json, dumps

PREFIX = "homeassistant"
MAX_STATE_CHARACTERS = 255  # Home Assistant refuses a longer state.
MEASURED = {"state_class": "measurement"}


@dataclass(frozen=True)
class Sensor:
    name: str
    value: str
    """A Jinja expression of the event's `data`."""
    numeric: Json = field(default_factory=dict)


SENSORS = {
    "vibration": (
        Sensor("health index", "data.health_index", MEASURED),
        Sensor("speed", "data.rpm", MEASURED | {"unit_of_measurement": "rpm"}),
        Sensor("diagnosis", "data.faults[0].mode if data.faults else data.state"),
    ),
    "life": (
        Sensor("cycles", "data.cycles", {"state_class": "total_increasing"}),
        Sensor("failures", "data.failures", MEASURED),
        Sensor("verdict", "data.verdict"),
    ),
    "alarm": (Sensor("last alarm", "data.state ~ ': ' ~ data.part ~ ', ' ~ data.message"),),
}

Subject = tuple[str, str, str | None]


def subject(entry: Entry) -> Subject:
    """Events of one subject feed the same sensors. All of an asset's alarms are one subject."""
    event = entry.event
    return event.asset, event.kind, None if event.kind == "alarm" else event.data.get("monitor")


def configs(entry: Entry, state_topic: str, status_topic: str) -> list[tuple[str, bytes]]:
    """The (topic, payload) that announces each sensor of the entry's subject."""
    asset, kind, monitor = subject(entry)
    # The topic also carries the asset's other monitors, and any other bench of this name.
    is_ours = f"value_json.journal == {dumps(entry.journal)}"
    if monitor:
        is_ours += f" and data.monitor == {dumps(monitor)}"
    messages = []
    for sensor in SENSORS.get(kind, ()):
        unique_id = _id(entry.journal, asset, kind, monitor, sensor.name)
        # An empty result leaves a number as it was, but would blank a text.
        value = f"({sensor.value}) if {is_ours} else {dumps('') if sensor.numeric else 'this.state'}"
        config = {
            "name": f"{monitor} {sensor.name}" if monitor else sensor.name,
            "unique_id": unique_id,
            "state_topic": state_topic,
            "value_template": "{% set data = value_json.data %}"
            f"{{{{ (({value}) | string)[:{MAX_STATE_CHARACTERS}] }}}}",
            "availability_topic": status_topic,
            "availability_template": "{{ value_json.state }}",
            "device": {
                "identifiers": [_id(entry.journal, asset)],
                "name": f"{entry.bench} {asset}",
                "manufacturer": "Rigwatch",
            },
            **sensor.numeric,
        }
        messages.append((f"{PREFIX}/sensor/{unique_id}/config", dumps(config).encode()))
    return messages


def _id(journal: str, *names: str | None) -> str:
    """A digest, as a discovery topic takes only ASCII letters, digits, `_` and `-`."""
    return f"rigwatch_{journal}_{hashlib.sha256(dumps(names).encode()).hexdigest()[:16]}"
