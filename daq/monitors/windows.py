"""Cuts a stream of blocks into analysis windows."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.fft import next_fast_len

from daq.blocks import Block

BRIEF_S = 1.0  # For this long, a block may keep the other channels of its source in memory.


class WindowCutter:
    """Windows do not overlap, and never span a gap or two recordings."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.missing_s = 0.0
        """Of the next window, once its length is known."""
        self._held: list[Block] = []
        self._recording_had_window = False

    def push(self, block: Block, window_s: float) -> Iterator[Block]:
        """The windows that this block completes. A recording shorter than a window is one by itself."""
        self._held.append(block.detached() if window_s > BRIEF_S else block)
        size = next_fast_len(round(window_s * block.sample_rate_hz), real=True)
        count = sum(map(len, self._held))
        self.missing_s = (size - count % size) / block.sample_rate_hz
        if count < size and not block.ends_recording:
            return
        joined = join(self._held)
        whole = len(joined) // size * size
        windows = [joined.cut(start, start + size) for start in range(0, whole, size)]
        # Dated by the newest block. Times that were only counted on would drift with the device's clock.
        rest = replace(joined.cut(whole, len(joined)), time_ns=block.time_of(len(block) - count + whole))
        self._held = [rest.detached()] if len(rest) else []
        self._recording_had_window |= bool(windows)
        if block.ends_recording:
            windows = windows if self._recording_had_window else [joined]
            self.reset()
        yield from windows


def join(blocks: list[Block]) -> Block:
    """Consecutive blocks as one."""
    samples = np.ascontiguousarray(np.concatenate([block.samples for block in blocks], axis=1))
    return replace(blocks[0], samples=samples, texts=blocks[-1].texts, sensor_faults=blocks[-1].sensor_faults)
