"""The viewer's page, and what its script asks for. These routes serve the pages, and are no public API."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated

from fastapi import APIRouter, Query, Response

from analysis.errors import InputError
from analysis.vibration.markers import marker_orders
from analysis.vibration.waveform import MOTION_UNITS
from daq.events import Json, dumps, plain, rfc3339
from daq.files.spill import spilling
from daq.reports.numbers import figure, moment
from daq.service.service import Service
from daq.web.rendering import page
from daq.web.viewer import sound, spectra, time_plots
from daq.web.viewer.controls import Controls, PlotName
from daq.web.viewer.library import Library
from daq.web.viewer.look import QUANTITIES, Look
from daq.web.viewer.signal import Signal

PLOTS: dict[PlotName, Callable[[Look], Json]] = {
    "waveform": time_plots.waveform,
    "spectrum": spectra.spectrum,
    "envelope": spectra.envelope_spectrum,
    "orbit": time_plots.orbit,
}


def viewer_routes(service: Service) -> APIRouter:
    router, library = APIRouter(prefix="/viewer", include_in_schema=False), Library(service)
    # A thread of its own: a long transform holds up neither the monitors nor the pages that show alarms.
    worker = ThreadPoolExecutor(1, "viewer")

    async def answer(controls: Controls, make: Callable[[Look], str | bytes], media_type: str) -> Response:
        def work() -> str | bytes:
            with spilling():
                return make(Look(library, controls))

        body = await asyncio.get_running_loop().run_in_executor(worker, work)
        return Response(body, media_type=media_type)

    @router.get("")
    def show(signal: str, baseline: str = "", channel: str = "") -> Response:
        return page("viewer/page.html", service.bench.name, signal=signal, baseline=baseline, channel=channel)

    @router.get("/plots")
    async def plots(controls: Annotated[Controls, Query()]) -> Response:
        return await answer(controls, _plots, "application/json")

    @router.get("/sound")
    async def listen(controls: Annotated[Controls, Query()]) -> Response:
        return await answer(controls, sound.wav, "audio/wav")

    return router


def _plots(look: Look) -> str:
    drawn = {}
    for name in dict.fromkeys(look.controls.plot):
        try:
            drawn[name] = PLOTS[name](look)
        except InputError as error:  # The other plots may still be of use.
            drawn[name] = {"problem": str(error)}
    return dumps(plain({"about": _about(look), "plots": drawn}))


def _about(look: Look) -> Json:
    signal, first = look.signal, look.first
    is_motion = look.unit in MOTION_UNITS
    length = f"{figure(first.duration_s, 3)} s at {figure(first.sample_rate_hz)} samples/s"
    no_unit = f"Channel {first.name} has no unit of motion, so it cannot be shown as another quantity."
    return {
        "reference": look.reference,
        "caption": f"{_caption(signal)}, {length}.",
        "baseline": look.baseline and f"Baseline: {_caption(look.baseline)}.",
        "notes": [*signal.notes, *([] if is_motion else [no_unit])],
        "channels": [one.name for one in signal.waveforms],
        "channel": first.name,
        "quantity": QUANTITIES[MOTION_UNITS[look.unit][1]] if is_motion else None,
        "shaft_hz": signal.shaft_hz,
        "high_pass_hz": look.high_pass_hz,
        "band_hz": spectra.envelope_band_hz(look),
        "markers": list(marker_orders(signal.machine).items()) if signal.shaft_hz else [],
        "orbit": time_plots.orbit_pair(look),
    }


def _caption(signal: Signal) -> str:
    when = signal.time_ns and moment(rfc3339(signal.time_ns))
    speed = signal.machine.rpm and f"{figure(signal.machine.rpm)} rpm"
    return ", ".join(filter(None, [signal.title, when or None, speed or None]))
