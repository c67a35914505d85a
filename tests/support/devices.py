"""Drives production drivers against simulated devices."""

import time
from contextlib import aclosing
from dataclasses import replace
from operator import attrgetter

from benchmarks.harness.benches import RIG, bench_of, journalled, running
from benchmarks.harness.waiting import eventually
from daq.bench import SOURCE_TYPES
from daq.drivers.source import History
from daq.monitors.monitor import Monitor, MonitorSettings
from daq.monitors.windows import join


def source_for(server, **changes):
    table = server.source_table() | changes
    return SOURCE_TYPES[table["type"]].model_validate(table)


async def read_for(source, seconds):
    """The source's first seconds of signal, as one block."""
    blocks = []
    async with aclosing(source.stream(History(time.time_ns()))) as stream:
        async for block in stream:
            blocks.append(block)
            if sum(map(len, blocks)) >= seconds * block.sample_rate_hz:
                return join(blocks)
    raise AssertionError("the stream ended")


class Listener(Monitor):
    blocks = 0

    def feed(self, source, block):
        self.blocks += 1
        return []

    def interrupt(self, source):
        return []


class ListenerSettings(MonitorSettings):
    def build(self, name, state):
        return Listener(name, self)


async def assert_recovers(server, fault, folder, journal, **changes):
    """The fault gives a gap and a sensor alarm, both end by themselves, and another source runs on.

    Gives the gap's reason.
    """
    bench = bench_of(folder, RIG)
    bench = replace(
        bench,
        sources=bench.sources | {"device": source_for(server, silence_s=1, **changes)},
        monitors=bench.monitors
        | {"listener": ListenerSettings(type="listener", asset="actuator", source="device")},
    )

    def alarms():
        return [(alarm["part"], alarm["category"], alarm["state"]) for alarm in journalled(journal, "alarm")]

    if fault == "busy":  # A device that is in use refuses to open.
        server.inject(fault)
    async with running(bench, journal) as service:
        if fault != "busy":
            await eventually(lambda: service.runners["listener"].seat.look(attrgetter("blocks")))
            server.inject(fault)
        await eventually(alarms)
        reports = len(journalled(journal, "life"))
        await eventually(lambda: len(journalled(journal, "life")) > reports)
        server.inject(None)
        await eventually(lambda: len(alarms()) > 1)

    gaps = journalled(journal, "gap")
    assert alarms()[:2] == [("device", "sensor", "raised"), ("device", "sensor", "cleared")]
    assert [gap["state"] for gap in gaps[:2]] == ["open", "closed"]
    assert {gap["source"] for gap in gaps} == {"device"}
    return gaps[0]["reason"]
