import numpy as np
import pytest
from pydantic import ValidationError

from daq.cli.simulated import BallbarSettings
from simulators.ballbar import PRESETS, Ballbar, MachineErrors, random_errors, trace_circle
from simulators.ballbar.motion import ACCELERATION_MM_S2, HALT_S

RADIUS_MM, FEED_MM_MIN = 100, 1000
ANGLE = np.radians(np.arange(3600) / 10)
COS, SIN = np.cos(ANGLE), np.sin(ANGLE)
FROM_REVERSAL_DEG = np.abs((np.degrees(ANGLE) + 45) % 90 - 45)


def trace(errors, clockwise=False, feed_mm_min=FEED_MM_MIN):
    return trace_circle(errors, RADIUS_MM, feed_mm_min, clockwise, noise_um=0)


def textbook_um(truth, turning, feed_mm_min):
    shapes = {
        "centre_a": COS,
        "centre_b": SIN,
        "scaling_a": RADIUS_MM / 2000,
        "scaling_b": RADIUS_MM / 2000,
        "scale_mismatch": np.cos(2 * ANGLE) / 4,
        "squareness": -RADIUS_MM / 2000 * np.sin(2 * ANGLE),
        "straightness_a": np.sin(3 * ANGLE) / 4,
        "straightness_b": -np.cos(3 * ANGLE) / 4,
        "servo_mismatch": turning * feed_mm_min / 120 * np.sin(2 * ANGLE),
        "backlash_a": turning * np.sign(SIN) * COS / 2,
        "backlash_b": -turning * np.sign(COS) * SIN / 2,
        "lateral_play_a": -turning * np.abs(SIN) / 2,
        "lateral_play_b": turning * np.abs(COS) / 2,
    }
    return sum(truth[name] * shape for name, shape in shapes.items())


def smooth_errors(seed):
    rough = ("reversal_spike", "stick_slip", "cyclic")
    return MachineErrors(**{k: v for k, v in vars(random_errors(seed)).items() if not k.startswith(rough)})


def spells_s(is_so, rate_hz=250):
    return np.flatnonzero(np.diff(is_so, prepend=False, append=False)).reshape(-1, 2) / rate_hz


@pytest.mark.parametrize("feed_mm_min", [1000, 4000])
@pytest.mark.parametrize("turning", [1, -1])
@pytest.mark.parametrize("seed", range(5))
def test_the_truth_describes_the_trace(seed, turning, feed_mm_min):
    errors = smooth_errors(seed)
    expected = textbook_um(errors.truth(RADIUS_MM, feed_mm_min), turning, feed_mm_min)
    difference = trace(errors, turning < 0, feed_mm_min) - expected
    assert np.abs(difference[FROM_REVERSAL_DEG > 2]).max() < 0.1


@pytest.mark.parametrize("clockwise", [False, True])
def test_a_spike_points_outwards_after_the_reversal(clockwise):
    deviation = trace(MachineErrors(reversal_spike_b=8), clockwise)[:1800]
    assert deviation.max() == pytest.approx(8, rel=0.01)
    assert deviation.argmax() / 10 == pytest.approx(88.2 if clockwise else 91.8, abs=0.1)


def test_stick_slip_shows_only_where_its_axis_is_slow():
    deviation = trace(MachineErrors(stick_slip_a=6))
    assert np.ptp(deviation) == pytest.approx(6, rel=0.05)
    assert np.abs(deviation[np.abs(SIN) > 0.16]).max() < 1e-6


def test_cyclic_error_repeats_with_the_screw():
    expected = 2 * COS * np.sin(2 * np.pi * RADIUS_MM * COS / 12)
    assert trace(MachineErrors(cyclic_a=4, pitch_a_mm=12)) == pytest.approx(expected, abs=0.001)


