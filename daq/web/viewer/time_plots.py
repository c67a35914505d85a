"""The waveform and the orbit."""

import math

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.pieces import folded, mean_of
from analysis.vibration import Waveform
from analysis.vibration.analyser import filtered_to
from daq.events import Json
from daq.reports.numbers import figure
from daq.reports.signals import axis_title, unit_symbol
from daq.reports.thinning import band
from daq.web.viewer.look import Look, packed, require_finite

MOST_SAMPLES = 8192  # Up to this many, every sample is drawn. Past it, several fall on each pixel.
COLUMNS = 1400  # About one for each pixel.
ORBIT_TURNS = 8  # Enough to show a whirl at half speed, and few enough to follow by eye.
MOST_ORBIT_POINTS = 20_000


def waveform(look: Look) -> Json:
    traces, notes, symbol, unsettled_s = [], [], unit_symbol(look.unit), 0.0
    for channel in look.channels:
        shown, start_s = look.converted(channel, look.unit)
        part, step_s = look.in_view(shown, start_s), 1 / shown.sample_rate_hz
        samples, from_s = shown.samples[part], start_s + part.start * step_s
        unsettled_s = max(unsettled_s, start_s)
        if len(samples) <= MOST_SAMPLES:
            low = high = samples
            trace = {"x0": from_s, "dx": step_s, "y": packed(samples)}
        else:
            middles, low, high = band(samples, COLUMNS)
            trace = {"x": packed(from_s + middles * step_s), "low": packed(low), "high": packed(high)}
        traces.append({"name": channel.name, **trace})
        if channel is look.first and len(samples) > 1:
            notes += _levels(channel.name, samples, float(low.min()), float(high.max()), symbol)
    is_exact = all("y" in trace for trace in traces)
    notes.append(
        "Every sample is drawn."
        if is_exact
        else "The band spans the lowest and highest samples. Zoom in to see each sample."
    )
    notes += look.conversion_note(look.channels, look.unit)
    if unsettled_s:
        notes.append(f"The first and last {figure(unsettled_s, 2)} s are left out, while the filter settles.")
    controls = look.controls
    to_s = look.first.duration_s if controls.waveform_to is None else controls.waveform_to
    return {
        "traces": traces,
        "range": [controls.waveform_from, to_s],
        "title": axis_title(look.unit),
        "unit": symbol,
        "notes": notes,
    }


def _levels(name: str, samples: Floats, lowest: float, highest: float, symbol: str) -> list[str]:
    mean = float(mean_of(samples))
    squares = folded(lambda part: (np.subtract(part, mean, dtype=float) ** 2).sum(), samples)
    rms = math.sqrt(squares / len(samples))
    if not rms > 0:
        return []
    peak = max(highest - mean, mean - lowest)
    levels = {"RMS": rms, "peak": peak, "peak to peak": highest - lowest}
    listed = ", ".join(f"{label} {figure(level, 3)} {symbol}".rstrip() for label, level in levels.items())
    return [f"Channel {name} in view, about its mean: {listed}, crest factor {peak / rms:.1f}."]


def orbit_pair(look: Look) -> tuple[str, str] | None:
    """A horizontal and a vertical sensor on one bearing; or else the first two channels of one kind."""
    sensors = {name: one for name, one in look.signal.machine.sensors.items() if look.signal.channel(name)}
    for x, across in sensors.items():
        for y, upright in sensors.items():
            is_square = (across.direction, upright.direction) == ("horizontal", "vertical")
            if is_square and across.bearing == upright.bearing:
                return x, y
    names = [one.name for one in look.signal.waveforms if look.is_comparable(one)]
    return (names[0], names[1]) if len(names) > 1 else None


def orbit(look: Look) -> Json:
    controls, shaft_hz = look.controls, look.signal.shaft_hz
    usual = orbit_pair(look) or (look.first.name, look.first.name)
    x, y = look.named(controls.orbit_x or usual[0]), look.named(controls.orbit_y or usual[1])
    unit = look.unit_of(x, "displacement")
    if x is y or unit != look.unit_of(y, "displacement") or x.sample_rate_hz != y.sample_rate_hz:
        raise InputError("an orbit needs two different channels with the same sample rate and kind of unit")
    if controls.orbit_filter == "1x" and not shaft_hz:
        raise InputError("the 1X filter needs the shaft speed; enter it under More settings")
    paths, from_s = _same_stretch(look, x, y, unit)
    rate_hz, count = x.sample_rate_hz, len(paths[0])
    if shaft_hz and controls.orbit_filter == "1x":
        if count < rate_hz / shaft_hz:
            raise InputError("the 1X filter needs one whole revolution; zoom out on the waveform")
        paths = [filtered_to(path, shaft_hz / rate_hz) for path in paths]
    else:
        paths = [path - path.mean() for path in paths]
    length = (
        f"{count / rate_hz * shaft_hz:.1f} revolutions" if shaft_hz else f"{figure(count / rate_hz, 3)} s"
    )
    sizes = " and ".join(f"{figure(float(np.ptp(path)), 3)} {unit_symbol(unit)}".rstrip() for path in paths)
    stride = math.ceil(count / MOST_ORBIT_POINTS)
    return {
        "x": packed(paths[0][::stride]),
        "y": packed(paths[1][::stride]),
        "titles": [f"{one.name}: {axis_title(unit)}" for one in (x, y)],
        "notes": [
            f"{length} from {from_s:.3f} s, starting at the dot. Peak to peak: {sizes}.",
            "The sensors must be at right angles on the same bearing.",
            *look.conversion_note([x, y], unit),
        ],
    }


def _same_stretch(look: Look, x: Waveform, y: Waveform, unit: str) -> tuple[list[Floats], float]:
    converted = [look.converted(one, unit) for one in (x, y)]
    rate_hz, shaft_hz, to_s = x.sample_rate_hz, look.signal.shaft_hz, look.controls.waveform_to
    first = round(rate_hz * max(look.controls.waveform_from, *(start_s for _, start_s in converted)))
    count = round(ORBIT_TURNS * rate_hz / shaft_hz) if shaft_hz else MOST_SAMPLES
    paths = [one.samples[first - round(start_s * rate_hz) :] for one, start_s in converted]
    count = min(count, *map(len, paths), count if to_s is None else round(to_s * rate_hz) - first)
    if count < 2:
        raise InputError(
            "there is no orbit for this part of the waveform; zoom out, or move towards its middle"
        )
    for one in (x, y):
        require_finite(one)
    return [path[:count] for path in paths], first / rate_hz
