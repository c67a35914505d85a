"""pymodbus's serial client, made to read whole replies from real adapters.

Its own takes an adapter's echo for a damaged reply, and reads a socket:// port one byte per sleep.
"""

import time

from pymodbus.client import ModbusSerialClient
from pymodbus.exceptions import ConnectionException
from pymodbus.framer import FramerRTU

from daq.drivers.serial_sensors.port import close_port

BITS_PER_BYTE = 11
REQUEST_BYTES = 8
FRAMING_BYTES = 5  # The device, the function, a byte count or an exception code, and the CRC.
BIT_FUNCTIONS = (1, 2)
LONGEST_NOISE = 4096  # So that a babbling line cannot hold up a poll.


class RtuClient(ModbusSerialClient):
    _request = b""
    _echoes: bool | None = None
    """Not known until the first reply."""

    @property
    def byte_s(self) -> float:
        return BITS_PER_BYTE / self.comm_params.baudrate

    def patience_s(self, reply_bytes: int) -> float:
        """The timeout is for the device alone. The longest reply takes 0.6 s on the wire at 4800 baud."""
        return self.comm_params.timeout_connect + (REQUEST_BYTES + reply_bytes) * self.byte_s

    def close(self) -> None:
        if self.socket:
            close_port(self.socket)
        self.socket = None

    def send(self, request: bytes, addr: tuple[object, ...] | None = None) -> int:
        self._take_waiting()
        self._request = request
        return super().send(request, addr)

    def recv(self, size: int | None) -> bytes:
        """The whole reply to the last request, or nothing if it does not come in time."""
        request, heard = self._request, b""
        until_s = time.monotonic() + self.patience_s(FRAMING_BYTES + _data_bytes(request))
        while self.socket and time.monotonic() < until_s:
            heard = (heard + self.socket.read(1) + self._take_waiting())[-LONGEST_NOISE:]
            # An echo, or the start of one, can have the form and the CRC of a reply.
            may_echo = self._echoes is not False
            if may_echo and request.startswith(heard):
                continue
            if reply := find_reply(request, heard.replace(request, b"", 1) if may_echo else heard):
                self._echoes = self._echoes or request in heard.removesuffix(reply)
                return reply
        return b""

    def _take_waiting(self) -> bytes:
        if not self.socket:
            raise ConnectionException(str(self))
        data = b""
        while len(data) < LONGEST_NOISE and (waiting := self.socket.in_waiting):  # Of a socket, 0 or 1.
            data += self.socket.read(waiting)
        return data


def find_reply(request: bytes, heard: bytes) -> bytes | None:
    """Stray bytes may come first: a line without bias resistors gives one each time that it turns round."""
    device, function, data_bytes = request[0], request[1], _data_bytes(request)
    answer, refusal = bytes([device, function, data_bytes]), bytes([device, function | 0x80])
    for start in range(len(heard)):
        if heard.startswith((answer, refusal), start):
            size = FRAMING_BYTES + (data_bytes if heard.startswith(answer, start) else 0)
            frame = heard[start : start + size]
            if len(frame) < size:
                return None  # What follows is this frame's data, whatever it looks like.
            if FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:])):
                return frame
    return None


def _data_bytes(request: bytes) -> int:
    count = int.from_bytes(request[4:6])
    return (count + 7) // 8 if request[1] in BIT_FUNCTIONS else 2 * count
