"""Whether each monitor's data was live, simulated or replayed. A bench file may change, so this is stored."""

import math
from collections.abc import Collection, Mapping

from daq.blocks import Origin
from daq.events import Entry
from daq.journal.store import Journal, StateChanges

OWNER = "origins"
READ_UNTIL = "read_until_ns"
"""In a monitor's stored state: for each source, the time up to which it has been analysed."""


def monitor_owner(kind: str, asset: str, name: str) -> str:
    """Whose a monitor's stored state is."""
    return f"monitor/{kind}/{asset}/{name}"


class Origins:
    """Each monitor has a list of spans. One holds the samples after its `since_ns`, up to the next span."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._spans = journal.state(OWNER)

    def changes(self, present: Mapping[str, Collection[Origin]]) -> StateChanges:
        """What to store at a start, given the origins of each owner's sources."""
        changes = {}
        for owner, origins in present.items():
            spans = self._spans.get(owner, [])
            if not spans or set(spans[-1]["origins"]) != set(origins):
                read_until_ns = self._journal.state(owner).get(READ_UNTIL, {})
                # Of data from before origins were stored, the present sources are the best guess.
                since_ns = max(read_until_ns.values(), default=0) if spans else 0
                used = [span for span in spans if span["since_ns"] < since_ns]
                changes[OWNER, owner] = [*used, {"since_ns": since_ns, "origins": sorted(set(origins))}]
        return changes

    def between(self, owner: str, start_ns: int, end_ns: int) -> set[Origin]:
        spans = self._spans.get(owner, [])
        ends_ns = [*(span["since_ns"] for span in spans[1:]), math.inf]
        return {
            origin
            for span, until_ns in zip(spans, ends_ns, strict=False)
            if span["since_ns"] < end_ns and start_ns <= until_ns
            for origin in span["origins"]
        }

    def of(self, result: Entry) -> set[Origin]:
        event = result.event
        owner = monitor_owner(event.kind, event.asset, event.data.get("monitor", ""))
        return self.between(owner, event.time_ns, event.time_ns)
