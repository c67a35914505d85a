"""NI TDMS, with each channel's scaling applied."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from analysis.pieces import joined, pieces, set_aside
from daq.files.columns import Column
from daq.files.recordings.choices import Choices
from daq.files.recordings.clocks import stamped_column
from daq.files.recordings.recording import CUT_SHORT, Channel, Recording, check_size, left_out
from daq.files.recordings.roles import axis_rate, from_columns

READ_SAMPLES = 2**22  # At a time. Not fewer, since each read may go through the whole of a defragmented file.


def read_tdms(path: Path, choices: Choices) -> Recording:
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    log_manager.set_level(logging.ERROR)  # Its warnings print a damaged file's raw bytes.
    with path.open("rb") as file, TdmsFile.open(file) as tdms:
        stored = [channel for group in tdms.groups() for channel in group.channels() if len(channel)]
        check_size(path, len(stored), sum(map(len, stored)))
        notes = [CUT_SHORT] if tdms.file_status.incomplete_final_segment else []
        notes += left_out(
            [_name(one) for one in stored if not _is_series(one)],
            "because the data is not a series of numbers",
        )
        return Recording.of_parts((_group(path, group, choices) for group in tdms.groups()), notes)


def _group(path: Path, group: Any, choices: Choices) -> Recording:
    waveforms, untimed = [], []
    for channel in filter(_is_series, group.channels()):
        column, properties = _column(channel), channel.properties
        if "wf_increment" not in properties:
            untimed.append(column)
            continue
        axis = properties.get("wf_xname", ""), properties.get("wf_xunit_string", "")
        rate = axis_rate(path, float(properties["wf_increment"]), *axis, "the property 'wf_increment'")
        waveforms.append(Channel(column.name, column.unit, column.values, rate))
    rest = from_columns(path, untimed, choices)
    return replace(rest, channels=[*waveforms, *rest.channels])


def _is_series(channel: Any) -> bool:
    return len(channel) > 1 and channel.dtype.kind in "iufM"


def _name(channel: Any) -> str:
    return f"{channel.group_name}/{channel.name}" if channel.group_name else str(channel.name)


def _column(channel: Any) -> Column:
    if channel.dtype.kind == "M":
        return stamped_column(_name(channel), channel[:])
    unit = channel.properties.get("unit_string") or channel.properties.get("NI_UnitDescription", "")
    is_waveform = "wf_increment" in channel.properties  # Any other may hold times, which need doubles.
    exact_type = np.result_type(channel.dtype, np.float32) if is_waveform else float
    if len(channel) <= READ_SAMPLES:
        return Column(_name(channel), str(unit), set_aside(channel[:].astype(exact_type, copy=False)))
    chunks = (channel[piece] for piece in pieces(len(channel), READ_SAMPLES))
    blocks = (chunk[piece] for chunk in chunks for piece in pieces(len(chunk)))
    (values,) = joined(blocks, (1, len(channel)), exact_type)
    return Column(_name(channel), str(unit), values)
