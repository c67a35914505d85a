import tracemalloc
from contextlib import contextmanager
from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import fft

from analysis import fourier, pieces
from analysis.fourier import LONG, inverse_transform, long_transform, real_transform
from analysis.vibration import Machine, Waveform, analyser, diagnose, spectrum
from analysis.vibration.criteria import DEFAULT_CRITERIA
from analysis.vibration.integration import spectrum_in, waveform_in
from analysis.vibration.observation import observe
from analysis.vibration.sensors import check_sensor
from analysis.vibration.tachometer import order_track, shaft_turns, turns_at_pulse, turns_from_rpm
from simulators.spindle import Spindle

RATE_HZ = 25_600


@contextmanager
def pieces_of(size):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pieces, "PIECE", size)
        patch.setattr(fourier, "LONG_AT_WORST", size)
        patch.setattr(analyser, "LONG_AT_WORST", size)
        yield


def assert_close(found, expected, share):
    np.testing.assert_allclose(found, expected, rtol=0, atol=share * np.abs(expected).max())


@given(st.integers(1, 3000))
def test_a_transform_in_pieces_is_the_whole_transform(count):
    samples = np.random.default_rng(count).normal(1000, 1, count)
    centred = samples - 1000
    with pieces_of(100):
        assert_close(long_transform(samples, 1000), fft.rfft(centred) * 2 / count, 1e-6)
        assert_close(real_transform(centred.__getitem__, count), fft.rfft(centred), 1e-12)
        assert_close(inverse_transform(fft.fft(centred).__getitem__, count), count * centred, 1e-12)


@given(st.integers(3, 200))
def test_a_window_applied_in_pieces_is_the_same(count):
    bins = np.random.default_rng(count).normal(size=2 * count).view(complex)
    with pieces_of(16):
        assert_close(spectrum.long_hann_power(bins), spectrum.hann_power(bins), 1e-12)


@pytest.mark.parametrize("count", [10_007, 12_800, 16_875])  # A prime, an even and an odd easy length.
def test_an_analysers_plots_are_the_same_in_pieces(count):
    waveform = Waveform("x", "g", RATE_HZ, Spindle(sample_rate_hz=RATE_HZ).read(count)[0] + 3)

    def plots():
        spectra = [analyser.averaged_spectrum(waveform, seconds)[0] for seconds in (0.01, 0.1, 1)]
        return [
            *(spectrum_in(one, "g", "mm/s", 10).power for one in spectra),
            *(waveform_in(waveform, unit, 20)[0].samples for unit in ("m/s^2", "mm/s", "um")),
            analyser.envelope(waveform, (2000, 9000)).samples,
        ]

    whole = plots()
    with pieces_of(999):
        for found, expected in zip(plots(), whole, strict=True):
            assert_close(found, expected, 1e-9)


def test_an_integral_leaves_out_as_much_at_its_end_as_at_its_start():
    waveform = Waveform("x", "g", RATE_HZ, np.ones(5001))  # It is padded for its transform.
    velocity, start_s = waveform_in(waveform, "mm/s", 50)
    assert velocity.duration_s == pytest.approx(waveform.duration_s - 2 * start_s)


@pytest.mark.parametrize("size", [257, 1000])
def test_order_tracking_is_the_same_in_pieces(size):
    noise = np.random.default_rng(size).normal(size=(2, 8000))
    rpm = np.linspace(4000, 5000, 8000)

    def tracking():
        pulses = np.sin(2 * np.pi * (turns := turns_from_rpm(rpm, RATE_HZ))) + 0.05 * noise[0]
        counted = shaft_turns(pulses, RATE_HZ, 1)
        return turns, counted, turns_at_pulse(pulses, counted), order_track(noise[1], turns)

    whole = tracking()
    with pieces_of(size):
        for found, expected in zip(tracking(), whole, strict=True):
            assert_close(found, expected, 1e-9)


def test_sensor_faults_are_found_in_pieces():
    noise = np.random.default_rng(0).normal(size=8000)
    records = {
        None: noise,
        "clipping": noise.clip(max=1),
        "drift": noise + np.linspace(0, 50, 8000),
        "flat_line": noise * (np.arange(8000) < 6000),
        "non_finite": np.insert(noise, 7000, np.nan),
    }
    with pieces_of(100):
        faults = [check_sensor(Waveform("x", "g", RATE_HZ, samples)) for samples in records.values()]
    assert [fault and fault.mode for fault in faults] == list(records)


@pytest.mark.parametrize("drift_g", [0, 0.01])
def test_levels_need_only_the_low_bins(drift_g):
    samples = Spindle(sample_rate_hz=RATE_HZ).read(4 * RATE_HZ)[0]
    samples += np.random.default_rng(0).normal(0, drift_g, len(samples)).cumsum()  # As moving axes give.
    whole, low = (
        observe([Waveform("x", "g", RATE_HZ, samples)], Machine(4800), DEFAULT_CRITERIA, levels_only=only)
        for only in (False, True)
    )
    assert low.axis_motion == whole.axis_motion == bool(drift_g)
    assert astuple(low.measurements[0].levels) == pytest.approx(astuple(whole.measurements[0].levels))
    assert len(low.measurements[0].spectrum.power) < len(whole.measurements[0].spectrum.power) / 10


def test_a_long_record_is_diagnosed_in_less_memory_than_it_takes_itself():
    block = Spindle(faults=["bearing_outer"], sample_rate_hz=RATE_HZ).read(8 * RATE_HZ)
    waveforms = [Waveform(f"x{n}", "g", RATE_HZ, np.resize(row, LONG + 1)) for n, row in enumerate(block)]
    tracemalloc.start()
    try:
        found = diagnose(waveforms, Machine(4800))
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak_bytes < sum(one.samples.nbytes for one in waveforms)
    short = diagnose([Waveform("x", "g", RATE_HZ, block[0])], Machine(4800))
    assert found.channels[0].velocity_rms_mm_s == pytest.approx(short.channels[0].velocity_rms_mm_s, rel=0.02)
