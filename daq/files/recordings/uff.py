"""Universal File Format, data set 58, as text or binary (58b)."""

import io
import re
from pathlib import Path

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.pieces import copied, joined, pieces, set_aside
from daq.files.encoding import decoded
from daq.files.recordings.choices import Choices
from daq.files.recordings.recording import CUT_SHORT, Channel, Clock, Recording, not_a_time_record
from daq.files.recordings.roles import axis_rate
from daq.files.units import seconds_in

HEADER_LINES = 11
TIME_FUNCTIONS = (0, 1)  # General, and time response.
REAL_BYTES = {2: 4, 4: 8}  # By ordinate type; the other types are complex.
IEEE_754 = b"2"

_OPENING = re.compile(rb" +-1 *\r?\n +58(b[^\n]*| *\r?)\n")
_CLOSING = re.compile(rb"^ +-1 *\r?$", re.MULTILINE)
# Whole lines. As separate strings, numbers take several times the room of their text.
_BATCH = re.compile(rb".{1,65536}[^\n]*", re.DOTALL)
_VALUE = re.compile(rb"[-+]?(?:\d*\.?\d+\.?(?:E[-+]?\d{1,3})?|NAN|INF)")  # Full fields touch each other.


def read_uff(path: Path, choices: Choices) -> Recording:
    raw = path.read_bytes()
    file = io.BytesIO(raw)
    channels: list[Channel] = []
    skipped: list[str] = []
    notes: list[str] = []
    while opening := _OPENING.search(raw, file.tell()):
        file.seek(opening.end())
        found = decoded(b"".join(file.readline() for _ in range(HEADER_LINES)), choices.encoding)
        header = [line.rstrip() for line in found.text.split("\n")]
        if len(header) <= HEADER_LINES:
            notes.append(CUT_SHORT)
            break
        notes += found.notes
        name, binary = header[0].strip(), opening[1].split()[1:]
        start = file.tell()
        if binary:
            end = file.seek(min(start + max(int(binary[3]), 0), len(raw)))
        elif closing := _CLOSING.search(raw, start):
            end = file.seek(closing.start())
        else:
            end = raw.rfind(b"\n")  # The last line may end within a number.
            file.seek(len(raw))
        ordinate, count, even, _, step = header[6].upper().replace("D", "E").split()[:5]
        if int(header[5][:5]) not in TIME_FUNCTIONS or int(ordinate) not in REAL_BYTES:
            skipped.append(name)
            continue
        body, size = memoryview(raw)[start:end], REAL_BYTES[int(ordinate)]
        values = _binary_values(body, binary, size, even == "1") if binary else _text_values(body)
        expected = int(count) * (1 if even == "1" else 2)
        if len(values) < expected and file.tell() == len(raw):
            notes.append(CUT_SHORT)
        elif len(values) < expected or values[expected:].any():  # A last line may be padded with zeros.
            raise ValueError(f"{name!r} should hold {expected} values and holds {len(values)}")
        channels.append(_channel(path, header, values[:expected], float(step) if even == "1" else None))
    if skipped and not channels:
        raise not_a_time_record(path, f"it holds {skipped[0]!r}")
    if not channels:
        raise InputError(f"{path}: found no UFF data set 58")
    return Recording(
        channels, notes + [f"{name!r} is not a time record and was left out." for name in skipped]
    )


def _channel(path: Path, header: list[str], values: Floats, step: float | None) -> Channel:
    """Without a step, the values are pairs of a time and a sample."""
    name, unit = header[0].strip(), _label_and_unit(header[8])[1]
    axis, axis_unit = _label_and_unit(header[7])
    rate, clock = axis_rate(path, step or 0.0, axis, axis_unit, "the abscissa's increment"), None
    if step is None:
        clock = Clock(f"the abscissa of {name!r}", values[:-1:2], seconds_in(axis_unit) or 1.0)
        values = copied(values[1::2])
    return Channel("" if name == "NONE" else name, unit, values, rate, clock)


def _label_and_unit(line: str) -> tuple[str, str]:
    return line[26:46].strip(), line[47:].strip()


def _numbers(text: bytes) -> Floats:
    if stray := _VALUE.sub(b"", text).split():
        raise ValueError(f"{decoded(stray[0]).text!r} is not a number")
    return np.array(_VALUE.findall(text), dtype=float)


def _text_values(body: memoryview) -> Floats:
    batches = (_numbers(lines[0].upper().replace(b"D", b"E")) for lines in _BATCH.finditer(body))
    return set_aside(np.concatenate([np.empty(0), *batches]))


def _binary_values(body: memoryview, binary: list[bytes], size: int, even: bool) -> Floats:
    if binary[1] != IEEE_754:
        raise ValueError("only IEEE 754 numbers are read")
    order = "<" if binary[0] == b"1" else ">"
    if even:
        return copied(np.frombuffer(body, f"{order}f{size}", len(body) // size), float)
    pairs = np.frombuffer(body, [("x", f"{order}f4"), ("y", f"{order}f{size}")], len(body) // (4 + size))
    blocks = (np.column_stack([pairs["x"][one], pairs["y"][one]]).ravel() for one in pieces(len(pairs)))
    values: Floats = joined(blocks, (1, 2 * len(pairs)), float)[0]
    return values
