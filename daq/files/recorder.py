"""Writes blocks as TDMS files, with the list that replays them."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from nptdms import ChannelObject, TdmsWriter

from daq.blocks import NS_PER_S, Block
from daq.events import rfc3339

LIST_NAME = "list.csv"
FILE_S = 60.0
FILE_SAMPLES = 20_000_000  # Keeps each file far inside what the readers accept.


def write_tdms(writer: TdmsWriter, block: Block) -> None:
    timing = {"wf_increment": 1 / block.sample_rate_hz, "wf_start_offset": 0.0}
    channels: Sequence[ChannelObject] = [
        ChannelObject("", channel.name, samples.astype(float), {"unit_string": channel.unit, **timing})
        for channel, samples in zip(block.channels, block.samples, strict=True)
    ]
    writer.write_segment(channels)


class Recorder:
    """No file spans a gap. What has been written is readable even if the process is killed."""

    def __init__(self, folder: Path, origin_ns: int) -> None:
        self.list_path = folder / LIST_NAME
        self.files = 0
        self.recorded_s = 0.0
        self._origin_ns = origin_ns
        self._open = ExitStack()
        self._writer: TdmsWriter | None = None
        self._count = 0
        folder.mkdir(parents=True)
        self.list_path.write_text("path,elapsed_s,start\n", encoding="utf-8")

    def write(self, block: Block) -> None:
        self._writer = self._writer or self._start_file(block.time_ns)
        write_tdms(self._writer, block)
        self._count += len(block)
        self.recorded_s += len(block) / block.sample_rate_hz
        is_full = self._count >= min(FILE_S * block.sample_rate_hz, FILE_SAMPLES / len(block.channels))
        if is_full or block.ends_recording:
            self.close()

    def close(self) -> None:
        """End the present file. The next block starts another."""
        self._open.close()
        self._writer, self._count = None, 0

    def _start_file(self, time_ns: int) -> TdmsWriter:
        self.files += 1
        name = f"{self.files:05}.tdms"
        file = self._open.enter_context(self.list_path.with_name(name).open("wb", buffering=0))
        with self.list_path.open("a", encoding="utf-8") as listing:
            listing.write(f"{name},{max(0, time_ns - self._origin_ns) / NS_PER_S:.6f},{rfc3339(time_ns)}\n")
        return self._open.enter_context(TdmsWriter(file))
