"""Which columns are time, which count the samples, and which are signal."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Literal

from daq.files.cells import column_key
from daq.files.columns import Column
from daq.files.recordings.choices import Choices
from daq.files.recordings.clocks import (
    counter_clock,
    counts_in_ones,
    joined_clock,
    named_unit_s,
    rises,
    rises_evenly,
    time_clock,
)
from daq.files.recordings.recording import (
    Channel,
    Clock,
    Rate,
    Recording,
    Use,
    left_out,
    listing,
    not_a_time_record,
)
from daq.files.recordings.stamps import steps_up_and_down
from daq.files.units import seconds_in

SPAN_AGREEMENT = 0.05  # Two clocks of one record differ by less, even if one tells the time of arrival.

_TIME_WORD = re.compile(
    r"(date|up)?time(stamp)?s?\d*|stamp|epoch?|elapsed|clock|date|zeit\w*|temps|tiempo|время"
)
_TIME_NAME = re.compile(r"ts?\d*|.*(시간|時間|时间)")
_INDEX_NAME = re.compile(
    "index|idx|i|n|no|nr|row|id|count(er)?|seq(uence)?|(sample|packet)s?(_?(no|number|index|counter))?|unnamed_0"
)
_STEP_NAME = re.compile(r"dt|delta(_?t(ime)?)?|time_?step")
_FREQUENCY_NAME = re.compile(r"(freq|fréq|frec)\w*|f|hz|orders?|cpm|주파수|周波数|频率|частота")

Kind = Literal["time", "index", "channel", "interval"]


@dataclass(frozen=True, eq=False)
class _Sorted:
    number: int
    column: Column
    kind: Kind
    clock: Clock | None = None
    width: int = 1


def axis_rate(path: Path, step: float, name: str, unit: str, source: str) -> Rate | None:
    """The rate from an axis given by its step, which is in seconds unless it says otherwise."""
    if is_frequency(name, unit):
        raise not_a_time_record(path, f"its axis is {name or unit}")
    return Rate.of_step(step * (seconds_in(unit) or 1), source) if step > 0 else None


def is_frequency(name: str, unit: str) -> bool:
    """The unit outranks the name, since some oscilloscopes keep the heading of their spectrum mode."""
    named = bool(_FREQUENCY_NAME.fullmatch(column_key(name)))
    return not seconds_in(unit) and (named or unit.lower() in ("hz", "khz", "mhz", "cpm"))


def from_columns(
    path: Path, columns: Sequence[Column], choices: Choices, stated: Rate | None = None
) -> Recording:
    """The channels among the columns, each with the clock that belongs to it."""
    found = _sort(path, columns, choices, stated)
    runs = [list(run) for is_clock, run in groupby(found, lambda one: bool(one.clock)) if is_clock]
    fineness = {one: _fineness(one, choices) for run in runs for one in run}
    timers = {one: _timer(one, runs, fineness) for one in found if one.kind == "channel"}
    channels = [
        Channel(one.column.name, one.column.unit, one.column.values, stated, timer.clock if timer else None)
        for one, timer in timers.items()
    ]
    uses = [
        Use(one.number + part, _heading(one.column), _role(one, one in timers.values()))
        for one in found
        for part in range(one.width)
    ]
    notes = left_out(
        [one.column.name for one in found if one.kind == "interval"], "because the values are time steps"
    )
    return Recording(channels, notes + ([] if choices.time_column else _disagreements(found, timers)), uses)


def _sort(path: Path, columns: Sequence[Column], choices: Choices, stated: Rate | None) -> list[_Sorted]:
    found: list[_Sorted] = []
    at, are_placed = 0, any(column.place for column in columns)
    while at < len(columns):
        column, width = columns[at], 1
        number = (column.place if are_placed else at) + 1
        label = f"column {column.name!r}" if column.name else f"column {number}"
        before = {one.kind for one in found}
        if choices.is_time(number, _heading(column)):
            kind: Kind = "time"
        elif column.name in choices.channels:
            kind = "channel"
        elif "channel" not in before and (joined := joined_clock(columns[at:])):
            kind, (column, width) = "time", joined
            label = f"columns {number} to {number + width - 1}"
        elif not choices.time_column and _is_frequency_axis(column, found):
            headings = listing([_heading(one) or str(place) for place, one in enumerate(columns, 1)])
            otherwise = f", or give --time-column if one of its columns is time: {headings}"
            raise not_a_time_record(path, f"{_heading(column)} is an axis of frequency", otherwise)
        else:
            is_leading = len(columns) > 1 and "channel" not in before
            kind = _kind(column, is_leading, may_be_time="time" not in before and not choices.time_column)
        clock = counter_clock(column, label) if kind == "index" else None
        if kind == "time":
            is_meant = not choices.time_column or choices.is_time(number, _heading(column))
            clock = time_clock(column, label, stated, choices.time_unit if is_meant else None)
        found.append(_Sorted(number, column, kind, clock, width))
        at += width
    return found


def _is_frequency_axis(column: Column, before: Sequence[_Sorted]) -> bool:
    """After a time that advances, it is a signal: the speed of a run-up, say."""
    if not (is_frequency(_within_group(column.name)[1], column.unit) and rises(column.values)):
        return False
    return not any(one.kind == "time" and rises(one.column.values) for one in before)


def _kind(column: Column, is_leading: bool, may_be_time: bool) -> Kind:
    name = column_key(_within_group(column.name)[1])
    if column.stamped or name in ("time", "timestamp"):
        return "time"
    if not rises(column.values):
        return "interval" if seconds_in(column.unit) and _STEP_NAME.fullmatch(name) else "channel"
    words = column_key(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _within_group(column.name)[1])).split("_")
    if named_unit_s(column) or _TIME_NAME.fullmatch(name) or any(map(_TIME_WORD.fullmatch, words)):
        return "time"
    if _INDEX_NAME.fullmatch(name) or (is_leading and counts_in_ones(column.values)):
        return "index"
    is_ramp = not column.name and rises_evenly(column.values)
    return "time" if not column.unit and (is_ramp or (is_leading and may_be_time)) else "channel"


def _fineness(one: _Sorted, choices: Choices) -> tuple[bool, bool, int, bool, bool]:
    """Ranks clocks: the chosen one, a known unit, the finest steps, a unit that was not assumed."""
    assert one.clock
    is_chosen = choices.is_time(one.number, _heading(one.column))
    advances, _ = steps_up_and_down(one.clock.ticks)
    return is_chosen, bool(one.clock.tick_s), advances, not one.clock.remark, one.kind == "time"


def _timer(
    signal: _Sorted, runs: Sequence[Sequence[_Sorted]], fineness: Mapping[_Sorted, tuple[int, ...]]
) -> _Sorted | None:
    """Of the clocks that are as long as the signal: in its group, the nearest before it, the finest."""
    group, count = _within_group(signal.column.name)[0], len(signal.column.values)

    def rank(pair: tuple[_Sorted, int]) -> tuple[object, ...]:
        timer, start = pair
        is_chosen, has_unit, *finer = fineness[timer]
        is_sibling = _within_group(timer.column.name)[0] == group
        return is_chosen, is_sibling, has_unit, start if start < signal.number else -start, *finer

    # A time vector is often made one longer than its signal.
    fitting = [
        (one, run[0].number) for run in runs for one in run if 0 <= len(one.column.values) - count <= 1
    ]
    return max(fitting, key=rank)[0] if fitting else None


def _disagreements(found: Sequence[_Sorted], timers: dict[_Sorted, _Sorted | None]) -> list[str]:
    """A clock that was passed over matters only if it is as fine as the used one, and gives another rate."""
    clocks = {one.clock: one in timers.values() for one in found if one.clock and one.clock.tick_s}
    spans_s = {
        clock: (clock.ticks[-1] - clock.ticks[0]) * (clock.tick_s or 0)
        for clock in clocks
        if steps_up_and_down(clock.ticks)[0] == len(clock.ticks) - 1
    }
    if len(used := [clock for clock in spans_s if clocks[clock]]) != 1:
        return []
    return [
        f"The times in {used[0].label} are used, and those in {other.label} disagree with them; "
        "give --time-column to choose."
        for other, span_s in spans_s.items()
        if abs(span_s - spans_s[used[0]]) > SPAN_AGREEMENT * span_s
    ]


def _role(one: _Sorted, is_used: bool) -> str:
    if one.kind == "time":
        return "time" if is_used else "ignored: another time column is used"
    return {"index": "sample counter", "channel": "channel", "interval": "ignored: it holds the time steps"}[
        one.kind
    ]


def _heading(column: Column) -> str:
    return f"{column.name} ({column.unit})" if column.name and column.unit else column.name


def _within_group(name: str) -> tuple[str, str]:
    """The structure or group that a name lies in, and the name within it."""
    found = re.fullmatch(r"(.*)[./](.+)", name)
    return (found[1], found[2]) if found else ("", name)
