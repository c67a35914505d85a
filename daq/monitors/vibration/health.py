"""An asset's health index over time."""

from pydantic import TypeAdapter

from analysis.vibration.trend import History, assess_trend
from daq.blocks import NS_PER_S
from daq.events import Json, plain, rfc3339

KEY = "health"


class Health:
    """Keeps the index's history, and the trend that it supports."""

    def __init__(self, state: Json, limit: float) -> None:
        self._history = TypeAdapter(History).validate_python(state.get(KEY, {}))
        self._limit = limit
        self._update()

    def add(self, time_ns: int, index: float, spacing_s: float) -> None:
        time_s, earlier = time_ns / NS_PER_S, self._history.times_s
        if not earlier or time_s - earlier[-1] >= spacing_s:
            self._history = self._history.add(time_s, index)
            self._update()

    def _update(self) -> None:
        trend = plain(assess_trend(self._history, self._limit))
        changed_at_s = trend.pop("changed_at_s")
        changed_at = changed_at_s and rfc3339(round(changed_at_s * NS_PER_S))
        self.trend: Json = {**trend, "limit": self._limit, "changed_at": changed_at}
        self.state: Json = {KEY: plain(self._history)}
