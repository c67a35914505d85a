"""A vibration monitor's page."""

from collections.abc import Iterator

import numpy as np

from daq.events import Json
from daq.monitors.vibration.monitor import VibrationMonitor
from daq.monitors.vibration.scope import WATERFALL_BINS, Scope
from daq.reports.document import Plot
from daq.reports.signals import signal_plots, waveform_plot
from daq.reports.trend import forecast
from daq.reports.vibration import findings, level_tables
from daq.web.pages.trends import NS_PER_MS, trend_plot, trend_traces
from daq.web.pages.view import Page, View


def spindle(view: View, status: Json, monitor: VibrationMonitor) -> Page:
    data, scope = status["latest"], monitor.scope
    names: list[str] = [channel["name"] for channel in data["channels"]] if data else []
    chosen = view.query.get("channel", "")
    channel = chosen if chosen in names else next(iter(names), "")
    return "spindle.html", {
        "channels": names,
        "channel": channel,
        "findings": findings(data) if data else [],
        "tables": level_tables(data) if data else [],
        "forecast": data and forecast(data["trend"]),
        "signals": list(_signals(scope, channel)) if scope else [],
        "trends": list(_trends(view, monitor, data)) if data else [],
    }


def _signals(scope: Scope, channel: str) -> Iterator[Plot]:
    yield waveform_plot([one for one in scope.waveforms if one.name == channel])
    yield from signal_plots(scope.diagnosis, scope.machine.bearing, channel)
    rows = [(time_ns, row[channel]) for time_ns, row in scope.waterfall if channel in row]
    if rows:
        decibels = np.round(10 * np.log10(np.array([power for _, power in rows]) + 1e-20)).astype(int)
        step_hz = scope.waveforms[0].sample_rate_hz / 2 / WATERFALL_BINS
        heatmap = {
            "type": "heatmap",
            "z": decibels,
            "x0": step_hz / 2,
            "dx": step_hz,
            "y": [time_ns // NS_PER_MS for time_ns, _ in rows],
            "colorscale": [[0, "#ffffff"], [1, "#1d3550"]],
            "colorbar": {"title": {"text": "dB"}, "thickness": 10},
        }
        yield Plot(
            "Waterfall",
            [heatmap],
            {"xaxis": {"title": {"text": "Hz"}}, "yaxis": {"type": "date", "automargin": True}},
        )


def _trends(view: View, monitor: VibrationMonitor, data: Json) -> Iterator[Plot]:
    def each(level: str) -> list[dict[str, object]]:
        return trend_traces(
            view, monitor.name, {f"{level}/{one['name']}": one["name"] for one in data["channels"]}
        )

    health = trend_traces(view, monitor.name, {"health_index": "Health index"})
    if data["trend"]["health_index"]:
        yield trend_plot(view, "Health index, times the baseline", health, {"limit": data["trend"]["limit"]})
    if any(channel["zone"] for channel in data["channels"]):
        zones = dict(zip(("zone B", "zone C", "zone D"), monitor.criteria.zones_mm_s, strict=True))
        yield trend_plot(view, "Velocity, mm/s RMS", each("velocity_rms_mm_s"), zones)
    yield trend_plot(view, "Overall RMS", each("rms"), {})
    yield trend_plot(view, "Kurtosis", each("kurtosis"), {})
