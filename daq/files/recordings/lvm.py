"""LabVIEW measurement files. Segments that follow one another are joined."""

import re
from pathlib import Path

from analysis.errors import InputError
from daq.files.cells import parse_number
from daq.files.columns import read_block
from daq.files.recordings.recording import Channel, Recording
from daq.files.recordings.timing import axis_rate_hz, measure_rate
from daq.files.sheet import LIMIT_MB, Sheet
from daq.files.text import read_text

_DATA = re.compile(r"[\t,]*([-+]?\d|NaN|-?Inf)")
_SAME_IN_EVERY_SEGMENT = ("X_Value", "Y_Unit_Label", "Delta_X")


def read_lvm(path: Path) -> Recording:
    lines = read_text(path, LIMIT_MB).split("\n")
    delimiter = "," if "Separator,Comma" in "".join(lines[:20]) else "\t"
    header: dict[str, list[str]] = {}
    segments = 0
    for index, line in enumerate(lines):
        if not _DATA.match(line):
            key, *cells = line.rstrip(delimiter).split(delimiter)
            if key in _SAME_IN_EVERY_SEGMENT and header.get(key, cells) != cells:
                raise InputError(f"{path}, line {index + 1}: {key} changes; save each segment on its own")
            segments += key == "X_Value"
            header[key], lines[index] = cells, ""
    if not segments:
        raise ValueError("it has no X_Value line")
    block = read_block(Sheet(path, lines, delimiter))

    def stated(key: str, channel: int) -> str:
        cells = header.get(key, [])
        return cells[channel] if channel < len(cells) else ""

    channels: list[Channel] = []
    notes, times = list[str](), None
    for column in block.columns:
        name = ["X_Value", *header["X_Value"]][column.place]
        if name == "X_Value":
            times = column.values
        elif name != "Comment":
            place = column.place - 1
            if len(column.values) < int(stated("Samples", place) or 0):
                raise ValueError(f"{name!r} should hold {stated('Samples', place)} samples")
            step = parse_number(stated("Delta_X", place).replace(",", "."), ".") or 0.0
            rate = axis_rate_hz(path, step, stated("X_Dimension", place), stated("X_Unit_Label", place))
            if times is not None and len(times) > 1:
                rate, remarks = measure_rate(path, times, rate)
                notes += remarks
            unit = stated("Y_Unit_Label", place)
            channels.append(Channel(name, unit, rate, column.values))
    if segments > 1:
        notes.append(f"{segments} segments were joined end to end.")
    return Recording(channels, list(dict.fromkeys(notes)))
