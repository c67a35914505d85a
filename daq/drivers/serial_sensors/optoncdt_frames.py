"""The optoNCDT 1420's RS422 stream: 18 bits in three bytes, whose top two bits are 00, 01 and 10."""

import numpy as np

from analysis.arrays import Floats
from daq.drivers.device import DeviceError

FRAME_BYTES = 3
FULL_SCALE = 65520  # Larger codes are errors: no peak, out of range, laser off and so on.
TOO_MUCH_DATA = 262075


class FrameDecoder:
    """Bytes to distances from the start of the range, the same however the bytes are chunked.

    There is no checksum, and noise can look like a frame. So a frame counts only between two whole ones.
    """

    def __init__(self, range_mm: float) -> None:
        self._range_um = 1000 * range_mm
        self._tail = b""
        self._last_end: int | None = None

    def feed(self, chunk: bytes) -> Floats:
        joined = self._tail + chunk
        data = np.frombuffer(joined, np.uint8).astype(np.int64)
        tags, bits = data >> 6, data & 0x3F
        is_start = (tags[:-2] == 0) & (tags[1:-1] == 1) & (tags[2:] == 2)
        decided = max(0, len(is_start) - FRAME_BYTES)
        starts = np.flatnonzero(is_start[:decided])
        if self._last_end is None and len(starts):  # The first frame only shows where frames begin.
            self._last_end, starts = int(starts[0]) + FRAME_BYTES, starts[1:]
        self._tail = joined[decided:]
        if self._last_end is None:
            return np.empty(0)

        ends = np.append(self._last_end, starts + FRAME_BYTES)
        self._last_end = int(ends[-1]) - decided
        stray_bytes = starts - ends[:-1]
        sound = (stray_bytes == 0) & is_start[starts + FRAME_BYTES]
        codes = bits[starts] | bits[starts + 1] << 6 | bits[starts + 2] << 12
        if (sound & (codes == TOO_MUCH_DATA)).any():
            raise DeviceError("the sensor has too much data for its baud rate; lower sample_rate_hz")

        # Stray bytes stand for the nearest whole number of frames, so one byte more or less costs no time.
        counts = 1 + (stray_bytes + 1) // FRAME_BYTES
        distances_um = np.full(counts.sum(), np.nan)
        good = sound & (codes <= FULL_SCALE)
        distances_um[np.cumsum(counts)[good] - 1] = (1.02 * codes[good] / FULL_SCALE - 0.01) * self._range_um
        return distances_um
