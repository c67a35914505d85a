"""The sound source through PortAudio and a real PulseAudio server.

A busy computer causes true dropouts, so each test tries again, as the service does, until it sees its result.
"""

import time
from contextlib import aclosing, suppress
from dataclasses import replace
from operator import attrgetter

import numpy as np
import psutil
import pytest

from benchmarks.harness.benches import RIG, bench_of, journalled, running, write_bench
from benchmarks.harness.command import rigwatch
from benchmarks.harness.waiting import PATIENCE_S, eventually, wait_for
from daq.cli.devices import toml_table
from daq.drivers.device import DeviceError
from daq.drivers.source import History
from tests.support.devices import ListenerSettings, read_for, source_for

TONE_HZ = 997


def tone(amplitude_g):
    played = 0

    def read(count):
        nonlocal played
        played += count
        return amplitude_g * np.sin(2 * np.pi * TONE_HZ / 48_000 * np.arange(played - count, played))[None]

    return read


async def first(work, is_wanted):
    """The first result or DeviceError that is wanted."""
    deadline_s = time.monotonic() + PATIENCE_S
    while True:
        try:
            outcome = await work()
        except DeviceError as error:
            outcome = error
        if is_wanted(outcome):
            return outcome
        assert time.monotonic() < deadline_s, outcome


async def unbroken(source, seconds=0.2):
    return await first(lambda: read_for(source, seconds), lambda one: not isinstance(one, DeviceError))


async def assert_refused(source, reason):
    outcome = await first(
        lambda: read_for(source, 0.1), lambda one: not isinstance(one, DeviceError) or reason in str(one)
    )
    assert isinstance(outcome, DeviceError)


def capture_processes():
    found = []
    for child in psutil.Process().children():
        with suppress(psutil.NoSuchProcess):
            found += [child] * ("daq.drivers.sound.capture" in child.cmdline())
    return found


async def test_a_tone_arrives_whole_and_in_g_and_the_narrow_range_clips(sound_server):
    block = await unbroken(source_for(sound_server(tone(20))), 1)
    assert [(one.name, one.unit) for one in block.channels] == [("x", "g"), ("y", "g")]
    block = block.cut(0, 40_000)  # The last few milliseconds could be the start of a dropout.
    phase = 2 * np.pi * TONE_HZ / block.sample_rate_hz * np.arange(len(block))
    basis = np.c_[np.sin(phase), np.cos(phase)]
    fit = np.linalg.lstsq(basis, block.channel("x"))[0]
    assert np.hypot(*fit) == pytest.approx(20, rel=1e-4)
    assert abs(block.channel("x") - basis @ fit).max() < 0.01  # One lost sample would leave over 1 g.
    assert block.sensor_faults == {"y": "clipping"}
    await eventually(lambda: not capture_processes())


async def test_what_the_sound_server_does_to_the_samples_is_noticed(sound_server):
    server = sound_server(tone(2))
    await assert_refused(source_for(server, sample_rate_hz=44_100), "is resampled by the sound server")
    allowed = await unbroken(source_for(server, sample_rate_hz=44_100, allow_processing=True))
    assert (allowed.sample_rate_hz, allowed.channels[0].unit) == (44_100, "unknown")

    server.mixer.module_load(
        "module-remap-source", "master=sensor.monitor source_properties=device.description=Cleaned"
    )
    await assert_refused(source_for(server, device="Cleaned"), "is a filter")

    server.mixer.volume_set_all_chans(server.mixer.get_source_by_name("sensor.monitor"), 0.6)
    await assert_refused(source_for(server), "input volume at 60 %")
    assert (await unbroken(source_for(server, volume_percent=60))).channels[0].unit == "unknown"


@pytest.mark.parametrize(
    ("fault", "reason"),
    [("unplug", "no sound input has '333D01'"), ("silence", "is muted"), ("overflow", "samples were lost")],
)
async def test_a_fault_is_a_gap_that_ends_by_itself(
    sound_server, tmp_path, journal, monkeypatch, fault, reason
):
    monkeypatch.setattr("daq.service.supervisor.BACK_OFF_S", (0.1, 0.1))
    server = sound_server(tone(2))
    bench = replace(
        bench_of(tmp_path, RIG),
        sources={"usb": source_for(server)},
        monitors={"listener": ListenerSettings(type="listener", asset="actuator", source="usb")},
    )

    def gaps():
        return [(gap["state"], gap["reason"]) for gap in journalled(journal, "gap")]

    async with running(bench, journal) as service:
        await eventually(lambda: service.runners["listener"].seat.look(attrgetter("blocks")))
        server.inject(fault)
        await eventually(lambda: reason in (service.supervisors["usb"].problem or ""))
        server.inject(None)
        await eventually(lambda: gaps() and gaps()[-1][0] == "closed")
    assert gaps()[0][0] == "open"
    assert ("usb", "sensor") in [(one["part"], one["category"]) for one in journalled(journal, "alarm")]


async def test_a_recording_that_is_moved_to_the_microphone_stops(sound_server):
    server, pulsectl = sound_server(tone(2)), pytest.importorskip("pulsectl")
    microphone = server.mixer.get_source_by_name("microphone").index

    async def move():
        async with aclosing(source_for(server).stream(History(time.time_ns()))) as stream:
            await anext(stream)
            with suppress(pulsectl.PulseError):  # A dropout has just ended the recording.
                for recording in server.mixer.source_output_list():
                    server.mixer.source_output_move(recording.index, microphone)
            async for block in stream:
                assert block.channel("x").std() > 1

    await first(move, lambda error: "no longer records from" in str(error))


async def test_a_crash_of_the_driver_is_only_an_error_of_the_source(sound_server):
    source = source_for(sound_server(tone(2)))

    async def crash():
        async with aclosing(source.stream(History(time.time_ns()))) as stream:
            await anext(stream)
            for process in capture_processes():
                with suppress(psutil.NoSuchProcess):
                    process.kill()
            async for _ in stream:
                pass

    await first(crash, lambda error: "the sound driver has stopped" in str(error))


def test_a_plain_sound_card_is_listed_and_passes_check_with_no_unit(sound_server, tmp_path, monkeypatch):
    server = sound_server(name="Scarlett Solo")
    monkeypatch.setenv("PULSE_SERVER", server.address)
    listed = {one["name"]: one["description"] for one in rigwatch("devices", "--json").json["devices"]}
    assert listed["Monitor of Scarlett Solo"] == "PulseAudio, 2 channels"
    assert "is an alias" in listed["pulse"]

    head = '[bench]\nname = "b"\n[assets]\n[monitors]'
    bench = write_bench(tmp_path, head, toml_table("sources.card", server.source_table()))
    passed = wait_for(lambda: (outcome := rigwatch("check", bench, "--json")).code == 0 and outcome)
    assert passed.json["detail"].startswith("48000 samples a second\nx: ")
    assert " unknown, mean " in passed.json["detail"]
