"""The route by which a person changes the running service."""

import json
from dataclasses import fields
from http import HTTPStatus

from fastapi import APIRouter, HTTPException, Request

from analysis.errors import InputError
from daq.actions import Action
from daq.events import Json, rfc3339
from daq.service.service import Service

MAX_BODY_BYTES = 65_536  # Room for the longest action with every character escaped.
KEYS = [field.name for field in fields(Action)]


def action_routes(service: Service) -> APIRouter:
    router = APIRouter()

    @router.post("/api/monitors/{name}/actions")
    async def post_action(name: str, request: Request) -> Json:
        """Apply `{"name", "who", "why", "details"}`, and answer once it is in the journal."""
        _refuse_other_sites(request)
        if name not in service.runners:
            raise HTTPException(
                HTTPStatus.NOT_FOUND, f"there is no monitor {name!r}; there is {', '.join(service.runners)}"
            )
        try:
            event = await service.runners[name].act(_parse(await _body(request)))
        except InputError as error:
            raise HTTPException(HTTPStatus.BAD_REQUEST, str(error)) from error
        return {"time": rfc3339(event.time_ns), "asset": event.asset, **event.data}

    return router


def _refuse_other_sites(request: Request) -> None:
    """A browser names the page that posts, and sends another site's JSON only with our leave."""
    if request.headers.get("origin") not in (None, f"{request.url.scheme}://{request.url.netloc}"):
        raise HTTPException(HTTPStatus.FORBIDDEN, "actions are not taken from other sites' pages")
    if request.headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
        raise HTTPException(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, "send Content-Type: application/json")


async def _body(request: Request) -> bytes:
    body = b""
    async for chunk in request.stream():
        body += chunk
        if len(body) > MAX_BODY_BYTES:
            raise InputError(f"an action must fit in {MAX_BODY_BYTES} bytes")
    return body


def _parse(body: bytes) -> Action:
    try:
        given = json.loads(body)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the body is not JSON: {error}") from error
    if not isinstance(given, dict) or given.keys() - KEYS:
        raise InputError(f"the body must be a JSON object with no keys but {', '.join(KEYS)}")
    return Action(given.get("name", ""), given.get("who", ""), given.get("why", ""), given.get("details", {}))
