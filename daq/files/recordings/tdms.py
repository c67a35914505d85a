"""NI TDMS, with each channel's scaling applied."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from analysis.errors import InputError
from daq.files.columns import Column
from daq.files.recordings.recording import Channel, Recording, check_size
from daq.files.recordings.timing import axis_rate_hz, from_columns


def read_tdms(path: Path) -> Recording:
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    log_manager.set_level(logging.ERROR)  # Its warnings print a damaged file's raw bytes.
    channels: list[Channel] = []
    notes: list[str] = []
    with path.open("rb") as file, TdmsFile.open(file) as tdms:
        if tdms.file_status.incomplete_final_segment:
            raise InputError(f"{path}: the file is cut short or still being written; copy it again")
        stored = [channel for group in tdms.groups() for channel in group.channels() if len(channel)]
        check_size(path, len(stored), sum(map(len, stored)))
        for group in tdms.groups():
            prefix, untimed = f"{group.name}/" if group.name else "", []
            for channel in group.channels():
                if len(channel) < 2 or channel.dtype.kind not in "iufM":
                    continue
                column, properties = _column(channel), channel.properties
                if "wf_increment" not in properties:
                    untimed.append(column)
                    continue
                axis = properties.get("wf_xname", ""), properties.get("wf_xunit_string", "")
                rate = axis_rate_hz(path, float(properties["wf_increment"]), *axis)
                channels.append(Channel(prefix + column.name, column.unit, rate, column.values))
            rest = from_columns(path, untimed)
            channels += [
                Channel(prefix + one.name, one.unit, one.sample_rate_hz, one.samples) for one in rest.channels
            ]
            notes += rest.notes
    return Recording(channels, notes)


def _column(channel: Any) -> Column:
    values = channel[:]
    if values.dtype.kind == "M":
        return Column(channel.name, "s", (values - values[0]) / np.timedelta64(1, "s"), stamped=True)
    unit = channel.properties.get("unit_string") or channel.properties.get("NI_UnitDescription", "")
    return Column(channel.name, str(unit), values.astype(float))
