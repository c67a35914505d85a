"""The rig's odometer, and enough of its past to date a failure."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from analysis.life.record import NS_PER_S, Odometer

MAX_MARKS = 120
RATE_S = 4.0  # Over less, one cycle more or less is too large a share.
RECENT_MARKS = 12  # These are never thinned: about a minute.
STINT_S, STINTS = 5.0, 12  # The pace is taken over the last minute of running.


@dataclass(frozen=True)
class Pace:
    """How fast a specimen is ageing now."""

    use_time_per_cycle: float
    use_time_per_s: float


@dataclass
class Stint:
    """Some seconds in which the test ran and its channels were read, and what they earned."""

    seconds: float = 0.0
    cycles: float = 0.0
    use_time: float = 0.0


@dataclass
class Mileage:
    now: Odometer = field(default_factory=Odometer)
    idle_cycles: float = 0.0
    """Counted while the test was not running."""
    resumed_ns: int = 0
    """The start, or the end of the latest pause."""
    marks: list[Odometer] = field(default_factory=list)
    earned_ns: int = 0
    """When a cycle was last credited."""
    fastest_per_s: float = 0.0
    """The highest rate of credited cycles between two marks."""
    stints: list[Stint] = field(default_factory=list)

    def advance(
        self,
        time_ns: int,
        cycles: float = 0.0,
        use_time: float = 0.0,
        own: Mapping[str, tuple[float, float]] | None = None,
    ) -> None:
        """`own` is what the positions with a load channel of their own have earned instead."""
        now = self.now
        earned = dict.fromkeys(now.own, (cycles, use_time)) | dict(own or {})
        totals = {
            name: (now.of(name)[0] + more[0], now.of(name)[1] + more[1]) for name, more in earned.items()
        }
        self.now = Odometer(max(time_ns, now.time_ns), now.cycles + cycles, now.use_time + use_time, totals)
        if cycles or any(more for more, _ in earned.values()):
            self.earned_ns = time_ns

    def mark(self) -> None:
        """Older marks are thinned, so that their spacing stays in proportion to their age in cycles."""
        marks = self.marks
        if marks and (seconds := (self.now.time_ns - marks[-1].time_ns) / NS_PER_S) >= RATE_S:
            self.fastest_per_s = max(self.fastest_per_s, (self.now.cycles - marks[-1].cycles) / seconds)
        marks.append(self.now)
        if len(marks) > MAX_MARKS:

            def crowding(index: int) -> float:
                before, mark, after = (one.cycles for one in marks[index - 1 : index + 2])
                if mark == before:  # The rig stood still, so it tells nothing new.
                    return 0.0
                return (after - before) / (self.now.cycles - before)

            del marks[min(range(1, len(marks) - RECENT_MARKS), key=crowding)]

    def at(self, time_ns: int) -> Odometer:
        """The last reading known at that time, which never credits a cycle that came after it."""
        if time_ns >= self.now.time_ns:
            return self.now
        known = next((mark for mark in reversed(self.marks) if mark.time_ns <= time_ns), Odometer())
        return replace(known, time_ns=time_ns)

    def note_pace(self, seconds: float, cycles: float, use_time: float) -> None:
        """Gaps and pauses are not noted, as they say nothing about how fast the rig will run."""
        if not self.stints or self.stints[-1].seconds >= STINT_S:
            self.stints = [*self.stints, Stint()][-STINTS:]
        stint = self.stints[-1]
        stint.seconds += seconds
        stint.cycles += cycles
        stint.use_time += use_time

    def pace(self) -> Pace | None:
        earned = sum(stint.use_time for stint in self.stints)
        cycles, seconds = sum(one.cycles for one in self.stints), sum(one.seconds for one in self.stints)
        return Pace(earned / cycles, earned / seconds) if earned > 0 and seconds > 0 else None
