import pytest

from tests.support.command import rigwatch

SKF_6205 = ("--bearing-orders", "3.5848,5.4152,2.3567,0.3983")


def modes(result):
    return [fault["mode"] for fault in result["faults"]]


def test_a_real_inner_race_fault_is_named(reference_data):
    path = reference_data / "vibration/cwru_de/105_IR007_0hp.wav"
    result = rigwatch("vibration", path, "--rpm", 1797, "--unit", "g", *SKF_6205, "--json").json
    assert modes(result)[0] == "bearing_inner"


def test_a_real_sound_bearing_is_left_alone(reference_data):
    path = reference_data / "vibration/cwru_de/97_normal_0hp.wav"
    assert modes(rigwatch("vibration", path, "--rpm", 1796, "--unit", "g", *SKF_6205, "--json").json) == []


def test_the_report_draws_its_plots_offline(reference_data, tmp_path, page):
    path, report = reference_data / "vibration/cwru_de/105_IR007_0hp.wav", tmp_path / "report.html"
    assert "inner race" in rigwatch("vibration", path, "--rpm", 1797, *SKF_6205, "--report", report).out
    page.goto(report.as_uri())
    assert "inner race" in page.inner_text(".headline")
    page.wait_for_selector(".plot .scatterlayer path", state="attached")


@pytest.mark.parametrize(
    ("content", "message"), [(None, "no such file"), (b"", "empty"), (b"\0\1\2" * 9, "not a")]
)
def test_a_bad_file_is_named(tmp_path, content, message):
    path = tmp_path / "spindle.wav"
    if content is not None:
        path.write_bytes(content)
    refusal = rigwatch("vibration", path).refusal
    assert "spindle.wav" in refusal
    assert message in refusal
