"""Lines of text from a home-made sensor, and the numbers in them."""

import math
import re
from dataclasses import dataclass
from functools import reduce
from operator import xor

LONGEST_LINE = 1024
# Stricter than float(), which takes "1_0" and "infinity". A sensor says "nan" when it has no reading.
NUMBER = re.compile(r"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d{1,2})?|nan)", re.IGNORECASE)


class LineSplitter:
    """Gives only whole lines: never the first, whose start may have been missed, nor an unfinished one."""

    def __init__(self, terminator: bytes) -> None:
        self._terminator = terminator
        self._tail = b""
        self._in_step = False

    def feed(self, chunk: bytes) -> list[bytes]:
        *lines, tail = (self._tail + chunk).split(self._terminator)
        self._tail = tail[-(LONGEST_LINE + len(self._terminator)) :]
        if lines and not self._in_step:
            self._in_step, lines = True, lines[1:]
        # An overlong line is cut to what was sure to be kept, and is still too long to be read.
        return [line[-LONGEST_LINE:] for line in lines if line.strip()]


@dataclass(frozen=True)
class LineFormat:
    fields: tuple[int, ...]
    """Which to read, counted from 1."""
    field_count: int
    separator: str = ","
    pattern: re.Pattern[str] | None = None
    checksum: bool = False

    def parse(self, line: bytes) -> list[float] | None:
        """None if the line is damaged, or is something other than a reading."""
        if len(line) >= LONGEST_LINE or not line.isascii():
            return None
        text: str | None = line.decode().strip("\r\n")
        if text and self.checksum:
            text = _verified(text)
        if not text or len(cells := self._cells(text)) != self.field_count:
            return None
        chosen = [cells[field - 1].strip(" \t") for field in self.fields]
        if not all(map(NUMBER.fullmatch, chosen)):
            return None
        values = [float(cell) for cell in chosen]
        return None if any(map(math.isinf, values)) else values

    def _cells(self, text: str) -> list[str]:
        if self.pattern:
            return list(found.groups("")) if (found := self.pattern.fullmatch(text)) else []
        return text.split() if self.separator == " " else text.split(self.separator)


def _verified(text: str) -> str | None:
    """As in NMEA 0183: an optional $, the text, a star, and the XOR of the text's bytes in hexadecimal."""
    body, _, given = text.removeprefix("$").rpartition("*")
    return body if given.upper() == f"{reduce(xor, body.encode(), 0):02X}" else None
