"""Dates samples by counting them, and keeps that count true to UTC."""

from collections import deque

from daq.blocks import NS_PER_S

LATENCY_WINDOW_NS = 5 * NS_PER_S  # Blocks only ever arrive late, so the earliest of a few shows the drift.
SETTLING_S = 20.0  # An error is worked off with this time constant, far slower than arrivals jitter.
MAX_SLEW = 0.05  # Below 1, so time never stands still or runs back, whatever the system clock does.
JUMP_NS = 3600 * NS_PER_S  # A clock set this far forward was simply wrong, as after a boot with no battery.


class SampleClock:
    """Each block starts where the last ended, give or take a slew towards the system clock."""

    def __init__(self, sample_rate_hz: float, not_before_ns: int = 0) -> None:
        self._sample_ns = NS_PER_S / sample_rate_hz
        self._not_before_ns = not_before_ns
        self._origin_ns: int | None = None
        self._index = 0
        self._slewed_ns = 0.0
        self._lags: deque[tuple[int, int]] = deque()

    def stamp(self, count: int, arrived_ns: int) -> tuple[int, int]:
        """The first sample's index and UTC, for a block that arrived at this time of the system clock."""
        span_ns = count * self._sample_ns
        if self._origin_ns is None:
            self._origin_ns = max(arrived_ns - round(span_ns), self._not_before_ns)
        first_index, self._index = self._index, self._index + count
        time_ns = self._origin_ns + round(first_index * self._sample_ns + self._slewed_ns)
        counted_ns = round(self._index * self._sample_ns)
        error_ns = self._least_lag(counted_ns, arrived_ns - self._origin_ns - counted_ns) - self._slewed_ns
        if error_ns > JUMP_NS:
            self._slewed_ns += error_ns
        else:
            self._slewed_ns += span_ns * min(max(error_ns / (SETTLING_S * NS_PER_S), -MAX_SLEW), MAX_SLEW)
        return first_index, time_ns

    def _least_lag(self, counted_ns: int, lag_ns: int) -> int:
        while self._lags and self._lags[-1][1] >= lag_ns:
            self._lags.pop()
        self._lags.append((counted_ns, lag_ns))
        while self._lags[0][0] < counted_ns - LATENCY_WINDOW_NS:
            self._lags.popleft()
        return self._lags[0][1]
