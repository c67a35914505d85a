"""The routes for scripts and monitoring systems."""

from contextlib import closing
from http import HTTPStatus
from typing import Annotated

from fastapi import APIRouter, Query, Response
from prometheus_client import CONTENT_TYPE_LATEST

from daq.events import Json
from daq.journal.store import Journal
from daq.service.service import Service
from daq.service.status import status
from daq.web.actions import action_routes
from daq.web.metrics import exposition

MAX_EVENTS = 1000  # A few megabytes of vibration results.
MAX_SEQ = 2**63 - 1  # SQLite's largest integer.


def api_routes(service: Service) -> APIRouter:
    router = APIRouter(responses={"4XX": {"description": "Refused. `detail` says why."}})
    router.include_router(action_routes(service))

    def reader() -> closing[Journal]:
        """A connection of its own, so that the writer never waits. Plain `def` routes run in a thread."""
        return closing(Journal(service.journal.path.parent, read_only=True))

    @router.get("/api/status")
    async def get_status() -> Json:
        """Active alarms, each monitor's latest result, and the health of sources and publishers."""
        return await status(service)

    @router.get("/api/events")
    def get_events(
        after: Annotated[int, Query(ge=0, le=MAX_SEQ)] = 0,
        limit: Annotated[int, Query(ge=1, le=MAX_EVENTS)] = 100,
        asset: str | None = None,
        kind: str | None = None,
    ) -> Json:
        """Events in order of `seq`. Give `next` as `after` to go on without a gap or a repeat."""
        with reader() as journal:
            return _events(journal, after, limit, asset, kind)

    @router.get("/health", responses={503: {"description": "Not healthy. `reasons` says why."}})
    async def get_health(response: Response) -> Json:
        """Whether the service is doing its work. A fault in a machine does not count against it."""
        if reasons := _troubles(service):
            response.status_code = HTTPStatus.SERVICE_UNAVAILABLE
        return {"healthy": not reasons, "reasons": reasons}

    @router.get("/metrics", response_class=Response)
    async def get_metrics() -> Response:
        """The status as Prometheus gauges."""
        return Response(exposition(await status(service)), media_type=CONTENT_TYPE_LATEST)

    return router


def _events(journal: Journal, after: int, limit: int, asset: str | None, kind: str | None) -> Json:
    last_seq = journal.last_seq()
    entries = journal.select(
        "WHERE seq > ? AND seq <= ? AND asset = coalesce(?, asset) AND kind = coalesce(?, kind) "
        "ORDER BY seq LIMIT ?",
        *(after, last_seq, asset, kind, limit),
    )
    # Moving past what did not match spares the next call a second search of it.
    searched_to = entries[-1].seq if len(entries) == limit else last_seq
    return {"events": [entry.as_json() for entry in entries], "next": searched_to}


def _troubles(service: Service) -> list[str]:
    """Anyone may ask, so the reasons name nothing."""
    found = {
        "a source has failed": any(source.state == "failed" for source in service.supervisors.values()),
        "a publisher cannot reach its server": any(
            delivery.problem and not delivery.connected for delivery in service.deliveries.values()
        ),
        "a system alarm is active": any(
            alarm.condition.category == "system" for alarm in service.ledger.alarms.active()
        ),
    }
    return [reason for reason, present in found.items() if present]
