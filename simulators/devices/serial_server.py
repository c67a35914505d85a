"""What simulated serial sensors share: a cable, a machine run in real time, and faults."""

import threading
import time
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from simulators.ballbar import Ballbar, MachineErrors
from simulators.devices.serial_links import PtyLink, SocketLink
from simulators.devices.server import Fault
from simulators.machine import Signal, SimulatedMachine

TICK_S = 0.005
AHEAD_S = 0.1  # Machines are far cheaper to run in blocks than at every tick.
BACKLOG_BYTES = 1 << 16  # As much as Linux holds for a port. The rest is lost, as in an overrun.
NOISE_SHARE = 0.01


class SerialServer(ABC):
    """The machine starts when the port is first opened, and then never waits."""

    faults: tuple[Fault, ...] = ("unplug", "silence", "overflow", "busy", "noise")
    default_rate_hz: ClassVar[float] = 1000

    def __init__(self, machine: SimulatedMachine | None = None, port: int = 0, pty: bool = False) -> None:
        self._machine = machine or Ballbar(MachineErrors(), 100, 1000, sample_rate_hz=self.default_rate_hz)
        self._link = PtyLink() if pty else SocketLink(port)
        self._fault: Fault | None = None
        self._random = np.random.default_rng(0)
        self._started_s: float | None = None
        self._taken = 0
        self._ahead: Signal = np.empty((len(self._machine.units), 0))
        self._heard = self._backlog = b""
        self._lock, self._stop = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    @abstractmethod
    def source_table(self) -> dict[str, object]: ...

    @abstractmethod
    def _stream(self, samples: Signal) -> bytes:
        """Take the machine's next samples, and give what is sent unasked."""

    @abstractmethod
    def _answer(self, command: str) -> bytes: ...

    def inject(self, fault: Fault | None) -> None:
        with self._lock:
            self._fault = fault
            self._link.set_state(plugged=fault != "unplug", busy=fault == "busy")

    def close(self) -> None:
        self._stop.set()
        self._thread.join()
        self._link.close()

    def _serve(self) -> None:
        while not self._stop.wait(TICK_S):
            with self._lock:
                self._tick()

    def _tick(self) -> None:
        received = self._link.receive()
        if self._started_s is None:
            if received is None:
                return
            self._started_s = time.monotonic()
        samples = self._samples_until(time.monotonic() - self._started_s)
        output = self._stream(samples) if samples.size else b""
        if received is None or self._fault == "silence":
            self._heard = self._backlog = b""
            return
        *commands, self._heard = (self._heard + received).replace(b"\r", b"\n").split(b"\n")
        output += b"".join(self._answer(command.decode("latin-1")) for command in commands if command)
        if self._fault == "noise":
            output = self._garbled(output)
        if backlog := (self._backlog + output)[:BACKLOG_BYTES]:
            self._backlog = backlog[self._link.send(backlog) :]

    def _samples_until(self, time_s: float) -> Signal:
        rate_hz = self._machine.sample_rate_hz
        count = int(time_s * rate_hz) + 1 - self._taken
        if count > self._ahead.shape[1]:
            self._ahead = np.hstack([self._ahead, self._machine.read(count + int(AHEAD_S * rate_hz))])
        samples, self._ahead = self._ahead[:, :count], self._ahead[:, count:]
        self._taken += count
        return samples

    def _garbled(self, output: bytes) -> bytes:
        """A spike on an idle line reads as a start bit and then ones."""
        data = np.frombuffer(output, np.uint8).copy()
        data[self._random.random(len(data)) < NOISE_SHARE] = 0xFF
        return data.tobytes()