def test_the_two_directions_have_independent_noise():
    runs = [trace_circle(MachineErrors(), RADIUS_MM, FEED_MM_MIN, clockwise) for clockwise in (False, True)]
    assert np.std(runs[0] - runs[1]) == pytest.approx(0.3 * 2**0.5, rel=0.05)


def test_the_paper_preset_has_the_published_size():
    deviation = trace_circle(PRESETS["paper"], 120, 500, False, noise_um=0)
    assert (deviation[10] + deviation[1810]) / 2 == pytest.approx(32.026 + (5.494 + 1.860) / 2, abs=0.5)


@pytest.mark.parametrize("seed", range(3))
def test_the_stream_passes_through_the_traced_circle(seed):
    errors = MachineErrors(**vars(random_errors(seed)) | {"stick_slip_a": 0, "stick_slip_b": 0})
    speed_mm_s, delay_s = 1.03 * FEED_MM_MIN / 60, 0.1
    machine = Ballbar(
        errors, RADIUS_MM, FEED_MM_MIN, feed_factor=1.03, sensor_delay_s=delay_s, offset_um=70, noise_um=0
    )
    (gap,) = machine.read(250 * 170)
    ramp_s, turn_s = speed_mm_s / ACCELERATION_MM_S2, 2 * np.pi * RADIUS_MM / speed_mm_s
    feed_in_s = 1.5 / speed_mm_s + ramp_s
    first_s = 2 + feed_in_s + ramp_s / 2 + turn_s / 2 + delay_s + np.mean(errors.lags_s)
    second_s = first_s + 2 * turn_s + ramp_s + 2 * feed_in_s + 2
    share = ANGLE / (2 * np.pi)
    for clockwise, time_s in [(False, first_s + share * turn_s), (True, second_s + (1 - share) * turn_s)]:
        streamed = np.interp(250 * time_s, np.arange(len(gap)), gap) - 70
        assert streamed == pytest.approx(trace(errors, clockwise, 60 * speed_mm_s), abs=0.4)


def test_block_size_changes_nothing():
    whole, pieces = (Ballbar(random_errors(1), 50, 5000, abort_at_s=4) for _ in range(2))
    assert np.hstack([pieces.read(37) for _ in range(200)]) == pytest.approx(whole.read(7400), abs=1e-4)


@pytest.mark.parametrize("earlier_tests", [0, 1])
def test_an_abort_halts_on_the_circle_and_starts_again(earlier_tests):
    def on_circle_s(abort_at_s):
        (gap,) = Ballbar(MachineErrors(), 50, 5000, overshoot_deg=45, abort_at_s=abort_at_s).read(250 * 70)
        assert np.abs(np.diff(gap)).max() < 1000 * 5000 / 60 / 250
        return spells_s(np.abs(gap) < 5)

    usual = on_circle_s(None)
    first = 2 * earlier_tests
    lengths_s = np.diff(on_circle_s(usual[first, 0] + 2)).ravel()
    run_s = np.radians(450) * 50 / (5000 / 60)
    assert lengths_s[: first + 3] == pytest.approx([*[run_s] * first, 2 + HALT_S, run_s, run_s], abs=0.06)


def test_a_bench_file_adds_errors_to_a_preset():
    settings = BallbarSettings(type="simulated-ballbar", preset="worn", errors={"centre_a": 3}, seed=2)
    same = Ballbar(MachineErrors(**vars(PRESETS["worn"]) | {"centre_a": 3}), 50, 4000, seed=2)
    assert np.array_equal(settings.machine().read(1000), same.read(1000))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"preset": "new"}, "use one of perfect"),
        ({"errors": {"backlash": 1}}, "no error 'backlash'"),
        ({"errors": {"pitch_a_mm": 0}}, "pitch_a_mm must be above zero"),
    ],
)
def test_a_mistaken_bench_file_is_refused(keys, message):
    with pytest.raises(ValidationError, match=message):
        BallbarSettings(type="simulated-ballbar", **keys)
