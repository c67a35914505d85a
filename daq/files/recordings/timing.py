"""Each channel's sample rate, and what its time stamps say must be done to it."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.pieces import elementwise
from daq.files.recordings.recording import Channel, Clock, Rate, Recording, Stretch
from daq.files.recordings.stamps import Indices, Spacing, spacing, split, steps_up_and_down

RATE_AGREEMENT = 0.002  # Within this, a stated rate is the exact form of the measured one.
NOTED_JITTER_STEPS = 0.25  # Less is ordinary rounding, and costs no line in a spectrum its height.
LISTED_STRETCHES = 20  # The longest ones. A clock that is broken throughout gives thousands.


@dataclass(frozen=True)
class _Timing:
    """What one clock says of the channels that share it."""

    rate: Rate | None
    notes: list[str]
    rows: slice
    places: Floats | None = None
    stretches: tuple[Stretch, ...] = ()


def timed(path: Path, recording: Recording, given_hz: float | None, stretch: int | None) -> Recording:
    """A rate that is given always wins: the samples are then used as they are stored."""
    given = Rate(given_hz, "the rate that was given") if given_hz else None
    timings: dict[tuple[Clock, int, Rate | None], _Timing] = {}
    channels = []
    for channel in recording.channels:
        if channel.clock is None:
            channels.append(replace(channel, rate=given or channel.rate))
            continue
        key = (channel.clock, _stamped_length(channel, channel.clock), channel.rate)
        if key not in timings:
            timings[key] = _timing(path, *key, given, stretch)
        timing = timings[key]
        samples = channel.samples[timing.rows]
        channels.append(replace(channel, samples=samples, rate=timing.rate, clock=None, places=timing.places))
    stretches = max((timing.stretches for timing in timings.values()), key=len, default=())
    if stretch and stretch > 1 and not stretches:
        raise InputError(
            f"{path}: the record has no gaps, so there is no stretch {stretch}; leave out --stretch"
        )
    notes = [*recording.notes, *(note for timing in timings.values() for note in timing.notes)]
    return replace(recording, channels=channels, notes=notes, stretches=stretches)


def _stamped_length(channel: Channel, clock: Clock) -> int:
    """Beside a longer channel, a table ends this one with empty cells."""
    count = len(channel.samples)
    is_empty = elementwise(lambda x, tick: np.isnan(x) & np.isnan(tick), channel.samples, clock.ticks[:count])
    return count - int(is_empty[::-1].argmin())


def _timing(
    path: Path, clock: Clock, count: int, stated: Rate | None, given: Rate | None, stretch: int | None
) -> _Timing:
    ticks, whole = _held(clock.ticks[:count]), slice(count)
    up, down = steps_up_and_down(ticks)
    if not (given or down <= up or down <= 1):
        raise InputError(
            f"{path}: {clock.label} runs backwards; sort the rows by time, "
            "or give --time-column or --sample-rate"
        )
    if up <= down:
        return _Timing(given or stated, [f"The times in {clock.label} do not advance."], whole)
    bounds = split(ticks)
    number = _chosen(path, bounds, stretch)
    rows = slice(*bounds[number - 1 : number + 1])
    found = spacing(ticks[rows])
    measured = Rate.of_step(found.step * clock.tick_s, clock.label) if found and clock.tick_s else None
    is_split = len(bounds) > 2
    stretches = _listed(bounds, None if given and not stretch else number) if is_split else ()
    notes = [_split_note(clock, bounds, number)] if is_split and (stretch or not given) else []
    if given:
        joined = len(bounds) - 2 if not stretch else 0
        notes += _overruled(clock, given, None if clock.remark else measured, found, joined)
        return _Timing(given, notes, rows if stretch else whole, stretches=stretches)
    if found is None:
        notes.append(f"The times in {clock.label} are too few or too coarse to give a sample rate.")
        return _Timing(stated, notes, rows, stretches=stretches)
    if measured and stated and _differ(stated, measured):
        notes.append(
            f"The file states {stated.hz:g} Hz, but its times show {measured.hz:g} Hz, which is used."
        )
        stated = None
    notes += filter(None, [clock.remark, _spacing_note(clock, found)])
    return _Timing(stated or measured, notes, rows, found.places, stretches)


def _held(ticks: Floats) -> Floats:
    """A row without a stamp shares the one before it, as when a logger stamps only each packet."""
    if (known := np.isfinite(ticks)).all() or not known.any():
        return ticks
    return ticks[np.maximum.accumulate(np.where(known, np.arange(len(ticks)), known.argmax()))]


def _differ(one: Rate, other: Rate) -> bool:
    return abs(one.hz / other.hz - 1) > RATE_AGREEMENT


def _chosen(path: Path, bounds: Indices, stretch: int | None) -> int:
    count = len(bounds) - 1
    if stretch and 1 < count < stretch:
        raise InputError(f"{path}: the record has {count} stretches; give --stretch from 1 to {count}")
    return min(stretch, count) if stretch else int(np.diff(bounds).argmax()) + 1


def _listed(bounds: Indices, used: int | None) -> tuple[Stretch, ...]:
    lengths = np.diff(bounds)
    longest = (np.argsort(-lengths, kind="stable")[:LISTED_STRETCHES] + 1).tolist()
    return tuple(
        Stretch(number, int(bounds[number - 1]) + 1, int(lengths[number - 1]), used in (None, number))
        for number in sorted({*longest, used or 1})
    )


def _split_note(clock: Clock, bounds: Indices, number: int) -> str:
    return (
        f"Gaps or restarts in {clock.label} split the record into {len(bounds) - 1} stretches. "
        f"Only stretch {number} is used: samples {bounds[number - 1] + 1:,} to {bounds[number]:,} "
        f"of {bounds[-1]:,}. Give --stretch to use another."
    )


def _spacing_note(clock: Clock, found: Spacing) -> str:
    lost = f"{found.lost:,} sample(s) are missing from {clock.label}, and are filled in by interpolation."
    if found.follows_stamps:
        return f"{lost} " * bool(found.lost) + (
            f"The times in {clock.label} differ from even spacing by up to {found.worst_steps:.1f} sample "
            "intervals, so the signal is resampled at their mean rate. This lowers levels above a quarter "
            "of that rate. If the sampling was even and only the times are not, give --sample-rate."
        )
    if found.lost:
        return lost
    if found.bunched:
        return (
            f"{found.bunched:,} of the times in {clock.label} repeat or are bunched together. The samples "
            "are assumed to be evenly spaced, at their mean rate."
        )
    if found.worst_steps > NOTED_JITTER_STEPS:
        return (
            f"The times in {clock.label} have a jitter of up to {found.worst_steps:.1f} sample intervals. "
            "The samples are assumed to be evenly spaced."
        )
    return ""


def _overruled(
    clock: Clock, given: Rate, measured: Rate | None, found: Spacing | None, gaps: int
) -> list[str]:
    doubts = {
        f"a rate of {measured.hz:g} Hz" if measured else "": measured and _differ(given, measured),
        f"{gaps} gap(s) or restart(s)": gaps,
        "uneven steps": found and found.places is not None,
    }
    if not (shown := [doubt for doubt, applies in doubts.items() if applies]):
        return []
    return [
        f"The samples are assumed to be evenly spaced at the given {given.hz:g} Hz, although {clock.label} "
        f"shows {' and '.join(shown)}."
    ]
