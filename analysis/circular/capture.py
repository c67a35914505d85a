"""Circular tests from an unbroken stream of gap readings, with no angle signal."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis.arrays import Floats
from analysis.circular.capture_passes import FedIn, Pass, PassFinder
from analysis.circular.capture_period import turn_s
from analysis.circular.program import CircularProgram
from analysis.circular.runs import CircularTest, Run

FEED_TOLERANCE = 0.1  # A run whose length is further from the program's was stopped, or overridden.
RUNS_AGREE = 0.003  # Whatever the true feed, it is the same both ways. More than this was a hold.
TURNAROUND_SLACK_S = 1.0  # Beyond the dwell, for a controller's stops and a sensor's response.
MAX_READINGS = 7200  # Faster sensors are thinned to about this; coarser steps would smooth away stick-slip.
MOST_DROPPED = 0.2

Direction = Literal["ccw", "cw"]


@dataclass(frozen=True)
class Progress:
    """A step in a test. Times count from the first sample."""

    time_s: float
    state: Literal["started", "finished", "aborted"]
    direction: Direction
    reason: str | None = None


@dataclass(frozen=True)
class Captured:
    """A whole test, with the feed that the machine really kept."""

    time_s: float
    test: CircularTest


class Capture:
    """Pairs two runs by the dwell between them, which is the only sign of which is which."""

    def __init__(self, program: CircularProgram, sample_rate_hz: float, *, calibrated: bool = False) -> None:
        self._program = program
        self._calibrated = calibrated
        self._sample_s = 1 / sample_rate_hz
        self._finder = PassFinder(program, sample_rate_hz)
        self._first: Pass | None = None
        self._running: Direction | None = None

    def push(self, gap_um: Floats) -> Iterator[Progress | Captured]:
        for found in self._finder.push(gap_um):
            yield from self._on_feed_in(found) if isinstance(found, FedIn) else self._on_pass(found)
        yield from self._give_up_waiting(self._finder.time_s)

    def abort(self, reason: str) -> Iterator[Progress]:
        """Drop the test under way, if there is one."""
        if self._running or self._first:
            yield Progress(self._finder.time_s, "aborted", self._running or "cw", reason)
        self._running = self._first = None

    def _give_up_waiting(self, time_s: float) -> Iterator[Progress]:
        program = self._program
        turnaround_s = (program.dwell_s + program.feed_in_s) * (1 + FEED_TOLERANCE) + TURNAROUND_SLACK_S
        if self._first and not self._running and time_s - self._first.end_s > turnaround_s:
            yield from self.abort("no second run followed after the programmed dwell")

    def _on_feed_in(self, fed_in: FedIn) -> Iterator[Progress]:
        if self._running:
            yield from self.abort("the bar moved in again during the run")
        yield from self._give_up_waiting(fed_in.time_s)
        self._running = "cw" if self._first else "ccw"
        yield Progress(fed_in.time_s, "started", self._running)

    def _on_pass(self, found: Pass) -> Iterator[Progress | Captured]:
        if reason := self._flaw(found):
            yield from self.abort(reason)
            return
        first, time_s, self._running = self._first, self._finder.time_s, None
        self._first = None if first else found
        yield Progress(time_s, "finished", "cw" if first else "ccw")
        if first:
            program = self._program
            factor = (self._true_feed_factor(first) + self._true_feed_factor(found)) / 2
            feed_mm_min = program.feed_mm_min * factor
            cw, ccw = self._run(found, -factor), self._run(first, factor)
            yield Captured(
                time_s, CircularTest(cw, ccw, program.radius_mm, feed_mm_min, program.plane, self._calibrated)
            )

    def _flaw(self, found: Pass) -> str | None:
        taken_s = found.end_s - found.start_s
        if not found.fed_out:
            return "the bar never fed out"
        if taken_s <= 0 or abs(self._feed_factor(found) - 1) > FEED_TOLERANCE:
            return f"the run took {taken_s:.1f} s, where the program takes {self._program.sweep_s:.1f} s"
        if self._first:
            difference_s = abs(taken_s - (self._first.end_s - self._first.start_s))
            if difference_s > RUNS_AGREE * taken_s + 2 * self._sample_s:
                return f"the two runs differ by {difference_s:.2f} s, so the feed was held or changed"
        if (
            np.isnan(found.gap_um[(found.time_s > found.start_s) & (found.time_s < found.end_s)]).mean()
            > MOST_DROPPED
        ):
            return "too many readings were out of the sensor's range"
        return None

    def _feed_factor(self, found: Pass) -> float:
        return (self._program.sweep_s + self._program.feed_in_s) / (found.end_s - found.start_s)

    def _true_feed_factor(self, found: Pass) -> float:
        turns = self._program.sweep_deg / 360
        programmed_s = self._program.sweep_s / turns
        return programmed_s / turn_s(found, programmed_s / self._feed_factor(found), turns)

    def _run(self, found: Pass, signed_feed_factor: float) -> Run:
        """The middle of the run is the middle of the arc, however the machine starts and stops."""
        program = self._program
        deg_per_s = program.sweep_deg / program.sweep_s * signed_feed_factor
        from_middle_deg = deg_per_s * (found.time_s - (found.start_s + found.end_s) / 2)
        on_arc = abs(from_middle_deg) < program.arc_deg / 2
        angle_deg, gap_um = (
            from_middle_deg[on_arc] + program.start_deg + program.arc_deg / 2,
            found.gap_um[on_arc],
        )
        if (group := len(gap_um) // MAX_READINGS) > 1:
            count = len(gap_um) // group * group
            angle_deg = angle_deg[:count].reshape(-1, group).mean(axis=1)
            ordered = np.sort(gap_um[:count].reshape(-1, group))  # Dropped readings sort last.
            kept = np.isfinite(ordered).sum(axis=1)
            rows = np.arange(len(ordered))
            gap_um = (ordered[rows, (kept - 1) // 2] + ordered[rows, kept // 2]) / 2
        return Run(angle_deg % 360, gap_um)
