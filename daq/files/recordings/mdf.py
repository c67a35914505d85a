"""ASAM MDF, versions 3 and 4: each channel's physical values, timed by its group's master channel."""

import io
import logging
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from analysis.errors import InputError
from analysis.pieces import copied
from daq.files.recordings.choices import Choices
from daq.files.recordings.extra import library
from daq.files.recordings.recording import (
    CUT_SHORT,
    MAX_CHANNELS,
    Channel,
    Clock,
    Recording,
    check_size,
    left_out,
    listing,
)
from daq.files.text import first_bytes

TIME_MASTER = 1  # The other kinds of master channel are angle, distance and index.
FRAGMENT_BYTES = 2**22  # Left to itself, the library reads hundreds of megabytes at a time.
HEADER_LINKS = struct.Struct("<64x4s20x6Q")  # In version 4: where the file's main parts begin.


def read_mdf(path: Path, choices: Choices) -> Recording:
    asammdf = library(path, "asammdf")
    logging.getLogger("asammdf").setLevel(logging.CRITICAL)  # It logs what it then raises.
    channels: list[Channel] = []
    others: list[str] = []
    head = first_bytes(path)
    block, *links = HEADER_LINKS.unpack_from(head)
    if block == b"##HD" and max(links) >= path.stat().st_size:
        raise ValueError("the description of its channels is missing")
    is_unfinished = head.startswith(b"UnFinMF")  # The library completes such a file, so it gets a copy.
    with (
        io.BytesIO(path.read_bytes()) if is_unfinished else path.open("rb") as file,
        asammdf.MDF(file, process_bus_logging=False) as mdf,
    ):
        mdf.configure(read_fragment_size=FRAGMENT_BYTES)
        stored = list(_signals(mdf))
        names = [name for name, _, _ in stored]
        # Such a file may hold thousands of channels, so only the chosen ones are read.
        if choices.channels and set(choices.channels) <= set(names):
            stored = [one for one in stored if one[0] in choices.channels]
        if len(stored) > MAX_CHANNELS:
            raise InputError(
                f"{path}: {len(stored)} channels is over the limit of {MAX_CHANNELS}; "
                f"choose with --channel from {listing(names)}"
            )
        check_size(path, 0, sum(mdf.groups[group].channel_group.cycles_nr for _, group, _ in stored))
        clocks = {group: _clock(mdf, group) for group in {group for _, group, _ in stored}}
        for name, group, index in stored:
            values, invalid = mdf.get(
                group=group, index=index, samples_only=True, ignore_invalidation_bits=True
            )
            if clocks[group] and values.ndim == 1 and values.dtype.kind in "iuf":
                unit = mdf.get_channel_unit(group=group, index=index)
                channels.append(Channel(name, unit, _valid_samples(values, invalid), clock=clocks[group]))
            else:
                others.append(name)
    return Recording(
        channels, [CUT_SHORT] * is_unfinished + left_out(others, "because the data is not numbers over time")
    )


def _signals(mdf: Any) -> Iterator[tuple[str, int, int]]:
    """The name, group and index of each channel that is not a master."""
    for number, group in enumerate(mdf.groups):
        for index, channel in enumerate(group.channels):
            if index != mdf.masters_db.get(number) and group.channel_group.cycles_nr > 1:
                yield channel.name, number, index


def _clock(mdf: Any, group: int) -> Clock | None:
    if (index := mdf.masters_db.get(group)) is None:
        return None
    if getattr(mdf.groups[group].channels[index], "sync_type", TIME_MASTER) != TIME_MASTER:
        return None
    return Clock(f"channel group {group + 1}", copied(mdf.get_master(group), float), 1.0)


def _valid_samples(values: Any, invalid: Any) -> Any:
    samples = copied(values, float)
    if invalid is not None:
        samples[np.asarray(invalid, dtype=bool)] = np.nan
    return samples
