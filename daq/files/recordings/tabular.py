"""Recordings saved as delimited text or xlsx."""

import re
from dataclasses import replace
from pathlib import Path

from analysis.errors import InputError
from daq.files.cells import parse_number
from daq.files.columns import read_block
from daq.files.recordings.recording import Recording
from daq.files.recordings.timing import RATE_NAME, from_columns
from daq.files.sheet import read_sheet
from daq.files.units import is_unit, seconds_in

_STATED = (
    r'\s*(?:[(\[_](?P<before>[a-zµ/]+)[)\]]?)?[\s:=,;|"]+'
    r"(?P<value>\d+(?:[.,' ]\d+)*(?:e[-+]?\d+)?)"
    r'[\s,;|"]*(?P<after>[a-zµ/]*)'
)
_RATE = re.compile(rf"\b(?:{RATE_NAME.pattern}){_STATED}", re.IGNORECASE)
_INTERVAL = re.compile(
    rf"\b(?:sampl(?:e|ing)[ _]?(?:interval|period)|dt|delta[ _]?t){_STATED}", re.IGNORECASE
)
_HERTZ = {
    **dict.fromkeys(("k", "khz", "ks/s", "ksa/s", "ksps"), 1e3),
    **dict.fromkeys(("mhz", "ms/s", "msa/s", "msps"), 1e6),
}
_UNIT = re.compile(r'\W*units?[\s:=,;|"]+([^\s,;|"]+)[\s,;|"]*', re.IGNORECASE)


def read_tabular(path: Path) -> Recording:
    block = read_block(read_sheet(path))
    stated = (found[1] for title in block.titles if (found := _UNIT.fullmatch(title)))
    unit = next(filter(is_unit, stated), "")
    rate = next(filter(None, map(_stated_rate_hz, block.titles)), None)
    recording = from_columns(path, block.columns, rate)
    channels = [replace(channel, unit=channel.unit or unit) for channel in recording.channels]
    return Recording(channels, [*block.notes, *recording.notes])


def _stated_rate_hz(title: str) -> float | None:
    if not (found := _RATE.search(title) or _INTERVAL.search(title)):
        return None
    unit = (found["before"] or found["after"]).lower()
    try:
        value = parse_number(found["value"], "unseen" if unit.startswith("k") else "either")
    except InputError:
        return None  # 25.600 Hz may be either of two rates, so it counts as not stated.
    if found.re is _INTERVAL:
        seconds = seconds_in(unit or "s")
        return 1 / (value * seconds) if value and seconds else None
    return value and value * _HERTZ.get(unit, 1)
