import numpy as np
import pytest

from daq.drivers.clock import SampleClock

RATE_HZ, S = 51_200, 10**9


def stamps(seconds, block_s=1.0, drift=0.0, step_at_s=np.inf, step_s=0.0):
    """Each block's given start and its true one by the system clock, in seconds, with arrivals jittered."""
    clock, count = SampleClock(RATE_HZ), round(RATE_HZ * block_s)
    true_s = 1000 + np.arange(seconds / block_s + 1) * block_s * (1 + drift)
    true_s += step_s * (true_s > 1000 + step_at_s)
    arrived_s = true_s[1:] + np.random.default_rng(0).exponential(0.02, len(true_s) - 1)
    given = [clock.stamp(count, round(time_s * S)) for time_s in arrived_s]
    assert [index for index, _ in given] == list(range(0, count * len(given), count))
    return np.array([time_ns / S for _, time_ns in given]), true_s[:-1]


@pytest.mark.parametrize("drift", [-50e-6, 50e-6])
def test_a_drifting_crystal_neither_jumps_nor_wanders(drift):
    given_s, true_s = stamps(86_400, drift=drift)  # Left alone, it would be 4.3 s out by now.
    assert abs(given_s - true_s)[200:].max() < 0.02
    assert abs(np.diff(given_s) - 1).max() < 0.003


@pytest.mark.parametrize("step_s", [-600, -5, 5, 600])
def test_a_step_of_the_system_clock_is_worked_off_in_order(step_s):
    given_s, true_s = stamps(14_000, step_at_s=100, step_s=step_s)
    assert abs(np.diff(given_s) - 1).max() <= 0.0501
    assert given_s[-1] == pytest.approx(true_s[-1], abs=0.02)


def test_a_clock_that_was_years_behind_is_followed_at_once():
    given_s, true_s = stamps(120, step_at_s=100, step_s=1e8)
    assert (np.diff(given_s) > 0).all()
    assert given_s[-1] == pytest.approx(true_s[-1], abs=0.1)


def test_no_block_is_dated_before_those_already_taken():
    assert SampleClock(100, not_before_ns=50 * S).stamp(10, 20 * S) == (0, 50 * S)
