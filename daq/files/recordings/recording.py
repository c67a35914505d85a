"""What every format's reader returns, and the limits they share."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from analysis.arrays import Floats
from analysis.errors import InputError

MAX_CHANNELS = 64
MAX_SAMPLES = 1 << 27  # A gigabyte once in memory, over all channels.


@dataclass(frozen=True)
class Channel:
    """A waveform whose sample rate may be unknown."""

    name: str
    unit: str
    sample_rate_hz: float | None
    samples: Floats = field(repr=False)


@dataclass(frozen=True)
class Recording:
    """`notes` says what the reader assumed or left out."""

    channels: Sequence[Channel]
    notes: Sequence[str] = ()


def check_size(path: Path, channels: int, samples: int) -> None:
    if channels > MAX_CHANNELS:
        raise InputError(f"{path}: {channels} channels is over the limit of {MAX_CHANNELS}; export fewer")
    if samples > MAX_SAMPLES:
        raise InputError(f"{path}: {samples:,} samples is over the limit of {MAX_SAMPLES:,}; split the file")


def not_a_time_record(path: Path, reason: str) -> InputError:
    return InputError(
        f"{path}: this is a spectrum or other result, not a time record ({reason}); export the time waveform"
    )
