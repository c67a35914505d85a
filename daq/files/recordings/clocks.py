"""A column of times as a clock: the unit that it counts in, and the ways that loggers write it."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.arrays import Floats
from analysis.pieces import elementwise, folded, pieces, steps_of
from daq.files.cells import column_key
from daq.files.columns import Column
from daq.files.recordings.recording import Clock, Rate
from daq.files.units import seconds_in

DAY_S = 86_400
DECIMAL_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)
EPOCH_S = (6e8, 4.5e9)  # 1989 to 2112 in Unix time, which also covers LabVIEW's count from 1904.
SERIAL_DAYS = ((36_526, 73_051), (730_486, 767_011))  # 2000 to 2100, as Excel and MATLAB count days.
LONGEST_SERIAL_STEP = 5e-6  # As seconds of the day this would be 200 kHz, which no such log has.
SLOWEST_HZ = 1.0  # No vibration is sampled so slowly, so a unit that gives this is the wrong one.
UNIT_AGREEMENT = 2.0  # Units differ a thousandfold, so a stated rate need only be near to choose one.
COUNTER_PERIODS = (1 << 8, 1 << 16)
RISING_SHARE = 0.95  # No vibration goes this long without falling.
EVEN_STEPS = 0.01  # No measured ramp is so smooth.
FEWEST_ROWS = 5  # In fewer, a signal may rise throughout by chance.

_CALENDAR = re.compile(
    r"(?P<date>((year|month|day) )*)hours? min(ute)?s? sec(ond)?s? ((ms|us|millis|(milli|micro)seconds?) )?"
)


def rises(values: Floats) -> bool:
    up, down, last = 0, 0, values[:0]
    for piece in pieces(len(values)):
        known = np.append(last, values[piece][np.isfinite(values[piece])])
        up, down = up + (known[1:] > known[:-1]).sum(), down + (known[1:] < known[:-1]).sum()
        last = known[-1:]
    return bool(up >= FEWEST_ROWS - 1 and up >= RISING_SHARE * (up + down))


def rises_evenly(values: Floats) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    return bool(np.allclose(steps, steps.mean(), rtol=EVEN_STEPS, atol=0))


def counts_in_ones(values: Floats) -> bool:
    return bool((np.diff(values) == 1).all())


def named_unit_s(column: Column) -> float | None:
    """From the unit, or from a word of the name, as in `millis` or `seconds_elapsed`."""
    if column.unit:
        return seconds_in(column.unit)
    words = column_key(column.name).split("_")  # A lone letter among them is more likely an axis.
    return next(filter(None, (seconds_in(word) for word in words if len(word) > 1 or words == [word])), None)


def stamped_column(name: str, stamps: np.ndarray) -> Column:
    """From NumPy's dates or durations."""
    times_s = elementwise(lambda part: (part - stamps[:1]) / np.timedelta64(1, "s"), stamps)
    return Column(name, "", times_s, stamped=True)


def time_clock(column: Column, label: str, stated: Rate | None, given_unit: str | None) -> Clock:
    finite = elementwise(np.isfinite, column.values)
    values = column.values if finite.all() else column.values[finite]
    tick_s, remark = (seconds_in(given_unit) if given_unit else named_unit_s(column)), ""
    if column.stamped:
        values, tick_s = _unwrapped(values, DAY_S), 1.0
    elif not tick_s and (unpacked := _unpacked(values)) is not None:
        values, tick_s = _unwrapped(unpacked, DAY_S), 1.0
        remark = f"The digits in {label} were read as hours, minutes, seconds and their fraction."
    elif not tick_s:
        tick_s, remark = _likely_unit(values, label, stated)
    ticks = known = elementwise(lambda part: part - values[:1], values)
    if not finite.all():
        ticks = np.full(len(finite), np.nan)
        ticks[finite] = known
    return Clock(label, ticks, tick_s, remark)


def _unwrapped(values: Floats, period: float) -> Floats:
    """Most clocks never wrap, and `np.unwrap` makes several copies."""
    is_smooth = folded(lambda steps: (abs(steps) < period / 2).all(), steps_of(values), np.logical_and)
    return values if is_smooth else np.unwrap(values, period=period)


def counter_clock(column: Column, label: str) -> Clock:
    """A count of samples gives no rate, but it shows where some were lost."""
    period = float(np.nanmax(column.values)) + 1
    ticks = _unwrapped(column.values, period) if period in COUNTER_PERIODS else column.values
    return Clock(label, ticks, None)


