import pytest

from analysis.circular.gcode import part_program
from analysis.circular.program import CircularProgram
from tests.support.command import rigwatch

TEST = ("gcode", "--radius-mm", 100, "--feed-mm-min", 1000)


def test_the_defaults_are_those_of_the_live_capture():
    assert rigwatch(*TEST).out == part_program(CircularProgram(100, 1000))


def test_every_option_reaches_the_file(tmp_path):
    options = "--plane zx --start-deg -110 --arc-deg 220 --overshoot-deg 2 --feed-in-mm 1 --dwell-s 3"
    file = tmp_path / "test.ngc"
    result = rigwatch(*TEST, *options.split(), "--dialect", "LinuxCNC", "--output", file, "--json").json
    expected = part_program(CircularProgram(100, 1000, "ZX", -110, 220, 2, 1, 3), "linuxcnc")
    assert file.read_text() == result["gcode"] == expected


def test_a_proven_program_is_never_overwritten(tmp_path):
    file = tmp_path / "test.nc"
    file.write_text("proven")
    assert "exists already" in rigwatch(*TEST, "--output", file).refusal
    assert file.read_text() == "proven"


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--dialect", "other", "fanuc, linuxcnc"),
        ("--plane", "XZ", "XY, YZ, ZX"),
        ("--radius-mm", "0.1", "radius_mm"),
        ("--feed-mm-min", "1e9", "feed_mm_min"),
        ("--start-deg", "nan", "start_deg"),
    ],
)
def test_bad_input_is_refused(option, value, message):
    assert message in rigwatch(*TEST, option, value).refusal
