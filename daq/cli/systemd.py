"""Tells systemd that the service is ready, alive or stopping, as sd_notify(3) describes."""

import asyncio
import logging
import os
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

log = logging.getLogger(__name__)

BEATS_PER_TIMEOUT = 4  # Twice what systemd advises, as a busy loop makes every beat late.


@asynccontextmanager
async def reporting_to_systemd(stop: asyncio.Event) -> AsyncIterator[None]:
    """The heartbeat comes from the event loop, so a loop that hangs gets the service restarted."""
    _notify("READY=1")
    tasks = [asyncio.create_task(_beat()), asyncio.create_task(_report_stop(stop))]
    try:
        yield
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)


async def _beat() -> None:
    timeout_us, own_pid = os.environ.get("WATCHDOG_USEC", ""), str(os.getpid())
    if (
        not timeout_us.isdecimal()
        or not int(timeout_us)
        or os.environ.get("WATCHDOG_PID", own_pid) != own_pid
    ):
        return
    while True:
        _notify("WATCHDOG=1")
        await asyncio.sleep(int(timeout_us) / 1e6 / BEATS_PER_TIMEOUT)


async def _report_stop(stop: asyncio.Event) -> None:
    await stop.wait()
    _notify("STOPPING=1")


def _notify(message: str) -> None:
    address = os.environ.get("NOTIFY_SOCKET")
    if not address or not hasattr(socket, "AF_UNIX"):
        return
    try:
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
            sender.setblocking(False)
            sender.sendto(message.encode(), f"\0{address[1:]}" if address.startswith("@") else address)
    except OSError as error:
        log.warning("cannot send %s to systemd: %s", message, error)
