import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter
from scipy import signal

from analysis.vibration.history import MAX_POINTS
from analysis.vibration.trend import History, assess_trend
from daq.events import dumps, plain

LIMIT = 4.0


def simulate(seed, shape, memory, readings=300):
    """A history of about a reading a second, with 10 % of AR(1) noise on the logarithm `shape(time)`."""
    random = np.random.default_rng(seed)
    times_s = np.cumsum(random.uniform(0.2, 1.8, readings))
    shocks = random.normal(0, 0.1 * math.sqrt(1 - memory**2), readings + 500)
    logs = shape(times_s) + signal.lfilter([1], [1, -memory], shocks)[500:]
    history = History()
    for time_s, log in zip(times_s, logs, strict=True):
        history = history.add(time_s, math.exp(log))
    return history


def trends(shape, memory, trials=100, limit=LIMIT):
    return [assess_trend(simulate(seed, shape, memory), limit) for seed in range(trials)]


@pytest.mark.parametrize("memory", [0, 0.8, 0.95])
def test_noise_seldom_gives_a_forecast_or_a_change_even_near_the_limit(memory):
    found = trends(np.zeros_like, memory, limit=1.5)
    assert sum(trend.time_to_limit_s is not None for trend in found) <= 1
    assert sum(trend.changed_at_s is not None for trend in found) <= 3


def test_a_step_is_a_change_but_no_forecast():
    found = trends(lambda time_s: 0.7 * (time_s > 200), 0.5)
    assert all(trend.time_to_limit_s is None and trend.reason for trend in found)
    assert sum(trend.changed_at_s == pytest.approx(200, abs=5) for trend in found) >= 95


@pytest.mark.parametrize(("memory", "onset_s"), [(0, 0), (0.8, 0), (0.5, 150)])
def test_the_interval_covers_exponential_growth(memory, onset_s):
    def growth(time_s):
        return math.log(LIMIT) * np.maximum(time_s - onset_s, 0) / (400 - onset_s)

    covered = []
    for seed in range(100):
        history = simulate(seed, growth, memory)
        if interval_s := assess_trend(history, LIMIT).time_to_limit_interval_s:
            covered.append(interval_s[0] <= 400 - history.times_s[-1] <= interval_s[1])
    assert len(covered) >= 70
    assert 0.83 <= np.mean(covered) <= 0.98


def test_wild_readings_are_no_change():
    history = simulate(0, np.zeros_like, 0).add(400, 50).add(401, 50)
    trend = assess_trend(history, LIMIT)
    assert (trend.health_index, trend.changed_at_s) == (pytest.approx(1, abs=0.2), None)


def test_a_distant_limit_is_not_forecast():
    assert "too far" in assess_trend(simulate(0, lambda time_s: time_s / 500, 0), 100).reason


def test_a_long_history_is_bounded_restorable_and_sees_a_late_onset():
    history = simulate(0, lambda time_s: np.maximum(time_s - 19_500, 0) / 600, 0.5, readings=20_000)
    assert (len(history.logs), sum(history.counts)) == (MAX_POINTS, 20_000)
    assert TypeAdapter(History).validate_python(json.loads(dumps(plain(history)))) == history
    trend = assess_trend(history, LIMIT)
    assert trend.changed_at_s == pytest.approx(19_500, abs=60)
    assert history.times_s[-1] + trend.time_to_limit_s == pytest.approx(
        19_500 + 600 * math.log(LIMIT), abs=80
    )


@given(st.lists(st.tuples(st.floats(0, 2e9), st.floats(1e-9, 1e9)), min_size=14, max_size=60))
def test_any_readings_give_a_forecast_or_a_reason(readings):
    history = History()
    for reading in readings:
        history = history.add(*reading)
    trend = assess_trend(history, LIMIT)
    assert (trend.reason is None) != (trend.time_to_limit_s is None)
