"""The device's end of a serial cable: a TCP port, as on a device server, or a pty. Nothing here blocks."""

import os
import socket
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

CHUNK_BYTES = 4096


class SocketLink:
    """Serves one client, and hangs up on any other."""

    def __init__(self, port: int) -> None:
        self._port = port
        self._listener: socket.socket | None = None
        self._client: socket.socket | None = None
        self._busy = False
        self.set_state(plugged=True, busy=False)
        self.address = f"socket://127.0.0.1:{self._port}"

    def set_state(self, *, plugged: bool, busy: bool) -> None:
        self._busy = busy
        if busy or not plugged:
            self._hang_up()
        if plugged and not self._listener:
            self._listener = socket.create_server(("127.0.0.1", self._port))
            self._listener.setblocking(False)
            self._port = self._listener.getsockname()[1]
        elif not plugged and self._listener:
            self._listener.close()
            self._listener = None

    def receive(self) -> bytes | None:
        """None while nobody is connected."""
        data = None
        if self._client:
            try:
                data = self._client.recv(CHUNK_BYTES) or None
            except BlockingIOError:
                data = b""
            except OSError:
                data = None
            if data is None:
                self._hang_up()
        self._accept()
        return data

    def send(self, data: bytes) -> int:
        with suppress(OSError):
            return self._client.send(data) if self._client else 0
        return 0

    def close(self) -> None:
        self.set_state(plugged=False, busy=False)

    def _accept(self) -> None:
        if not self._listener:
            return
        with suppress(OSError):
            caller, _ = self._listener.accept()
            if self._client or self._busy:
                caller.close()
                return
            caller.setblocking(False)
            caller.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._client = caller

    def _hang_up(self) -> None:
        if self._client:
            self._client.close()
            self._client = None


class PtyLink:
    """A pty behind a symbolic link, which keeps its name when replugged as /dev/serial/by-id does."""

    def __init__(self) -> None:
        self._path = Path(tempfile.mkdtemp(prefix="rigwatch-")) / "tty"
        self._master: int | None = None
        self._other_program = ExitStack()
        self.set_state(plugged=True, busy=False)
        self.address = str(self._path)

    def set_state(self, *, plugged: bool, busy: bool) -> None:
        import fcntl  # Not on Windows, where only sockets are served.
        import tty

        self._other_program.close()
        if self._master is not None and (busy or not plugged):
            self._path.unlink()
            os.close(self._master)
            self._master = None
        if plugged and self._master is None:
            self._master, slave = os.openpty()
            os.set_blocking(self._master, False)
            tty.setraw(slave)
            name = os.ttyname(slave)
            if busy:
                fcntl.flock(slave, fcntl.LOCK_EX)
                self._other_program.callback(os.close, slave)
            else:
                os.close(slave)
            self._path.symlink_to(name)

    def receive(self) -> bytes | None:
        """None while nobody has the port open."""
        try:
            return None if self._master is None else os.read(self._master, CHUNK_BYTES)
        except BlockingIOError:
            return b""
        except OSError:
            return None

    def send(self, data: bytes) -> int:
        with suppress(OSError):
            return 0 if self._master is None else os.write(self._master, data)
        return 0

    def close(self) -> None:
        self.set_state(plugged=False, busy=False)
        with suppress(FileNotFoundError):
            self._path.parent.rmdir()
