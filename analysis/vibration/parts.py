"""Long records are judged in parts: over many turns, slip and wander smear every line into the floor."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from analysis.arrays import Floats
from analysis.pieces import pieces
from analysis.vibration.drive import Train
from analysis.vibration.faults import Fault, Mode
from analysis.vibration.machine import Machine
from analysis.vibration.waveform import Waveform

MOST_TURNS = 128
FEWEST_SLOW_TURNS = 12  # Of the slowest shaft. In fewer, its sidebands run into each other.
SHORTEST_PART_S = 1.0
QUORUM = 1 / 3  # Of the parts. It lets a fault begin within the record, and keeps out one odd part.


def part_count(waveforms: Sequence[Waveform], machine: Machine) -> int:
    duration_s = min(waveform.duration_s for waveform in waveforms)
    turns = duration_s * (machine.rpm or 0.0) / 60
    of_slowest = turns * Train.of(machine).slowest_order
    most = min(duration_s / SHORTEST_PART_S, of_slowest / FEWEST_SLOW_TURNS if machine.stages else math.inf)
    return max(1, min(math.ceil(turns / MOST_TURNS), int(most)))


def in_parts(
    waveforms: Sequence[Waveform], machine: Machine, count: int
) -> Iterator[tuple[list[Waveform], Machine]]:
    def cut(samples: Floats, which: slice) -> Floats:
        size = len(samples) // count
        return samples[which.start * size : which.stop * size]

    for which in pieces(count, 1):
        part = [replace(waveform, samples=cut(waveform.samples, which)) for waveform in waveforms]
        if machine.turns is None:
            yield part, machine
        else:
            turns = cut(machine.turns, which)
            rpm = 60 * float(turns[-1] - turns[0]) / part[0].duration_s
            mark = None if machine.mark_turns is None else machine.mark_turns - float(turns[0])
            yield part, replace(machine, rpm=rpm, turns=turns - turns[0], mark_turns=mark)


def agreed_modes(faults_by_part: Sequence[Sequence[Fault]]) -> set[Mode]:
    counts = Counter(fault.mode for faults in faults_by_part for fault in faults)
    return {mode for mode, count in counts.items() if count >= QUORUM * len(faults_by_part)}
