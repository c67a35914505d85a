"""A vibration monitor's page."""

from collections.abc import Iterator, Sequence
from operator import attrgetter

import numpy as np

from daq.events import Json
from daq.monitors.vibration.monitor import VibrationMonitor, VibrationSettings
from daq.monitors.vibration.scope import WATERFALL_BINS, Scope
from daq.reports.document import Plot, Table
from daq.reports.numbers import capitalised, figure
from daq.reports.signals import unit_symbol
from daq.reports.spindle_tests import spindle_test_sections
from daq.reports.trend import forecast
from daq.reports.vibration import findings, learning_state, level_tables
from daq.web.pages.trends import NS_PER_MS, trend_plot, trend_traces
from daq.web.pages.view import Page, View

SPINDLE_TESTS = 200
RECURRING = 0.01  # Of the learning.


def spindle(view: View, status: Json, settings: VibrationSettings) -> Page:
    data, look = shown_result(status, view.status["alarms"]), view.service.runners[status["name"]].seat.look
    scope: Scope | None = look(attrgetter("scope"))
    names: list[str] = [channel["name"] for channel in data["channels"]] if data else []
    chosen = view.query.get("channel", "")
    channel = chosen if chosen in names else next(iter(names), "")
    return "spindle.html", {
        "data": data,
        "channels": names,
        "channel": channel,
        "findings": findings(data) if data else [],
        "tables": level_tables(data) if data else [],
        "forecast": data and forecast(data["trend"]),
        "signals": list(_waterfall(scope, channel)) if scope else [],
        "advisories": data.get("advisories", []) if data else [],
        "baselines": _baselines(look(VibrationMonitor.baselines)),
        "spindle_tests": spindle_test_sections(
            view.recent(settings.asset, "spindle_test", SPINDLE_TESTS, monitor=status["name"])
        ),
        "trends": list(_trends(view, status["name"], settings.zones, status["latest"])) if data else [],
    }


def shown_result(monitor: Json, alarms: list[Json]) -> Json | None:
    """The latest result, without an index that would look healthy beside a machine alarm.

    The index compares levels with the baseline. It misses impacts that add little to the levels, and a fault
    that the baseline has learned.
    """
    data: Json | None = monitor["latest"]
    is_in_alarm = any(one["asset"] == monitor["asset"] and one["category"] == "machine" for one in alarms)
    if not (data and is_in_alarm):
        return data
    trend, hidden = data["trend"], {"health_index": None}
    if (trend["health_index"] or 0) < trend["limit"]:
        trend = trend | hidden | {"time_to_limit_s": None, "reason": "a machine alarm is already active"}
    return data | {"trend": trend} | (hidden if (data["health_index"] or 0) < trend["limit"] else {})


def _baselines(summaries: list[Json]) -> Table:
    """A speed that was only passed through is no operating state."""

    def remarks(one: Json) -> str:
        present = ", ".join(one["present"]).replace("_", " ")
        worn = f"Corrected for a rise of {figure(one['inherited_rise'], 2)} times in other states."
        return " ".join(
            [f"Already present: {present}."] * bool(present) + [worn] * (one["inherited_rise"] > 1)
        )

    rows = [
        (one["name"], capitalised(learning_state(one["learned"], one["taken"])), remarks(one))
        for one in summaries
        if one["learned"] >= RECURRING
    ]
    return Table("Baselines", ["Operating state", "Baseline", "Remarks"], rows)


def _waterfall(scope: Scope, channel: str) -> Iterator[Plot]:
    rows = [(time_ns, row[channel]) for time_ns, row in scope.waterfall if channel in row]
    if rows:
        unit = next((unit_symbol(one.unit) for one in scope.waveforms if one.name == channel), "")
        decibels = np.round(10 * np.log10(np.array([power for _, power in rows]) + 1e-20)).astype(int)
        step_hz = scope.waveforms[0].sample_rate_hz / 2 / WATERFALL_BINS
        heatmap = {
            "type": "heatmap",
            "z": decibels,
            "x0": step_hz / 2,
            "dx": step_hz,
            "y": [time_ns // NS_PER_MS for time_ns, _ in rows],
            "colorscale": [[0, "#ffffff"], [1, "#1d3550"]],
            "colorbar": {
                "title": {"text": f"dB re 1 {unit} RMS" if unit else "dB", "side": "right"},
                "thickness": 10,
            },
        }
        yield Plot(
            "Waterfall",
            [heatmap],
            {"xaxis": {"title": {"text": "Frequency, Hz"}}, "yaxis": {"type": "date", "automargin": True}},
        )


def _trends(view: View, monitor: str, zones_mm_s: Sequence[float], data: Json) -> Iterator[Plot]:
    def each(level: str) -> list[dict[str, object]]:
        return trend_traces(
            view, monitor, {f"{level}/{one['name']}": one["name"] for one in data["channels"]}
        )

    health = trend_traces(view, monitor, {"health_index": "Health index"})
    if data["trend"]["health_index"]:
        yield trend_plot(
            view, "Health index, as a multiple of the baseline", health, {"limit": data["trend"]["limit"]}
        )
    alarms = [one for one in view.status["listed"] if one["monitor"] == monitor]
    modes = {
        one["mode"]: f"{one['part']}, {one['message']}" for one in (*alarms, *data.get("advisories", ()))
    }
    growth = trend_traces(view, monitor, {f"growth/{mode}": label for mode, label in modes.items()})
    if growth := [trace | {"mode": "markers", "showlegend": True} for trace in growth if len(trace["x"])]:
        yield trend_plot(view, "Findings, as a multiple of their limit", growth, {"limit": 1.0})
    if any(channel["velocity_rms_mm_s"] for channel in data["channels"]):
        zones = dict(zip(("zone B", "zone C", "zone D"), zones_mm_s, strict=True))
        yield trend_plot(view, "Velocity, mm/s RMS", each("velocity_rms_mm_s"), zones)
    yield trend_plot(view, "Overall RMS", each("rms"), {})
    yield trend_plot(view, "Kurtosis", each("kurtosis"), {})
