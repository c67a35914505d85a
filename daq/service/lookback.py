"""Holds a monitor's latest signal, and cuts from it the stretch around each alarm."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from daq.alarms import Alarm
from daq.alarms.settings import CaptureSettings
from daq.blocks import NS_PER_S, Block, Gap
from daq.service.evaluation.continuity import SEAM_NS

MAX_SAMPLES = 32_000_000  # For all monitors together: 128 MB of memory, and a file that the readers accept.


@dataclass(frozen=True)
class Clip:
    """Unbroken signal around the moment that an alarm was raised."""

    alarm: Alarm
    raised_ns: int
    rpm: float | None
    blocks: Sequence[Block] = ()


class Lookback:
    """Tell it of an alarm before feeding it the blocks that raised it."""

    def __init__(
        self,
        settings: CaptureSettings,
        channels: Sequence[str],
        save: Callable[[Clip], None],
        share: float = 1.0,
    ) -> None:
        self._max_samples = share * MAX_SAMPLES
        self._settings = settings
        self._channels = channels
        self._save = save
        self._blocks: deque[Block] = deque()
        self._waiting: list[Clip] = []

    def mark(self, alarm: Alarm, rpm: float | None) -> None:
        self._waiting.append(Clip(alarm, alarm.raised_ns or alarm.onset_ns, rpm))

    def feed(self, item: Block | Gap) -> None:
        if isinstance(item, Gap):
            self.interrupt()
            return
        block = item.only([name for name in self._channels if name in item.rows]).compact()
        if self._blocks and _shape(block) != _shape(self._blocks[-1]):
            self.interrupt()
        self._blocks.append(block)
        before_ns, after_ns = self._reach_ns()
        self._finish(raised_by_ns=block.end_ns - after_ns)
        while self._blocks[0].end_ns < block.end_ns - before_ns - after_ns:
            self._blocks.popleft()
        if block.ends_recording:
            self.interrupt()

    def interrupt(self) -> None:
        """Nothing follows on, so alarms get what there is."""
        if self._blocks:
            self._finish(raised_by_ns=self._blocks[-1].end_ns + SEAM_NS)
            self._blocks.clear()

    def _reach_ns(self) -> tuple[int, int]:
        """Before and after; both shrink in proportion where the samples would be too many."""
        block, before_s, after_s = self._blocks[-1], self._settings.before_s, self._settings.after_s
        scale = min(
            1.0, self._max_samples / (len(block.channels) * block.sample_rate_hz * (before_s + after_s))
        )
        return round(before_s * scale * NS_PER_S), round(after_s * scale * NS_PER_S)

    def _finish(self, raised_by_ns: int) -> None:
        before_ns, after_ns = self._reach_ns()
        due = [clip for clip in self._waiting if clip.raised_ns <= raised_by_ns]
        self._waiting = [clip for clip in self._waiting if clip.raised_ns > raised_by_ns]
        for clip in due:
            parts = (
                _within(one, clip.raised_ns - before_ns, clip.raised_ns + after_ns) for one in self._blocks
            )
            if blocks := [part for part in parts if len(part)]:
                self._save(Clip(clip.alarm, clip.raised_ns, clip.rpm, blocks))


def _shape(block: Block) -> object:
    return block.channels, block.sample_rate_hz


def _within(block: Block, start_ns: int, end_ns: int) -> Block:
    def offset(time_ns: int) -> int:
        return max(0, round((time_ns - block.time_ns) / NS_PER_S * block.sample_rate_hz))

    return block.cut(offset(start_ns), offset(end_ns))