def joined_clock(columns: Sequence[Column]) -> tuple[Column, int] | None:
    """One time that is spread over the first few of these columns, and how many it takes."""
    if named := _CALENDAR.match("".join(f"{column_key(column.name)} " for column in columns[:-1])):
        hour, minute, second, *fraction = columns[named["date"].count(" ") : named[0].count(" ")]
        times_s = 3600 * hour.values + 60 * minute.values + second.values
        if fraction:
            times_s = times_s + fraction[0].values * (named_unit_s(fraction[0]) or 0)
        return replace(hour, name="", unit="s", values=times_s, stamped=True), named[0].count(" ")
    parts = [column.values for column in columns[:4] if len(column.values) == len(columns[0].values)]
    if len(columns) > 4 and len(parts) == 4 and all(map(_is_whole_below, parts, (24, 60, 61, 1e6 + 1))):
        fraction_s = parts[3] * (1e-3 if parts[3].max() < 1000 else 1e-6)
        if rises(times_s := 3600 * parts[0] + 60 * parts[1] + parts[2] + fraction_s):
            return replace(columns[0], name="", unit="s", values=times_s, stamped=True), 4
    if len(columns) > 2 and len(parts) > 1 and _is_whole_below(parts[1], 1e9) and _carries(*parts[:2]):
        unit_s = next(unit for unit in DECIMAL_UNITS_S if parts[1].max() * unit < 1)
        return replace(columns[0], name="", unit="s", values=parts[0] + parts[1] * unit_s), 2
    return None


def _carries(seconds: Floats, fraction: Floats) -> bool:
    """The fraction falls just where the whole seconds go up, and is not a mere count within them."""
    steps = np.diff(fraction)
    falls, ticks = steps < 0, np.diff(seconds) == 1
    is_full = any(0.9 <= fraction.max() * unit < 1 for unit in DECIMAL_UNITS_S)
    return bool(is_full and ticks.any() and falls[ticks].all() and np.diff(seconds)[falls].all())


def _is_whole_below(values: Floats, limit: float) -> bool:
    return not folded(lambda part: (~((part >= 0) & (part < limit) & (part == part.round()))).sum(), values)


def _unpacked(values: Floats) -> Floats | None:
    """Seconds of the day from HHMMSS and a fraction. Only the turn of a minute shows such digits."""
    for unit_s in DECIMAL_UNITS_S[:3]:
        overlapping = [values[piece.start : piece.stop + 1] for piece in pieces(len(values))]
        if all(_is_time_of_day(part, unit_s) for part in overlapping) and any(
            _turns_a_minute(part, unit_s) for part in overlapping
        ):
            hour, minute, second = _digits(values, unit_s)
            return np.asarray(3600 * hour + 60 * minute + second)
    return None


def _digits(values: Floats, unit_s: float) -> tuple[Floats, Floats, Floats]:
    clock, second = np.divmod(values, 100 * round(1 / unit_s))
    return clock // 100 % 100, clock % 100, second * unit_s


def _is_time_of_day(values: Floats, unit_s: float) -> bool:
    hour, minute, second = _digits(values, unit_s)
    return bool(values.min() >= 0 and hour.max() < 24 and max(minute.max(), second.max()) < 60)


def _turns_a_minute(values: Floats, unit_s: float) -> bool:
    clock, second = np.divmod(values, 100 * round(1 / unit_s))
    return bool(((np.diff(clock) != 0) & (second[:-1] * unit_s >= 59) & (second[1:] * unit_s < 1)).any())


def _likely_unit(values: Floats, label: str, stated: Rate | None) -> tuple[float | None, str]:
    unknown = None, f"The unit of {label} is not known; give --time-unit."
    steps = steps_of(values)
    if not (steps > 0).any():
        return unknown
    longest = np.quantile(steps[steps > 0], 0.99, method="lower", overwrite_input=True)
    step = float(folded(lambda part: part.clip(0, longest).sum(), steps) / len(steps))
    for unit_s in DECIMAL_UNITS_S:
        is_epoch = EPOCH_S[0] < values[0] * unit_s < EPOCH_S[1] and step * unit_s < 1 / SLOWEST_HZ
        if is_epoch or (stated and 1 / UNIT_AGREEMENT < stated.hz * step * unit_s < UNIT_AGREEMENT):
            return unit_s, ""
    if step < LONGEST_SERIAL_STEP and any(first < values[0] < last for first, last in SERIAL_DAYS):
        return DAY_S, f"The times in {label} were read as dates, counted in days."
    if step < 1 / SLOWEST_HZ and not stated:
        return 1.0, f"The times in {label} were read as seconds; if they are not, give --time-unit."
    return unknown
