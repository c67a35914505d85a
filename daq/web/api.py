"""The routes for scripts and monitoring systems."""

from contextlib import closing
from datetime import UTC, datetime, timedelta
from http import HTTPStatus
from typing import Annotated

from fastapi import APIRouter, Query, Response
from prometheus_client import CONTENT_TYPE_LATEST
from pydantic import AwareDatetime

from analysis.errors import InputError
from daq.events import EPOCH, Json, plain, rfc3339
from daq.journal.store import Journal
from daq.journal.trends import read_trend, trend_names
from daq.service.service import Service
from daq.service.status import status
from daq.web.actions import action_routes, find_runner
from daq.web.metrics import exposition

MAX_EVENTS = 1000  # A few megabytes of vibration results.
MAX_SEQ = 2**63 - 1  # SQLite's largest integer.
LAST_TIME = datetime(2200, 1, 1, tzinfo=UTC)  # Nanoseconds outgrow that integer soon after.
DEFAULT_SPAN = timedelta(days=1)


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

    @router.get("/api/trends/{monitor}")
    def get_trends(
        monitor: str,
        name: Annotated[list[str] | None, Query()] = None,
        start: AwareDatetime | None = None,
        end: AwareDatetime | None = None,
    ) -> Json:
        """The low, mean and high of each bucket of time: by default, of every name over the last day."""
        find_runner(service, monitor)
        with reader() as journal:
            return _trends(journal, monitor, name, *_span_ns(start, end or datetime.now(UTC)))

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


def _span_ns(start: datetime | None, end: datetime) -> tuple[int, int]:
    if not EPOCH <= (start or end) <= end <= LAST_TIME:
        raise InputError(f"'start' must come before 'end', and both within {EPOCH.year} to {LAST_TIME.year}")
    start_us, end_us = (
        (one - EPOCH) // timedelta(microseconds=1) for one in (start or end - DEFAULT_SPAN, end)
    )
    return start_us * 1000, end_us * 1000


def _trends(journal: Journal, monitor: str, names: list[str] | None, start_ns: int, end_ns: int) -> Json:
    known = trend_names(journal, monitor)
    if unknown := [name for name in names or () if name not in known]:
        raise InputError(f"{monitor} has no trend {unknown[0]!r}; it has {', '.join(known) or 'none yet'}")
    series = {
        name: {
            "time": [rfc3339(time_ns) for time_ns in one.time_ns.tolist()],
            **plain({"low": one.low, "mean": one.mean, "high": one.high}),
        }
        for name, one in read_trend(journal, monitor, names or known, start_ns, end_ns).items()
    }
    return {"start": rfc3339(start_ns), "end": rfc3339(end_ns), "series": series}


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
