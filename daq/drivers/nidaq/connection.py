"""The way to NI-DAQmx, local or remote, and the lifetime of the tasks made through it."""

import uuid
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

import grpc
import nidaqmx
import nidaqmx.system

from daq.drivers.device import DeviceError
from daq.drivers.nidaq.reasons import reason_for

CALL_S = 10.0  # Starting a chassis takes a few seconds; a call that takes longer has been lost.
# A shared subchannel would carry its back-off into the next attempt, and a lab is not behind the web proxy.
_CHANNEL_OPTIONS = (("grpc.use_local_subchannel_pool", 1), ("grpc.enable_http_proxy", 0))

# Tasks that a server still holds because the network failed, by address. They keep their device busy.
_abandoned: defaultdict[str | None, set[str]] = defaultdict(set)


@dataclass(frozen=True)
class Connection:
    address: str | None
    channel: Any
    cleanup: ExitStack

    def system(self) -> Any:
        return nidaqmx.system.System(self._options(""))

    def new_task(self) -> Any:
        """A task that is closed with the connection."""
        for name in _abandoned[self.address].copy():
            self._task(name).close()
            _abandoned[self.address].discard(name)
        name = f"rigwatch-{uuid.uuid4().hex}"
        task = self._task(name)
        self.cleanup.callback(self._close, task, name)
        return task

    def _task(self, name: str) -> Any:
        """A server attaches to the task of this name, if it has one."""
        return nidaqmx.Task(name, grpc_options=self._options(name))

    def _options(self, name: str) -> Any:
        return nidaqmx.GrpcSessionOptions(self.channel, name) if self.channel else None

    def _close(self, task: Any, name: str) -> None:
        try:
            task.close()
        except nidaqmx.errors.RpcError:
            _abandoned[self.address].add(name)
        except nidaqmx.DaqError:
            pass  # A device that has gone complains again here, and would hide the first reason.


class _Deadline(grpc.UnaryUnaryClientInterceptor):  # type: ignore[misc]
    """nidaqmx sets no deadline, so a cut cable would block its caller for ever."""

    def __init__(self, wait_s: float) -> None:
        self._timeout_s = wait_s + CALL_S

    def intercept_unary_unary(self, continuation: Any, details: Any, request: Any) -> Any:
        return continuation(details._replace(timeout=self._timeout_s), request)


@contextmanager
def connect(address: str | None, wait_s: float = 0.0) -> Iterator[Connection]:
    """NI's errors leave as DeviceError. `wait_s` is the longest that a read may wait for samples."""
    try:
        with ExitStack() as cleanup:
            channel = None
            if address:
                plain = cleanup.enter_context(grpc.insecure_channel(address, _CHANNEL_OPTIONS))
                channel = grpc.intercept_channel(plain, _Deadline(wait_s))
            yield Connection(address, channel, cleanup)
    except nidaqmx.errors.Error as error:
        raise DeviceError(reason_for(error, address)) from error
