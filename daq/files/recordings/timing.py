"""Which columns are time rather than signal, and the sample rate that they show."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError
from daq.files.cells import column_key
from daq.files.columns import Column
from daq.files.recordings.recording import Channel, Recording, not_a_time_record
from daq.files.units import seconds_in

DAY_S = 86_400
CLOCK_S = (3600, 60, 1, 1e-6)  # Hour, minute, second and microsecond, in four columns.
GAP_STEPS = 1.75  # Rounding and jitter stretch a step by less than this; a lost sample doubles it.
LOST_SHARE = 0.001  # Single samples lost this rarely move no frequency by more than 0.1 %.
RATE_AGREEMENT = 0.002  # Within this, a stated rate is the exact form of the measured one.
RISING_SHARE = 0.95  # No vibration goes this long without falling.
FEWEST_ROWS = 5  # In fewer, a signal may rise throughout by chance.

RATE_NAME = re.compile(r"sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|abtastrate|fs|sr", re.IGNORECASE)
_TIME_NAME = re.compile(r"t|(\w+_)?(time(_?stamp)?s?|zeit|temps|tiempo)|elapsed|time_\w+")
_INDEX_NAME = re.compile(r"index|idx|i|n|no|nr|row|id|count(er)?|samples?(_?(no|number|index))?|unnamed_0")
_FREQUENCY_NAME = re.compile(r"freq(uency|uenz)?|f|hz|orders?|cpm")


def axis_rate_hz(path: Path, step: float, name: str, unit: str) -> float | None:
    """The rate from an axis given by its step, which is in seconds unless it says otherwise."""
    if _is_frequency(name, unit):
        raise not_a_time_record(path, f"its axis is {name or unit}")
    return _rate_hz(step * (seconds_in(unit) or 1)) if step > 0 else None


def from_columns(path: Path, columns: Sequence[Column], stated_hz: float | None = None) -> Recording:
    """Sort columns into time, index and channels."""
    rate, notes = stated_hz, list[str]()
    signals: list[Column] = []
    clocks: list[Column] = []
    if clock := _clock(columns):
        clocks, columns = [clock], columns[len(CLOCK_S) :]
    for column in columns:
        name, rising = column_key(column.name.rpartition(".")[2]), _rises(column.values)
        leading = not signals and len(columns) > 1
        if rising and _is_frequency(name, column.unit) and not clocks:
            raise not_a_time_record(path, f"{column.name or column.unit} is an axis of frequency")
        in_time = bool(seconds_in(column.unit) or seconds_in(name))
        named_time = name in ("time", "timestamp") or (_TIME_NAME.fullmatch(name) and rising)
        if column.stamped or (in_time and rising):
            clocks.append(column)
        elif rising and (np.diff(column.values) == 1).all() and (leading or _INDEX_NAME.fullmatch(name)):
            continue
        elif rising and _INDEX_NAME.fullmatch(name):
            measure_rate(path, column.values)  # A jump in an index is a gap too.
        elif named_time or (rising and leading and not column.unit and not clocks):
            clocks.append(column)
        else:
            signals.append(column)
    if clocks and len(clocks[0].values) > 1:
        rate, notes = _clock_rate(path, clocks[0], stated_hz)
    return Recording([Channel(column.name, column.unit, rate, column.values) for column in signals], notes)


def measure_rate(path: Path, times_s: Floats, stated_hz: float | None = None) -> tuple[float, list[str]]:
    """The rate of evenly spaced times, allowing for their rounding, with notes for the user."""

    def refusal(sample: int, fault: str) -> InputError:
        return InputError(
            f"{path}: the time column {fault} at sample {sample + 1}; export an evenly sampled stretch, "
            "or, if only the times are wrong, remove them and give --sample-rate"
        )

    if not np.isfinite(times_s).all():
        raise refusal(int(np.isfinite(times_s).argmin()), "has no value")
    steps, span = np.diff(times_s), float(times_s[-1] - times_s[0])
    if steps.min() < 0 or span == 0:
        raise refusal(int(steps.argmin()) + 1, "does not advance")
    step = tick = span / len(steps)
    lost, notes = np.zeros(len(steps), dtype=bool), []
    if len(after_repeat := steps[1:][(steps[:-1] == 0) & (steps[1:] > 0)]):
        tick = max(step, float(np.median(after_repeat)))
        notes.append("Some times repeat; the rate is their average over the record.")
    else:
        lost = steps > GAP_STEPS * step
    if steps.max() > (1 + GAP_STEPS) * tick or lost.mean() > LOST_SHARE:
        raise refusal(int(steps.argmax()) + 1, "is uneven: it has a gap")
    if lost.any():
        notes.append(f"{lost.sum()} sample(s) are missing, the first after sample {lost.argmax() + 1}.")
    places = np.concatenate([[0], np.cumsum(1 + lost)])
    step, start = np.polyfit(places, times_s - times_s[0], 1)
    offsets = np.abs(times_s - times_s[0] - start - step * places)
    if offsets.max() > tick:
        raise refusal(int(offsets.argmax()), "is uneven")
    rate = _rate_hz(step)
    if stated_hz and abs(stated_hz / rate - 1) <= RATE_AGREEMENT:
        return stated_hz, notes
    if stated_hz:
        notes.append(f"The file states {stated_hz:g} Hz, but its times show {rate:g} Hz, which is used.")
    return rate, notes


def _clock_rate(path: Path, clock: Column, stated_hz: float | None) -> tuple[float | None, list[str]]:
    if clock.stamped:
        return measure_rate(path, np.unwrap(clock.values, period=DAY_S), stated_hz)
    if seconds := seconds_in(clock.unit) or seconds_in(clock.name):
        return measure_rate(path, clock.values * seconds, stated_hz)
    rate, notes = measure_rate(path, clock.values)
    if rate <= 1 or clock.unit:  # No vibration is sampled so slowly, so these are not seconds.
        return stated_hz, ["The time column has no known unit; head it as in time (ms)."]
    rate, notes = measure_rate(path, clock.values, stated_hz)
    return rate, [*notes, f"Column {clock.name or 1} was taken for time in seconds."]


def _rate_hz(step_s: float) -> float:
    """Rounded, so that a step of 20 µs gives 50,000 and not 50,000.00000000001."""
    return float(f"{1 / step_s:.9g}")


def _is_frequency(name: str, unit: str) -> bool:
    return bool(_FREQUENCY_NAME.fullmatch(column_key(name))) or unit.lower() in ("hz", "khz", "cpm")


def _rises(values: Floats) -> bool:
    values = values[np.isfinite(values)]
    if len(values) < FEWEST_ROWS:
        return False
    up, down = (values[1:] > values[:-1]).sum(), (values[1:] < values[:-1]).sum()
    return bool(up >= FEWEST_ROWS - 1 and up >= RISING_SHARE * (up + down))


def _clock(columns: Sequence[Column]) -> Column | None:
    """Hour, minute, second and microsecond in the first four columns."""
    parts = [column.values for column in columns[: len(CLOCK_S)]]
    if len(columns) <= len(CLOCK_S) or len({len(part) for part in parts}) > 1:
        return None
    for part, limit in zip(parts, (24, 60, 61, 1_000_001), strict=True):
        if not ((part >= 0) & (part < limit) & (part == part.round())).all():
            return None
    if parts[-1].max() < 1000:
        parts[-1] = parts[-1] * 1000  # Milliseconds.
    times_s = np.dot(CLOCK_S, parts)
    return Column("", "s", times_s, stamped=True) if _rises(times_s) else None
