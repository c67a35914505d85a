"""What every monitor offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import ClassVar

from analysis.errors import InputError
from daq.actions import Action
from daq.alarms import Alarm, Assessment
from daq.blocks import Block, SourceFacts
from daq.events import Event, Json, plain
from daq.journal.history.record import Record
from daq.settings import Name, Settings

Output = Event | Assessment


class Monitor(ABC):
    """Watches one asset. Calls come one at a time, off the event loop."""

    def __init__(self, name: str, settings: "MonitorSettings") -> None:
        self.name = name
        self.asset = settings.asset
        self.kind = settings.type

    @abstractmethod
    def feed(self, source: str, block: Block) -> Iterable[Output]:
        """Take the next block of a source."""

    @abstractmethod
    def interrupt(self, source: str) -> Iterable[Output]:
        """The source's next block, if one comes, will not follow on from its last."""

    def wanted_s(self) -> float:
        """How much more signal it needs before it has anything to say."""
        return 0.0

    def describe_sources(self, sources: Mapping[str, SourceFacts]) -> None:  # noqa: B027
        """Told once, before the first block."""

    def keep_history(self, keep: Callable[[Record], None]) -> None:  # noqa: B027
        """Told once, before the first block, where its records are to go if they are to be stored."""

    def vet(self, blocks: Mapping[str, Block]) -> list[str]:
        """Try a moment of each source. Raise InputError if it will not do; give any remarks."""
        for source, block in blocks.items():
            list(self.feed(source, block))
        return []

    def act(self, action: Action, time_ns: int) -> Iterable[Output]:
        """Do what a person asks. To refuse, raise InputError before changing anything."""
        if action.name == "note":
            return []  # The action's own event is the note.
        raise InputError(f"the {self.kind} monitor {self.name} takes no action {action.name!r}")

    def notice(self, alarm: Alarm, *, active: bool) -> Iterable[Output]:
        """Another monitor has raised or cleared a machine alarm on a watched asset. It may be told twice."""
        return []

    def state(self) -> Json:
        """What to keep across a restart. It is committed with the events, key by key as they change."""
        return {}

    def event(self, time_ns: int, result: object, kind: str | None = None, **details: object) -> Event:
        data = {"monitor": self.name, **plain(result), **plain(details)}
        return Event(time_ns, self.asset, kind or self.kind, data)

    def action_event(self, action: Action, time_ns: int) -> Event:
        facts = {"action": action.name, "who": action.who, "why": action.why, "details": action.details}
        return self.event(time_ns, facts, kind="action")


class MonitorSettings(Settings):
    """A `[monitors.NAME]` table."""

    type: str
    asset: Name
    source: Name

    queue_s: ClassVar[float] = 5.0
    """How far the monitor may fall behind a device before blocks are skipped."""

    may_skip_sooner: ClassVar[bool] = False
    """Whether its queue is cut short to save memory. Only a monitor that needs no unbroken signal may."""

    def sources(self) -> dict[str, str]:
        """The sources to be fed, by the key that names each."""
        return {"source": self.source}

    def own_part(self, source: str, block: Block) -> Block:
        """What the monitor needs of a block, in the least memory."""
        return block

    def interval_s(self) -> float | None:
        """About how often a result is due; None if results come only when something happens."""
        return None

    def watched_assets(self) -> dict[str, str]:
        """The assets whose alarms the monitor is to notice, by the key that names each."""
        return {}

    @abstractmethod
    def build(self, name: str, state: Json) -> Monitor:
        """`state` is what the monitor last returned from `state()`, or empty."""
