"""The routes."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import suppress
from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import HTMLResponse, StreamingResponse
from fastapi.staticfiles import StaticFiles
from jinja2 import Environment, PackageLoader, StrictUndefined
from starlette.middleware.trustedhost import TrustedHostMiddleware

from daq.events import Json
from daq.reports.numbers import figure, words
from daq.reports.vibration import headline
from daq.service.service import Service
from daq.service.status import status
from daq.web.actions import action_routes

REFRESH_S = 1.0

templates = Environment(loader=PackageLoader("daq.web"), autoescape=True, undefined=StrictUndefined)
templates.filters |= {"figure": figure, "words": words, "headline": headline}


def create_app(service: Service, stop: asyncio.Event) -> FastAPI:
    # FastAPI's own documentation pages load their scripts from the internet.
    app = FastAPI(title="Rigwatch", docs_url=None, redoc_url=None)
    app.add_middleware(TrustedHostMiddleware, allowed_hosts=["127.0.0.1", "localhost"])
    app.include_router(action_routes(service))
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))

    async def render(template: str) -> str:
        return templates.get_template(template).render(await status(service))

    async def updates() -> AsyncIterator[str]:
        while not stop.is_set():
            yield "".join(f"data: {line}\n" for line in (await render("overview.html")).splitlines()) + "\n"
            with suppress(TimeoutError):
                await asyncio.wait_for(stop.wait(), REFRESH_S)

    @app.get("/", include_in_schema=False)
    async def page() -> HTMLResponse:
        return HTMLResponse(await render("page.html"))

    @app.get("/live", include_in_schema=False)
    async def live() -> StreamingResponse:
        return StreamingResponse(updates(), media_type="text/event-stream")

    @app.get("/api/status")
    async def get_status() -> Json:
        """Active alarms, each monitor's latest result, and the health of sources and publishers."""
        return await status(service)

    return app
