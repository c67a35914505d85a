"""A serial port, or a pyserial URL, whose every failure is a DeviceError."""

import errno
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Annotated

import serial
from pydantic import Field

from daq.drivers.device import DeviceError, DeviceSettings
from daq.drivers.source import BLOCK_S

BUFFER_BYTES = 1 << 18  # Ten seconds of the fastest sensor.
REPLY_BYTES = 4096  # More than any reply, so that a babbling device cannot hold up a read.
REPLY_S = 1.0  # The longest that Keyence's manuals allow.

Baud = Annotated[int, Field(ge=50, le=12_000_000)]


class Port:
    def __init__(self, opened: serial.Serial) -> None:
        self._serial = opened

    def read_block(self) -> bytes:
        """All that comes in a block's time."""
        with self._in_use():
            return bytes(self._serial.read(BUFFER_BYTES))

    def read_soon(self) -> bytes:
        """The first bytes to come, as soon as they do; none after a block's time."""
        with self._in_use():
            data = bytes(self._serial.read(1))
            while len(data) < REPLY_BYTES and (waiting := self._serial.in_waiting):
                data += self._serial.read(waiting)
            return data

    def ask(self, command: bytes, ending: bytes) -> bytes | None:
        """The reply up to its ending, or None if it does not end in time."""
        with self._in_use():
            if self._serial.in_waiting:  # A late reply must not pass for the answer to this command.
                self.read_soon()
            self._serial.write(command)
        heard, until_s = b"", time.monotonic() + REPLY_S
        while ending not in heard:
            is_last_look = time.monotonic() > until_s  # It may be this computer that has stalled.
            heard += self.read_soon()
            if is_last_look and ending not in heard:
                return None
        return heard.partition(ending)[0]

    @contextmanager
    def _in_use(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            name = self._serial.port
            cause = "is in use by another program" if "://" in name else "has lost power"
            raise DeviceError(f"lost {name}: it was unplugged, or {cause} ({error})") from error


class SerialSettings(DeviceSettings):
    port: Annotated[str, Field(min_length=1)]
    baud: Baud
    framing: Annotated[str, Field(pattern=r"^[78][NEO][12]$")] = "8N1"

    @contextmanager
    def connect(self) -> Iterator[Port]:
        bits, parity, stop_bits = list(self.framing)
        try:
            opened = serial.serial_for_url(
                self.port, self.baud, int(bits), parity, int(stop_bits), timeout=BLOCK_S, exclusive=True
            )
        except Exception as error:  # By platform: OSError, ValueError or termios.error.
            raise DeviceError(f"cannot open {self.port}: {_why_not(error)}") from error
        try:
            if hasattr(opened, "set_buffer_size"):  # Windows, where the default holds 0.17 s at 8 kHz.
                opened.set_buffer_size(BUFFER_BYTES)
            yield Port(opened)
        finally:
            close_port(opened)


def close_port(port: serial.Serial) -> None:
    connection = getattr(port, "_socket", None)
    with suppress(OSError):
        port.close()
    if connection:  # pyserial leaves it open if the far end has reset it.
        connection.close()


def _why_not(error: Exception) -> str:
    code, text = getattr(error, "errno", None), str(error)
    # On Windows pyserial gives only the text of the error, and a port in use is "access denied".
    if code in (errno.EAGAIN, errno.EBUSY) or "PermissionError(" in text:
        return "it is in use by another program; close that program"
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError(" in text:
        return "there is no such port; plug it in, or find its name with `rigwatch devices`"
    if code == errno.EACCES:
        return "permission denied; add this user to the port's group, usually dialout"
    if isinstance(error.__context__, ConnectionError | TimeoutError):
        return "nothing answers there; check the device server's power, cable and address"
    return text
