import numpy as np
import pytest
from scipy import stats

from daq.cli.simulated import RigSettings
from simulators.rig import Rig


def test_block_size_changes_nothing():
    keys = {"rise_s": 0.01, "overshoot": 0.1, "drift_per_hour": 9, "stoppages": [[1, 2]], "life_scale": 20}
    whole, cut = (RigSettings(type="simulated-rig", **keys).machine() for _ in range(2))
    samples = whole.read(5000)
    assert np.array_equal(samples, np.hstack([cut.read(n) for n in (1, 0, 333, 4666)]))
    assert whole.failed_at_cycle == cut.failed_at_cycle
    assert np.array_equal(samples[3] > 1, samples[1] >= whole.failed_at_cycle)


def test_stoppages_hold_the_count_and_drop_the_load():
    torque, cycles, _, wear = Rig(5, 150, 0, noise=0, stoppages=[(1, 2), (2, 2)], rollover=16).read(2001)
    assert not torque[200:800].any()
    assert set(cycles[200:800]) == {5}
    assert cycles[-1] == 35 % 16
    assert wear.max() < 0.2


def test_load_drifts():
    assert Rig(5, 100, 0, noise=0, drift_per_hour=-36).read(2001)[0, -1] == pytest.approx(90)


def test_lives_are_weibull_and_shorten_with_torque():
    rigs = [Rig(1, 110, n, sample_rate_hz=0.01, life_scale=1000, reference_torque_nm=100) for n in range(300)]
    for rig in rigs:
        rig.read(50)
    lives = [rig.failed_at_cycle for rig in rigs]
    assert stats.kstest(lives, stats.weibull_min(2, scale=1000 / 1.1**6.61).cdf).pvalue > 0.01
