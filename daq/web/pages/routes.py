"""Serves each page once as HTML, and then every second as server-sent events."""

import asyncio
import json
from collections.abc import AsyncIterator, Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse, StreamingResponse

from daq.journal.store import Journal
from daq.monitors.life.monitor import LifeSettings
from daq.monitors.vibration.monitor import VibrationSettings
from daq.reports import circular_wording, life_test, vibration
from daq.service.service import Service
from daq.service.status import status
from daq.web.pages.alarms import alarm, alarm_list
from daq.web.pages.circle import circle
from daq.web.pages.history.months import history
from daq.web.pages.history.overlay import compare
from daq.web.pages.life import life
from daq.web.pages.overview import SYMBOLS, overview, worst_severity
from daq.web.pages.spindle import shown_result, spindle
from daq.web.pages.timeline import timeline
from daq.web.pages.view import SPANS_S, Page, View
from daq.web.rendering import templates

REFRESH_S = 1.0

HELPERS = {
    "symbols": SYMBOLS,
    "spans": SPANS_S,
    "worst_severity": worst_severity,
    "shown_result": shown_result,
    "diagnosis_line": vibration.headline,
    "advisory_line": vibration.advisory_line,
    "baseline_line": vibration.baseline_line,
    "verdicts": life_test.VERDICTS,
    "floor_percent": life_test.floor_percent,
    "circularity_um": circular_wording.circularity_um,
    "circular_headline": circular_wording.headline,
    "error_name": circular_wording.error_name,
    "outcome_of": circular_wording.outcome_of,
    "size_of": circular_wording.size_of,
}

# One thread for all pages: however many are open, analysis keeps the others.
_drawing = ThreadPoolExecutor(1, "pages")


def monitor_page(view: View) -> Page:
    found = view.monitor()
    settings = view.service.bench.monitors[found["name"]]
    if isinstance(settings, VibrationSettings):
        template, context = spindle(view, found, settings)
    else:
        template, context = (
            life(view, found, settings) if isinstance(settings, LifeSettings) else circle(view, found)
        )
    return template, {"monitor": found, "data": found["latest"], **context}


PAGES = {
    "/": overview,
    "/alarms": alarm_list,
    "/alarms/evidence": alarm,
    "/timeline": timeline,
    "/monitors/{name}": monitor_page,
    "/monitors/{name}/history": history,
    "/monitors/{name}/history/compare": compare,
}


def page_routes(service: Service, stop: asyncio.Event) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    def reader() -> closing[Journal]:
        return closing(Journal(service.journal.path.parent, read_only=True))

    async def render(build: Callable[[View], Page], query: dict[str, str], *, whole: bool) -> str:
        now = await status(service)

        def draw() -> str:
            with reader() as journal:
                name, context = build(view := View(service, now, journal, query))
                context["span"] = view.span
            template, context = templates.get_template(name), {**HELPERS, **now, **context}
            if whole:
                return template.render(context)
            return "".join(template.blocks["content"](template.new_context(context)))

        return await asyncio.get_running_loop().run_in_executor(_drawing, draw)

    def endpoint(build: Callable[[View], Page]) -> Callable[[Request], Awaitable[Response]]:
        async def updates(query: dict[str, str]) -> AsyncIterator[str]:
            # A browser that stops reading holds up only its own stream, at the yield.
            while not stop.is_set():
                yield f"data: {json.dumps(await render(build, query, whole=False))}\n\n"
                with suppress(TimeoutError):
                    await asyncio.wait_for(stop.wait(), REFRESH_S)

        async def respond(request: Request) -> Response:
            query = {**request.query_params, **request.path_params}
            if "live" in query:
                return StreamingResponse(updates(query), media_type="text/event-stream")
            return HTMLResponse(await render(build, query, whole=True))

        return respond

    for path, build in PAGES.items():
        router.get(path)(endpoint(build))

    return router
