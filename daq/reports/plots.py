"""Small helpers for plotly figures."""

from typing import Any

import numpy as np

from analysis.arrays import Floats

MAX_POINTS = 2000


def line(name: str, x: Floats, y: Floats, **style: Any) -> dict[str, Any]:
    """A trace thinned to about a screen's width. Each stretch keeps its extremes, so no peak is lost."""
    step = -(-2 * len(y) // MAX_POINTS)
    if step > 2:
        stretches = np.pad(y, (0, -len(y) % step), mode="edge").reshape(-1, step)
        starts = np.arange(len(stretches)) * step
        kept = np.union1d(starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1))
        x, y = x[kept], y[kept]
    return {"name": name, "x": x, "y": y, "mode": "lines", "line": {"width": 1.2}, **style}


def axes(x_title: str, y_title: str) -> dict[str, Any]:
    return {"xaxis": {"title": {"text": x_title}}, "yaxis": {"title": {"text": y_title}}}
