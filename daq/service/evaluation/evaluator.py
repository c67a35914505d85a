"""One monitor with its account of gaps. It touches no file and no socket, so it can live in any process."""

import logging
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

from analysis.errors import InputError
from daq.actions import Action
from daq.alarms import Alarm, Assessment, Condition
from daq.blocks import Block, Gap, SourceFacts
from daq.events import Json
from daq.journal.history.record import Record
from daq.journal.history.writing import PackedRecord
from daq.journal.origins import READ_UNTIL
from daq.monitors.monitor import MonitorSettings, Output
from daq.service.evaluation.continuity import Continuity

log = logging.getLogger(__name__)

Signal = tuple[str, Block | Gap]
"""With the name of its source."""


@dataclass(frozen=True)
class Outcome:
    """What one step has given. Its outputs, state and history are to be committed together."""

    outputs: list[Output]
    state: Json
    """Only the keys that have changed; None deletes."""
    history: list[PackedRecord]
    read_until_ns: dict[str, int]
    wanted_s: float


@dataclass(frozen=True)
class Recipe:
    """All that an evaluator is built from."""

    name: str
    settings: MonitorSettings
    sources: Mapping[str, SourceFacts]
    recorded: frozenset[str]
    """The sources that are replayed, and so wait for the service."""
    stored: Json
    gap: Gap | None = None
    """What has come between the stored state and the next block, if not a restart of the service."""

    @property
    def read_until_ns(self) -> dict[str, int]:
        return {source: self.stored.get(READ_UNTIL, {}).get(source, 0) for source in self.sources}

    def after(self, outcome: Outcome) -> Self:
        stored = self.stored | outcome.state
        return replace(self, stored={key: value for key, value in stored.items() if value is not None})

    def build(self) -> "Evaluator":
        return Evaluator(self)


def failure(monitor: str, asset: str, time_ns: int, problem: str | None) -> Assessment:
    """The alarm of a monitor that fails, or with no problem its all-clear."""
    conditions = (Condition("analysis_failed", monitor, problem, "system"),) if problem else ()
    return Assessment(time_ns, asset, f"{monitor}:analysis", conditions, conclusive=True)


class Evaluator:
    """Its steps must come one at a time."""

    def __init__(self, recipe: Recipe) -> None:
        self._stored = recipe.stored
        self._problem: str | None = None
        self._is_assessed = False
        self._history: list[Record] = []
        own_state = {key: value for key, value in recipe.stored.items() if key != READ_UNTIL}
        self.monitor = recipe.settings.build(recipe.name, own_state)
        self.monitor.describe_sources(recipe.sources)
        self.monitor.keep_history(self._history.append)
        self._sources = {
            source: Continuity(self.monitor, source, time_ns, recipe.gap, recorded=source in recipe.recorded)
            for source, time_ns in recipe.read_until_ns.items()
        }

    def analyse(self, signals: Sequence[Signal]) -> Outcome:
        outputs: list[Output] = []
        for source, item in signals:
            continuity = self._sources[source]
            if isinstance(item, Gap):
                outputs += self.monitor.interrupt(source)
                outputs += continuity.lose(item, time.time_ns())
            elif not continuity.already_read(item):
                outputs += self.monitor.interrupt(source) if continuity.skips(item) else []
                outputs += continuity.receive(item)
                outputs += self._feed(source, item)
        # With no result, the state is not worth a commit.
        return self._with_state(outputs) if outputs else self._outcome([], {}, [])

    def act(self, action: Action, time_ns: int) -> Outcome:
        """The first output is the action's own event."""
        return self._with_state(
            [self.monitor.action_event(action, time_ns), *self.monitor.act(action, time_ns)]
        )

    def notice(self, alarm: Alarm, *, active: bool) -> Outcome:
        return self._with_state(self.monitor.notice(alarm, active=active))

    def finish(self) -> Outcome:
        return self._with_state(one for source in self._sources for one in self.monitor.interrupt(source))

    def _feed(self, source: str, block: Block) -> Iterator[Output]:
        """A monitor that fails is an alarm, not the end of the service. Its next result clears that."""
        problem = self._problem
        try:
            for output in self.monitor.feed(source, block):
                problem = None
                yield output
        except Exception as error:
            problem = str(error) or repr(error)
            if self._problem is None and not isinstance(error, InputError):
                log.exception("monitor %s failed", self.monitor.name)
        if problem != self._problem or not self._is_assessed:
            self._problem, self._is_assessed = problem, True
            yield failure(self.monitor.name, self.monitor.asset, block.end_ns, problem)

    def _with_state(self, outputs: Iterable[Output]) -> Outcome:
        outputs = list(outputs)
        old, new = self._stored, {**self.monitor.state(), READ_UNTIL: self._read_until_ns()}
        changed = {key: new.get(key) for key in old.keys() | new.keys() if new.get(key) != old.get(key)}
        history = list(map(PackedRecord.of, self._history))
        self._stored = new
        self._history.clear()
        return self._outcome(outputs, changed, history)

    def _outcome(self, outputs: list[Output], state: Json, history: list[PackedRecord]) -> Outcome:
        return Outcome(outputs, state, history, self._read_until_ns(), self.monitor.wanted_s())

    def _read_until_ns(self) -> dict[str, int]:
        return {source: continuity.read_until_ns for source, continuity in self._sources.items()}
