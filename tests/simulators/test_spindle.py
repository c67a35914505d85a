import numpy as np
import pytest
from pydantic import ValidationError
from scipy import signal

from daq.cli.simulated import SpindleSettings
from simulators.spindle import FAULTS, Bearing, Spindle

RATE_HZ = 51_200


def record(seconds=2, **settings):
    return Spindle(sample_rate_hz=RATE_HZ, **settings).read(seconds * RATE_HZ)


def velocity(samples, rpm):
    """Orders, and the mean-square velocity in each bin in (mm/s)²."""
    hz, density = signal.periodogram(samples, RATE_HZ, "hann")
    return hz[4:] * 60 / rpm, density[4:] * hz[1] * (9806.65 / (2 * np.pi * hz[4:])) ** 2


def share(spectrum, low, high=None):
    orders, power = spectrum
    return power[(orders > low - 0.03) & (orders < (high or low) + 0.03)].sum() / power.sum()


def envelope(fault, rpm):
    x = record(4, rpm=rpm, faults=[fault])[0]
    high = signal.sosfilt(signal.butter(4, 2000, "high", fs=RATE_HZ, output="sos"), x)
    hz, power = signal.periodogram(np.abs(signal.hilbert(high)), RATE_HZ, "hann")
    return hz * 60 / rpm, power


def test_the_size_of_a_read_changes_nothing():
    settings = {"faults": FAULTS, "tachometer": True, "cutting_teeth": 3, "run_up_s": 0.3}
    pieces = Spindle(**settings)
    joined = np.hstack([pieces.read(count) for count in (1, 0, 9000, 999, 20_000)])
    np.testing.assert_array_equal(joined, Spindle(**settings).read(30_000))


def test_a_faulty_machine_is_the_healthy_one_until_the_fault_grows():
    added = record(3, faults=FAULTS, fault_after_s=1, growth_s=1)[0] - record(3)[0]
    before, growing, grown = added.reshape(3, -1).std(axis=1)
    assert before == 0
    assert growing / grown == pytest.approx(3**-0.5, rel=0.1)


@pytest.mark.parametrize("rpm", [600, 4800, 24_000])
def test_a_healthy_spindle_runs_smoothly(rpm):
    for seed in range(5):
        assert 0.18 < velocity(record(rpm=rpm, seed=seed)[0], rpm)[1].sum() ** 0.5 < 0.6


@pytest.mark.parametrize("rpm", [600, 24_000])
@pytest.mark.parametrize(
    ("fault", "bands", "least_total"),
    [
        ("unbalance", [(1,)], 0.95),
        ("rotor_asymmetry", [(2,)], 0.95),
        ("bent_shaft", [(1,), (2,)], 0.95),
        ("shaft_crack", [(1,), (2,)], 0.95),
        ("misalignment", [(1,), (2,), (3,)], 0.95),
        ("looseness", [(1,), (2,), (3,), (4, 10)], 0.95),
        ("rub", [(1,), (0.33, 0.67), (1.33, 1.67)], 0.7),
        ("oil_whirl", [(0.38, 0.47)], 0.95),
        ("journal_looseness", [(0.33, 0.5)], 0.95),
        ("rotor_hysteresis", [(0.65, 0.85)], 0.95),
    ],
)
def test_a_rotor_fault_shows_its_orders(fault, bands, least_total, rpm):
    spectrum = velocity(record(8 if rpm < 1000 else 1, rpm=rpm, faults=[fault])[0], rpm)
    shares = [share(spectrum, *band) for band in bands]
    assert min(shares) > 0.02
    assert sum(shares) > least_total
    assert 2.5 < spectrum[1].sum() ** 0.5 < 6


@pytest.mark.parametrize("rpm", [600, 4800, 24_000])
@pytest.mark.parametrize(
    ("fault", "order"),
    [("bearing_outer", 3.6), ("bearing_inner", 5.4), ("bearing_ball", 4.8), ("bearing_cage", 0.4)],
)
def test_a_bearing_defect_strikes_at_its_rate(fault, order, rpm):
    orders, power = envelope(fault, rpm)
    near = np.abs(orders / order - 1) < 0.3
    assert orders[near][power[near].argmax()] == pytest.approx(order, rel=0.015)
    assert power[near].max() > 100 * np.median(power[near])


def test_wear_is_loud_and_has_no_rate():
    orders, power = envelope("bearing_wear", 4800)
    power = power[(orders > 0.2) & (orders < 8)]
    assert power.max() < 25 * np.median(power)
    assert record(faults=["bearing_wear"]).std() > 4 * record().std()


def test_cutting_is_led_by_tooth_passing():
    spectrum = velocity(record(cutting_teeth=3)[0], 4800)
    assert share(spectrum, 3) > 0.4
    assert share(spectrum, 6) > 0.02


def test_the_tachometer_counts_turns_through_a_run_up():
    tach = record(tachometer=True, run_up_s=1)[2]
    assert (np.diff((tach > 2.5).astype(int)) == 1).sum() == 40 + 80


def test_a_stopped_spindle_gives_only_noise():
    stopped = record(rpm=0, faults=FAULTS, cutting_teeth=2, tachometer=True)
    np.testing.assert_array_equal(stopped, record(rpm=0, tachometer=True))
    assert 0 < stopped[0].std() < 0.015


def test_orders_follow_the_geometry():
    assert Spindle().bearing_orders == pytest.approx((3.6, 5.4, 2.4, 0.4))
    assert Bearing(10, 0.2, 60).orders == pytest.approx((4.5, 5.5, 2.475, 0.45))


@pytest.mark.parametrize(
    ("keys", "message"), [({"faults": ["wobble"]}, "choose from"), ({"fault_after_s": 8}, "needs a fault")]
)
def test_a_bench_must_name_real_faults(keys, message):
    with pytest.raises(ValidationError, match=message):
        SpindleSettings(type="simulated-spindle", **keys)
