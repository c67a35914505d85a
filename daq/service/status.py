"""The state of a running bench, for pages and scripts."""

import asyncio
import time

from daq.events import Json, plain, rfc3339
from daq.publish.delivery import Delivery
from daq.service.runner import Runner
from daq.service.service import Service


async def status(service: Service) -> Json:
    runners = service.runners.values()
    return {
        "bench": service.bench.name,
        "journal": service.journal.id,
        "time": rfc3339(time.time_ns()),
        "alarms": [{"asset": alarm.asset, **alarm.as_json()} for alarm in service.ledger.alarms.active()],
        "assets": [
            {
                "name": name,
                "description": asset.description,
                "monitors": [_monitor(runner) for runner in runners if runner.monitor.asset == name],
            }
            for name, asset in service.bench.assets.items()
        ],
        "sources": [
            {
                "name": source.name,
                "type": source.settings.type,
                "state": source.state,
                "problem": source.problem,
            }
            for source in service.supervisors.values()
        ],
        "publishers": [await _publisher(delivery) for delivery in service.deliveries.values()],
    }


def _monitor(runner: Runner) -> Json:
    latest = runner.latest
    return {
        "name": runner.monitor.name,
        "kind": runner.monitor.kind,
        "time": latest and rfc3339(latest.time_ns),
        "latest": latest and latest.data,
    }


async def _publisher(delivery: Delivery) -> Json:
    progress = await asyncio.to_thread(delivery.cursor.progress)
    return {
        "name": delivery.name,
        "connected": delivery.connected,
        "problem": delivery.problem,
        **plain(progress),
    }
