"""Runs a bench as a process: signals, logs, and what is printed at the start and the end."""

import asyncio
import logging
import os
import signal
from collections.abc import Callable, Coroutine, Mapping
from dataclasses import dataclass, replace
from importlib import metadata
from ipaddress import ip_address
from pathlib import Path
from typing import Any, TypeVar

from analysis.errors import InputError
from daq.bench import Bench
from daq.cli.console import reader_may_leave
from daq.cli.output import print_json
from daq.cli.systemd import reporting_to_systemd
from daq.service.data_dir import claim
from daq.service.python_process import spare_the_collector
from daq.service.service import Service
from daq.service.status import status
from daq.web.app import create_app
from daq.web.client import advertise
from daq.web.login import read_token
from daq.web.server import serve

log = logging.getLogger(__name__)

Result = TypeVar("Result")


@dataclass(frozen=True)
class RunOptions:
    """What the command line may set or override."""

    data_dir: Path | None = None
    port: int | None = None
    duration_s: float | None = None
    until_finished: bool = False
    as_json: bool = False
    host: str | None = None
    stop: asyncio.Event | None = None
    """For a caller that already handles the signals."""
    on_serving: Callable[[str], None] | None = None
    """Told the address of the pages, once they can be opened."""


def run_loop(main: Coroutine[Any, Any, Result]) -> Result:
    # Not Windows' default loop, which cannot watch the sockets of several libraries used here.
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        return runner.run(main)


async def serve_bench(bench: Bench, options: RunOptions, hints: Mapping[str, str] | None = None) -> None:
    bench = _with_host(bench, options.host)
    read_token(bench.web)  # Refuse before a data directory is made.
    port = bench.web.port if options.port is None else options.port
    stop = options.stop or stop_signal(options.duration_s)
    data_dir = options.data_dir or bench.data_dir
    log.info(
        "Rigwatch %s, bench %s, data in %s", metadata.version("rigwatch"), bench.name, data_dir.resolve()
    )
    with claim(data_dir) as journal:
        service = Service(bench, journal)
        async with serve(create_app(service, stop), port, bench.web) as page:
            with advertise(data_dir, page, journal.id, bench.web):
                facts = {"bench": bench.name, "page": page, "data_dir": str(data_dir), **(hints or {})}
                log.info("serving %s; the journal ends at event %d", page, journal.last_seq())
                with reader_may_leave():
                    _announce(facts, options)
                if options.on_serving:
                    options.on_serving(page)
                async with reporting_to_systemd(stop):
                    spare_the_collector()
                    await service.run(stop, until_finished=options.until_finished)
        log.info("stopped; the journal ends at event %d", journal.last_seq())
        with reader_may_leave():
            await _sum_up(service, options)


def _with_host(bench: Bench, host: str | None) -> Bench:
    if host is None:
        return bench
    try:
        return replace(bench, web=bench.web.model_copy(update={"host": ip_address(host)}))
    except ValueError:
        raise InputError(f"--host: {host!r} is not an IP address; 0.0.0.0 means all addresses") from None


def stop_signal(duration_s: float | None) -> asyncio.Event:
    loop, stop = asyncio.get_running_loop(), asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set))
    if duration_s is not None:
        loop.call_later(duration_s, stop.set)
    return stop


def _announce(facts: Mapping[str, str], options: RunOptions) -> None:
    if options.as_json:
        print_json(facts)
        return
    for label, value in facts.items():
        print(f"{label.replace('_', ' ').capitalize():<10}{value}")
    if "NOTIFY_SOCKET" not in os.environ:
        print("Press Ctrl-C to stop.")


async def _sum_up(service: Service, options: RunOptions) -> None:
    final, events = await status(service), service.journal.last_seq()
    if options.as_json:
        print_json({"events": events, "alarms": final["alarms"], "publishers": final["publishers"]})
        return
    print(f"Stopped. Events recorded so far: {events}. Active alarms: {len(final['alarms'])}.")
    for publisher in final["publishers"]:
        print("{name}: {delivered} delivered, {backlog} waiting, {parked} parked".format(**publisher))
