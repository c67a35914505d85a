import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from analysis.errors import InputError
from analysis.vibration.tachometer import order_track, shaft_turns, turns_from_rpm

RATE_HZ = 20_000
TIME_S = np.arange(RATE_HZ) / RATE_HZ
TURNS = 30 * TIME_S + 3 * TIME_S**2


def pulse_train(count, width=0.2, noise=0.05):
    pulses = 5 * np.exp(-(((count % 1 - 0.5) / (width / 2)) ** 4))
    return pulses + np.random.default_rng(0).normal(0, noise, len(count))


@given(st.sampled_from([1, 2, 12]), st.floats(0, 1), st.floats(0.1, 0.5), st.sampled_from([1, -1]))
def test_the_angle_follows_a_run_up(per_rev, phase, width, polarity):
    pulses = polarity * pulse_train(TURNS * per_rev + phase, width)
    assert np.abs(shaft_turns(pulses, RATE_HZ, per_rev) - TURNS).max() < 0.02


def test_edges_are_placed_between_samples():
    error = shaft_turns(pulse_train(TURNS, 0.02, noise=0.01), RATE_HZ, 1) - TURNS
    assert error[1000:-1000].std() < 0.1 * 33 / RATE_HZ


@pytest.mark.parametrize("extra_at", [0.2, 10.3, 10.6, 10.8, 11.0, 32.8])
def test_a_missed_and_an_extra_pulse_lose_no_turn(extra_at):
    pulses = pulse_train(TURNS, 0.05)
    pulses[(TURNS > 20) & (TURNS < 21)] = 0
    pulses[np.abs(TURNS - extra_at) < 0.01] = 5
    assert np.abs(shaft_turns(pulses, RATE_HZ, 1) - TURNS).max() < 0.02


def test_a_stopped_shaft_has_no_angle():
    for pulses in (np.zeros(RATE_HZ), np.full(99, np.nan), np.empty(0), pulse_train(np.minimum(TURNS, 15))):
        assert shaft_turns(pulses, RATE_HZ, 1) is None


@pytest.mark.parametrize("memory", [0, 0.9, 0.99, 0.999])
def test_noise_has_no_angle(memory):
    noises = signal.lfilter([1], [1, -memory], np.random.default_rng(1).normal(size=(100, 5000)))
    assert all(shaft_turns(noise, RATE_HZ, 1) is None for noise in noises)


def test_speed_integrates_to_turns():
    assert turns_from_rpm(60 * (30 + 6 * TIME_S), RATE_HZ) == pytest.approx(TURNS, abs=1e-9)


@pytest.mark.parametrize("order", [1, 100, 250])  # The last reaches 0.45 of the sample rate.
def test_order_tracking_straightens_a_sweep(order):
    tracked = order_track(np.sin(2 * np.pi * order * TURNS), TURNS)
    expected = np.sin(2 * np.pi * order * np.linspace(0, TURNS[-1], RATE_HZ))
    assert np.abs(tracked - expected)[30:-30].max() < 0.01


def test_order_tracking_refuses_a_stopped_shaft():
    with pytest.raises(InputError, match="shaft that turns"):
        order_track(TIME_S, np.zeros(RATE_HZ))
