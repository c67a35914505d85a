"""Accounts for every moment of one source, as one monitor saw it."""

from collections.abc import Iterator

from daq.alarms import Assessment, Condition
from daq.blocks import NS_PER_S, Block, Gap
from daq.events import rfc3339
from daq.monitors.monitor import Monitor, Output

RESTART = Gap("the service was not running", "restart")
# Overload comes in bursts. Its alarm stands until analysis has kept up for this long.
OVERLOAD_HOLD_S = 30
SEAM_NS = NS_PER_S // 20  # Files of one unbroken recording meet within this.


class Continuity:
    """Reports a gap when it opens and again when it closes, and holds an alarm in between."""

    def __init__(
        self, monitor: Monitor, source: str, read_until_ns: int, gap: Gap | None, *, recorded: bool
    ) -> None:
        self.read_until_ns = read_until_ns
        self._monitor = monitor
        self._source = source
        self._recorded = recorded
        self._gap = (gap or (None if recorded else RESTART)) if read_until_ns else None
        self._all_clear_due_ns: int | None = 0

    def already_read(self, block: Block) -> bool:
        """A recording restarts from where its slowest monitor stopped, so the others see some twice."""
        return self._recorded and block.time_of(1) <= self.read_until_ns + 1

    def skips(self, block: Block) -> bool:
        """Whether a replay has leapt to a later recording. The two must not be joined."""
        return self._recorded and 0 < self.read_until_ns < block.time_ns - SEAM_NS

    def lose(self, gap: Gap, now_ns: int) -> Iterator[Output]:
        if not self._gap or self._gap.cause == "restart":
            yield self._event(gap, now_ns, end_ns=None)
        self._gap = gap
        if gap.cause == "overload":
            condition = Condition("overload", "computer", gap.reason, "system")
            self._all_clear_due_ns = self.read_until_ns + OVERLOAD_HOLD_S * NS_PER_S
        else:
            condition = Condition("no_data", self._source, gap.reason, "sensor")
            self._all_clear_due_ns = 0
        yield self._assessment(now_ns, condition)

    def receive(self, block: Block) -> Iterator[Output]:
        if self._gap:
            yield self._event(self._gap, block.time_ns, end_ns=block.time_ns)
            self._gap = None
        if self._all_clear_due_ns is not None and block.time_ns >= self._all_clear_due_ns:
            yield self._assessment(block.time_ns)
            self._all_clear_due_ns = None
        self.read_until_ns = block.end_ns

    def _event(self, gap: Gap, time_ns: int, end_ns: int | None) -> Output:
        start_ns = self.read_until_ns or time_ns
        return self._monitor.event(
            time_ns,
            gap,
            kind="gap",
            state="open" if end_ns is None else "closed",
            source=self._source,
            start=rfc3339(start_ns),
            end=end_ns and rfc3339(end_ns),
            duration_s=end_ns and (end_ns - start_ns) / NS_PER_S,
        )

    def _assessment(self, time_ns: int, *conditions: Condition) -> Assessment:
        scope = f"{self._monitor.name}:source:{self._source}"
        return Assessment(time_ns, self._monitor.asset, scope, conditions, conclusive=True)
