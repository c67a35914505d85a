"""The routes that list alarms, act on them, and hand out their waveforms."""

import asyncio
from typing import Annotated, Literal

from fastapi import APIRouter, Query
from fastapi.responses import FileResponse
from pydantic import BaseModel, ConfigDict

from daq.actions import Action
from daq.events import Json, dumps, rfc3339
from daq.service.service import Service

MAX_HISTORY = 1000


class Details(BaseModel):
    """The alarm and, to shelve it, for how long."""

    model_config = ConfigDict(extra="forbid")
    id: str
    hours: float | None = None


class AlarmAction(BaseModel):
    """What a person does to an alarm."""

    model_config = ConfigDict(extra="forbid")
    name: Literal["acknowledge", "shelve", "unshelve"]
    who: str
    why: str
    details: Details


def alarm_routes(service: Service) -> APIRouter:
    router = APIRouter(prefix="/api")

    @router.get("/alarms")
    async def list_alarms() -> list[Json]:
        """Alarms that are active, unacknowledged or shelved; worst first."""
        return [alarm.as_json() for alarm in service.ledger.alarms.listed()]

    @router.get("/alarms/history")
    async def alarm_history(
        alarm_id: Annotated[str, Query(alias="id")] = "",
        limit: Annotated[int, Query(ge=1, le=MAX_HISTORY)] = 100,
    ) -> list[Json]:
        """The `alarm` events of one alarm, or of all the bench's assets; newest first."""
        # Naming the assets lets the journal use its index.
        assets = [alarm_id.split("/")[0]] if alarm_id else list(service.bench.assets)
        clauses = (
            "WHERE asset IN (SELECT value FROM json_each(?)) AND kind = 'alarm' "
            "AND ? IN ('', json_extract(data, '$.id')) ORDER BY seq DESC LIMIT ?"
        )
        entries = await asyncio.to_thread(service.journal.select, clauses, dumps(assets), alarm_id, limit)
        return [entry.as_json() for entry in entries]

    @router.post("/alarms/actions")
    async def act_on_alarm(body: AlarmAction) -> Json:
        """Acknowledge, shelve or unshelve, and answer with the event once it is in the journal."""
        event = await service.ledger.act(Action(**body.model_dump()))
        return {"time": rfc3339(event.time_ns), **event.data}

    @router.get("/captures/{name}")
    def download_capture(name: str) -> FileResponse:
        """The raw samples around an alarm, as a TDMS file."""
        return FileResponse(service.captures.path(name), media_type="application/octet-stream", filename=name)

    return router
