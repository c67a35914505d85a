"""The state of a running bench, for pages and scripts."""

import asyncio
import time

from daq.blocks import NS_PER_S
from daq.events import Json, plain, rfc3339
from daq.publish.delivery import Delivery
from daq.service.runner import Runner
from daq.service.service import Service

GRACE_S = 5.0


async def status(service: Service) -> Json:
    listed = [alarm.as_json() for alarm in service.ledger.alarms.listed()]
    runners = service.runners.values()
    return {
        "bench": service.bench.name,
        "journal": service.journal.id,
        "time": rfc3339(time.time_ns()),
        "alarms": [alarm for alarm in listed if alarm["active"]],
        "listed": listed,
        "assets": [
            {
                "name": name,
                "description": asset.description,
                "monitors": [_monitor(runner) for runner in runners if runner.settings.asset == name],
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
    latest, interval_s = runner.latest, runner.settings.interval_s()
    age_s = (time.time_ns() - latest.time_ns) / NS_PER_S if latest else 0.0
    return {
        "name": runner.name,
        "asset": runner.settings.asset,
        "overdue": interval_s is not None and age_s > 2 * interval_s + GRACE_S,
        "kind": runner.settings.type,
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
