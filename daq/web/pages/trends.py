"""Stored trends as plotly traces."""

from collections.abc import Mapping
from typing import Any

from daq.journal.trends import read_trend
from daq.reports.document import Plot
from daq.web.pages.view import View

NS_PER_MS = 1_000_000
GREY = "#5d656e"


def trend_traces(
    view: View, monitor: str, labels: Mapping[str, str], *, band: bool = False, scale: float = 1.0
) -> list[dict[str, Any]]:
    """Each point is the peak of its stretch of time; or with `band`, the mean between the extremes."""
    traces: list[dict[str, Any]] = []
    for name, series in read_trend(view.journal, monitor, list(labels), *view.period_ns()).items():
        trace = {
            "name": labels[name],
            "x": series.time_ns // NS_PER_MS,
            "mode": "lines",
            "line": {"width": 1.4},
        }
        if band:
            edge = {**trace, "mode": "lines", "line": {"width": 0.5, "color": "#b9c0c7"}, "showlegend": False}
            traces += [{**edge, "y": series.low}, {**edge, "y": series.high}]
            trace["line"] = {"width": 1.4, "color": "#33597f"}
        traces.append({**trace, "y": scale * (series.mean if band else series.high)})
    return traces


def time_axis(view: View) -> dict[str, Any]:
    return {"type": "date", "range": [time_ns // NS_PER_MS for time_ns in view.period_ns()]}


def trend_plot(
    view: View,
    title: str,
    traces: list[dict[str, Any]],
    limits: Mapping[str, float],
    *,
    from_zero: bool = True,
) -> Plot:
    axis = time_axis(view)
    marks = [
        {
            "name": label,
            "x": axis["range"],
            "y": [level] * 2,
            "mode": "lines+text",
            "text": [f" {label}", ""],
            "textposition": "bottom right",
            "showlegend": False,
            "hoverinfo": "skip",
            "cliponaxis": False,
            "line": {"dash": "dot", "width": 1, "color": GREY},
            "textfont": {"color": GREY, "size": 11},
        }
        for label, level in limits.items()
    ]
    layout = {"height": 250, "xaxis": axis, "yaxis": {"rangemode": "tozero" if from_zero else "normal"}}
    return Plot(title, [*traces, *marks], layout)
