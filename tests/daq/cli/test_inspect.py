import pytest

from tests.support.command import rigwatch


@pytest.fixture
def recording(tmp_path):
    path = tmp_path / "spindle.CSV"
    path.write_text("x (g),<b>y\n" + "3,1\n-3,nan\n" * 10)
    return path


def test_inspect_needs_no_rate_and_counts_bad_samples(recording):
    x, y = rigwatch("inspect", recording, "--json").json["channels"]
    assert (x["name"], x["unit"], x["samples"], x["sample_rate_hz"]) == ("x", "g", 20, None)
    assert x["rms"] == pytest.approx(3)
    assert (y["rms"], y["non_finite"]) == (None, 10)


def test_inspect_takes_a_rate_and_writes_a_report(recording, tmp_path):
    outcome = rigwatch("inspect", recording, "--sample-rate", 1250, "--report", tmp_path / "out.html")
    assert "1,250" in outcome.out
    assert "&lt;b&gt;y" in (tmp_path / "out.html").read_text(encoding="utf-8")


def test_inspect_names_a_damaged_file(tmp_path):
    (tmp_path / "a.WAV").write_bytes(b"\x01\x02\x03")
    assert "a.WAV: not a readable WAV file" in rigwatch("inspect", tmp_path / "a.WAV").refusal
