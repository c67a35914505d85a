"""A signal whose samples lie in a file, so that they take memory only while they are looked at."""

import mmap
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

import numpy as np

from analysis.arrays import Floats
from analysis.pieces import pieces
from daq.files.spill import SPILL
from daq.web.viewer.signal import Signal

SAMPLE_BYTES = 8


@dataclass(frozen=True)
class Packed:
    outline: Signal
    """With every array empty."""
    lengths: list[int]

    @property
    def size_bytes(self) -> int:
        return SAMPLE_BYTES * sum(self.lengths)

    def unpack(self, file: IO[bytes]) -> Signal:
        """The file stays mapped for as long as any of the arrays is in use."""
        samples = SPILL.adopt(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), float)
        arrays = iter(np.split(samples, np.cumsum(self.lengths)))
        return _with_arrays(self.outline, lambda _: next(arrays))


def pack(signal: Signal, path: Path, limit_bytes: float) -> Packed:
    """Of a signal that is over the limit, the first part."""
    lengths: list[int] = []
    if (share := limit_bytes / (SAMPLE_BYTES * _sample_count(signal))) < 1:
        signal = _first_part(signal, share)

    def write(samples: Floats) -> Floats:
        for piece in pieces(len(samples)):
            file.write(samples[piece].astype(float).data)
        lengths.append(len(samples))
        return np.empty(0)

    with path.open("wb") as file:
        return Packed(_with_arrays(signal, write), lengths)


def _with_arrays(signal: Signal, change: Callable[[Floats], Floats]) -> Signal:
    turns = signal.machine.turns
    return replace(
        signal,
        waveforms=[replace(one, samples=change(one.samples)) for one in signal.waveforms],
        machine=replace(signal.machine, turns=None if turns is None else change(turns)),
        baseline=signal.baseline and _with_arrays(signal.baseline, change),
    )


def _sample_count(signal: Signal) -> int:
    turns = 0 if signal.machine.turns is None else len(signal.machine.turns)
    own = turns + sum(len(one.samples) for one in signal.waveforms)
    return own + (_sample_count(signal.baseline) if signal.baseline else 0)


def _first_part(signal: Signal, share: float) -> Signal:
    waveforms = [
        replace(one, samples=one.samples[: int(share * len(one.samples))]) for one in signal.waveforms
    ]
    note = f"The recording is too large to keep whole. Its first {waveforms[0].duration_s:.4g} s are shown."
    return replace(
        signal,
        waveforms=waveforms,
        machine=replace(signal.machine, turns=None),
        baseline=signal.baseline and _first_part(signal.baseline, share),
        notes=[*signal.notes, note],
    )
