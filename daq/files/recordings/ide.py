"""enDAQ IDE: each sensor's calibrated channels, with the times of their samples."""

import io
import logging
import math
from contextlib import suppress
from pathlib import Path
from typing import Any

from analysis.pieces import Array, joined, pieces
from daq.files.recordings.choices import Choices
from daq.files.recordings.extra import library
from daq.files.recordings.recording import CUT_SHORT, Channel, Clock, Recording, check_size

TICK_S = 1e-6
# For each part, the library calculates the times of the whole channel, so parts are few and long.
MOST_PARTS, SHORTEST_PART = 8, 2**21


def read_ide(path: Path, choices: Choices) -> Recording:
    importer = library(path, "idelib.importer")
    logging.getLogger("idelib").setLevel(logging.CRITICAL)  # It logs a traceback for a broken block.
    file_size = path.stat().st_size
    with path.open("rb") as file:
        end = _end_of_whole_blocks(importer.openFile(file, quiet=True).ebmldoc, file_size)
        file.seek(0)
        dataset = importer.openFile(file if end == file_size else io.BytesIO(file.read(end)), quiet=True)
        importer.readData(dataset)
    stored = [(sensor, events) for sensor in dataset.channels.values() if len(events := sensor.getSession())]
    check_size(path, 0, sum(len(events) * len(sensor.subchannels) for sensor, events in stored))
    channels: list[Channel] = []
    for sensor, events in stored:
        events.removeMean = False
        ticks, *rows = _calibrated(events, len(sensor.subchannels))
        clock = Clock(f"sensor {sensor.displayName!r}", ticks, TICK_S)
        channels += [
            Channel(axis.name, axis.units[1], samples, clock=clock)
            for axis, samples in zip(sensor.subchannels, rows, strict=True)
        ]
    return Recording(channels, [CUT_SHORT] if dataset.fileDamaged or end < file_size else [])


def _calibrated(events: Any, axes: int) -> Array:
    """A row of times, and one for each axis."""
    parts = pieces(len(events), max(SHORTEST_PART, math.ceil(len(events) / MOST_PARTS)))
    return joined((events.arraySlice(one.start, one.stop) for one in parts), (1 + axes, len(events)), float)


def _end_of_whole_blocks(document: Any, file_size: int) -> int:
    """The library cannot read a file that ends within a block."""
    end = 0
    with suppress(OSError, TypeError):
        for block in document:
            if block.payloadOffset + block.size <= file_size:
                end = block.payloadOffset + block.size
    return end
