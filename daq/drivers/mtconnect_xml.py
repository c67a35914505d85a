"""An MTConnect agent's replies, and which of their data items to watch."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import fromstring

from analysis.errors import InputError
from daq.drivers.device import DeviceError

SPEED_KINDS = ("RotaryVelocity", "SpindleSpeed")  # The second is the name used before version 1.2.
NOT_CUTTING = {
    "READY",
    "INTERRUPTED",
    "WAIT",
    "FEED_HOLD",
    "STOPPED",
    "OPTIONAL_STOP",
    "PROGRAM_STOPPED",
    "PROGRAM_OPTIONAL_STOP",
    "PROGRAM_COMPLETED",
}
NOT_AN_AGENT = "the reply is not an MTConnect stream; check that url is the agent's address"


@dataclass(frozen=True)
class Observation:
    """A speed or an execution state, as the agent gave it."""

    item_id: str
    name: str
    kind: str
    sub_type: str
    sequence: int
    text: str

    @property
    def value(self) -> float:
        """A speed in rpm, without its direction; or 1 for cutting and 0 for not. NaN if unknown."""
        if self.kind == "Execution":
            return 1.0 if self.text == "ACTIVE" else 0.0 if self.text in NOT_CUTTING else math.nan
        try:
            rpm = abs(float(self.text))
        except ValueError:
            return math.nan
        return rpm if math.isfinite(rpm) else math.nan

    def __str__(self) -> str:
        return f"{self.item_id!r} ({' '.join(filter(None, (self.name or self.kind, self.sub_type)))})"


@dataclass(frozen=True)
class Machine:
    """One device's part of a reply."""

    name: str
    uuid: str
    observations: tuple[Observation, ...]
    """Oldest first."""


@dataclass(frozen=True)
class Streams:
    """A reply to /current or /sample."""

    instance_id: str
    buffer_size: int
    next_sequence: int
    last_sequence: int
    machines: tuple[Machine, ...]


def parse_streams(document: bytes) -> Streams:
    try:
        root = fromstring(document, forbid_dtd=True)
        if _kind(root) == "MTConnectError":
            raise DeviceError(_explain(root))
        header = root.find("{*}Header")
        if _kind(root) != "MTConnectStreams" or header is None:
            raise DeviceError(NOT_AN_AGENT)
        return Streams(
            instance_id=header.attrib["instanceId"],
            buffer_size=int(header.attrib["bufferSize"]),
            next_sequence=int(header.attrib["nextSequence"]),
            last_sequence=int(header.attrib["lastSequence"]),
            machines=tuple(map(_machine, root.iterfind("{*}Streams/{*}DeviceStream"))),
        )
    except (ParseError, LookupError, ValueError):
        raise DeviceError(NOT_AN_AGENT) from None


def _kind(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _explain(root: Element) -> str:
    if any(one.get("errorCode") == "OUT_OF_RANGE" or _kind(one) == "OutOfRange" for one in root.iter()):
        return "the agent restarted or its buffer overflowed (OUT_OF_RANGE); if often, raise its BufferSize"
    codes = [code for one in root.iter() if (code := one.get("errorCode"))]
    words = re.sub(r"\s+", " ", " ".join([*codes, *root.itertext()])).strip()
    return f"the agent refuses the request: {words:.200}"


def _machine(stream: Element) -> Machine:
    observations = [
        Observation(
            item_id=one.attrib["dataItemId"],
            name=one.get("name", ""),
            kind=_kind(one),
            sub_type=one.get("subType", ""),
            sequence=int(one.attrib["sequence"]),
            text=(one.text or "").strip(),
        )
        for one in stream.iter()
        if _kind(one) in (*SPEED_KINDS, "Execution")
    ]
    observations.sort(key=lambda one: one.sequence)
    return Machine(stream.attrib["name"], stream.get("uuid", ""), tuple(observations))


def choose_machine(current: Streams, wanted: str | None) -> Machine:
    """The agent lists itself as a device too, but has neither a speed nor an execution state."""
    machines = [machine for machine in current.machines if machine.observations]
    if not machines:
        raise InputError(
            "the agent has no device with a spindle speed or an execution state; check its adapter"
        )
    matches = [machine for machine in machines if wanted in (None, machine.name, machine.uuid)]
    if len(matches) != 1:
        raise InputError(f"set device to one of: {', '.join(machine.name for machine in machines)}")
    return matches[0]


def choose_speed(machine: Machine, wanted: str | None) -> Observation | None:
    """A commanded speed or an override is never taken unasked: it is not what the spindle does."""
    speeds = [one for one in machine.observations if one.kind in SPEED_KINDS]
    ranks = (
        [one for one in speeds if (one.sub_type, one.kind) == (sub_type, kind)]
        for sub_type in ("ACTUAL", "")
        for kind in SPEED_KINDS
    )
    return _choose(machine, "rpm_item", wanted, speeds, next(filter(None, ranks), []))


def choose_execution(machine: Machine, wanted: str | None) -> Observation | None:
    states = [one for one in machine.observations if one.kind == "Execution"]
    return _choose(machine, "execution_item", wanted, states, states)


def _choose(
    machine: Machine,
    key: str,
    wanted: str | None,
    choices: Sequence[Observation],
    preferred: Sequence[Observation],
) -> Observation | None:
    if not choices:
        if wanted is None:
            return None
        raise InputError(f"{machine.name} has no data item of that kind; leave out {key}")
    if wanted is not None:
        by_id = [one for one in choices if one.item_id == wanted]
        preferred = by_id or [one for one in choices if one.name == wanted]
    if len(preferred) != 1:
        listing = ", ".join(sorted(map(str, choices)))
        raise InputError(f"for {machine.name}, set {key} to one of: {listing}")
    return preferred[0]
