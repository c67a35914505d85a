"""Tries each part of a bench once, storing and publishing nothing."""

import asyncio
import secrets
import time
from contextlib import aclosing
from dataclasses import dataclass

import numpy as np

from analysis.errors import InputError
from daq.bench import Bench
from daq.blocks import Block, Gap
from daq.drivers.source import History, SourceSettings
from daq.monitors.monitor import MonitorSettings
from daq.publish.publisher import PublisherSettings, Unavailable

SOURCE_TIMEOUT_S = 15.0


@dataclass(frozen=True)
class Trial:
    """How one table of the bench file fared."""

    key: str
    ok: bool
    detail: str


async def try_bench(bench: Bench) -> list[Trial]:
    blocks: dict[str, Block] = {}
    trials = await asyncio.gather(
        *(_try_source(name, settings, blocks) for name, settings in bench.sources.items()),
        *(_try_publisher(name, settings) for name, settings in bench.publishers.items()),
    )
    return [*trials, *(_try_monitor(name, settings, blocks) for name, settings in bench.monitors.items())]


async def _try_source(name: str, settings: SourceSettings, blocks: dict[str, Block]) -> Trial:
    key = f"sources.{name}"
    try:
        async with (
            asyncio.timeout(SOURCE_TIMEOUT_S),
            aclosing(settings.stream(History(time.time_ns()))) as stream,
        ):
            first = await anext(stream)
    except Exception as error:
        return Trial(key, False, str(error) or f"no samples within {SOURCE_TIMEOUT_S:g} s")
    if isinstance(first, Gap):
        return Trial(key, False, first.reason)
    blocks[name] = first
    values = (
        f"{channel.name} {np.min(samples):.4g} to {np.max(samples):.4g} {channel.unit}"
        for channel, samples in zip(first.channels, first.samples, strict=True)
    )
    return Trial(key, True, f"{first.sample_rate_hz:g} Hz; {', '.join(values)}")


async def _try_publisher(name: str, settings: PublisherSettings) -> Trial:
    key = f"publishers.{name}"
    try:
        publisher = settings.build("", f"rigwatch-check-{secrets.token_hex(4)}")
        try:
            await publisher.connect()
        finally:
            await publisher.close()
    except (InputError, Unavailable) as error:
        return Trial(key, False, str(error))
    return Trial(key, True, "connected")


def _try_monitor(name: str, settings: MonitorSettings, blocks: dict[str, Block]) -> Trial:
    key, monitor = f"monitors.{name}", settings.build(name, {})
    for source in settings.sources().values():
        if source not in blocks:
            return Trial(key, False, f"not tried, as sources.{source} gave no samples")
        try:
            list(monitor.feed(source, blocks[source]))
        except InputError as error:
            return Trial(key, False, str(error))
    return Trial(key, True, "found its channels")
