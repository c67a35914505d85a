"""Bench files and events, and the service run in this process."""

import asyncio
import random
from base64 import b64encode
from contextlib import asynccontextmanager

from daq.cli.simulated import load_bench
from daq.events import Entry, Event
from daq.journal.cursor import Cursor
from daq.publish.delivery import Delivery
from daq.service.service import Service

TIME_NS = 1_800_000_000 * 10**9
SPINDLE_RPM = 4800
LAB = '[bench]\nname = "lab"\n'
BEARING = "bearing = { bpfo = 3.6, bpfi = 5.4, bsf = 2.4, ftf = 0.4 }"


def monitor(kind, name, asset, source, *keys):
    """An asset, and a monitor of it. The monitor's table comes last, so that a further part can add keys."""
    table = [f"[monitors.{name}]", f'type = "{kind}"', f'asset = "{asset}"', f'source = "{source}"']
    return "\n".join([f"[assets.{asset}]", *table, *keys, ""])


def life_monitor(name, asset, source, report_every_s):
    plan = "plan = { shape = 2, confidence = 0.9, mtbf = 1e6, units = 1 }"
    return monitor("life", name, asset, source, f"report_every_s = {report_every_s}", plan)


def spindle_bench(source, *keys):
    """All but the table of the source."""
    return LAB + monitor("vibration", "vibration", "spindle", source, *keys)


RIG = LAB + '[sources.rig]\ntype = "simulated-rig"\n' + life_monitor("endurance", "actuator", "rig", 0.1)

# The source comes last, so that a further part can give it faults.
SPINDLE = (
    spindle_bench("accelerometers", f"rpm = {SPINDLE_RPM}", BEARING)
    + f'[sources.accelerometers]\ntype = "simulated-spindle"\nrpm = {SPINDLE_RPM}\n'
)


def write_bench(folder, *parts):
    path = folder / "bench.toml"
    path.write_text("\n".join(parts), encoding="utf-8")
    return path


def bench_of(folder, *parts):
    return load_bench(write_bench(folder, *parts))


def publishers(**urls):
    return "".join(f'[publishers.{kind}]\ntype = "{kind}"\nurl = "{url}"\n' for kind, url in urls.items())


def entry(seq, kind="vibration", **data):
    return Entry(seq, "j1", "lab", Event(TIME_NS, "spindle", kind, data))


def bulky_results(count, size, time_ns=TIME_NS, asset="spindle", **data):
    """Each takes about `size` bytes in the journal, as its padding cannot be compressed."""
    chance = random.Random(0)
    pads = (b64encode(chance.randbytes(size)).decode() for _ in range(count))
    return [Event(time_ns, asset, "vibration", data | {"pad": pad}) for pad in pads]


def journalled(journal, kind):
    return [entry.event.data for entry in journal.entries() if entry.event.kind == kind]


@asynccontextmanager
async def delivery_loop(journal, publisher, name="p"):
    loop = Delivery(name, publisher, Cursor(journal, name), asyncio.Event())
    task = asyncio.create_task(loop.run())
    try:
        yield loop
    finally:
        loop.finish()
        await task


@asynccontextmanager
async def running(bench, journal):
    """The service in this process, stopped cleanly on the way out."""
    service, stop = Service(bench, journal), asyncio.Event()
    task = asyncio.create_task(service.run(stop))
    try:
        yield service
    finally:
        stop.set()
        await task
