import html
import re

import numpy as np
import pytest

from benchmarks.harness.command import rigwatch
from daq.events import Event
from daq.journal.origins import Origins
from daq.reports.polar import polar_plot

SET_UP = ("--radius-mm", 100, "--feed-mm-min", 1000)


def measured_um(direction, backlash_um=8):
    """Axis A loses motion at each reversal, and the axes stand 50 µm/m more than square."""
    angle = np.linspace(0, 2 * np.pi, 720, endpoint=False)
    a, b = 100 * np.cos(angle), 100 * np.sin(angle)
    a = a - backlash_um / 2000 * np.sign(-direction * b) - 50e-6 * b
    return 1000 * (np.hypot(a, b) - 100)


def test_a_two_column_table_is_decomposed(tmp_path):
    np.savetxt(tmp_path / "circle.txt", np.column_stack([measured_um(-1), measured_um(+1)]))
    result = rigwatch("circular", tmp_path / "circle.txt", *SET_UP, "--json").json
    assert result["errors"]["backlash_a"]["value"] == pytest.approx(8, abs=0.1)
    assert result["errors"]["squareness"]["value"] == pytest.approx(50, abs=0.5)
    assert [cause["error"] for cause in result["causes"]] == ["backlash_a", "squareness"]


def test_a_bad_row_is_named(tmp_path):
    (tmp_path / "circle.txt").write_text("cw ccw\n1 2\n3 x\n4 5\n")
    assert "line 3" in rigwatch("circular", tmp_path / "circle.txt", *SET_UP).refusal


def saved(path, backlash_um, seed):
    runs = np.column_stack([measured_um(-1, backlash_um), measured_um(+1, backlash_um)])
    np.savetxt(path, runs + np.random.default_rng(seed).normal(0, 0.3, runs.shape))
    return path


def significant(result):
    return [change["error"] for change in result["changes"] if change["significant"]]


def test_the_report_names_the_axes_and_says_why_an_error_is_missing(tmp_path):
    options = ("--radius-mm", 100, "--plane", "zx", "--report", tmp_path / "out.html", "--json")
    result = rigwatch("circular", saved(tmp_path / "a.txt", 8, 0), *options).json
    page = html.unescape((tmp_path / "out.html").read_text(encoding="utf-8"))
    assert result["errors"]["servo_mismatch"]["value"] is None
    for text in ("Backlash Z", result["causes"][0]["action"], result["errors"]["servo_mismatch"]["reason"]):
        assert text in page


def test_a_single_run_is_reported(tmp_path):
    np.savetxt(tmp_path / "one.txt", measured_um(-1))
    outcome = rigwatch("circular", tmp_path / "one.txt", *SET_UP, "--direction", "CW")
    assert "needs a run in each direction" in outcome.out


def test_a_comparison_marks_only_what_changed(tmp_path):
    earlier, later = saved(tmp_path / "a.txt", 8, 0), saved(tmp_path / "b.txt", 12, 1)
    assert significant(rigwatch("circular", later, *SET_UP, "--compare", earlier, "--json").json) == [
        "backlash_a"
    ]
    assert "Significant changes" in rigwatch("circular", later, *SET_UP, "--compare", earlier).out


def test_history_compares_within_a_machine_and_plane(tmp_path, journal):
    tests = [("mill", "XY", 8), ("lathe", "XY", 20), ("mill", "ZX", 2), ("mill", "XY", 8), ("mill", "XY", 12)]
    for seed, (asset, plane, backlash_um) in enumerate(tests):
        path = saved(tmp_path / "a.txt", backlash_um, seed)
        result = rigwatch("circular", path, *SET_UP, "--plane", plane, "--json").json
        journal.commit("shop", [Event(seed * 10**14, asset, "circular", {"monitor": "m", **result})], {})
    history = ("circular-history", "--data-dir", tmp_path)
    found = rigwatch(*history, "--asset", "mill", "--plane", "xy", "--json").lines
    assert [(test["compared_with"], significant(test)) for test in found] == [
        (None, []),
        (1, []),
        (4, ["backlash_a"]),
    ]
    assert "5, of which 1 with" in rigwatch(*history, "--report", tmp_path / "out.html").out
    journal.commit("shop", [], Origins(journal).changes({"monitor/circular/lathe/m": ["simulated"]}))
    assert "SIMULATED DATA. " in rigwatch(*history).out
    assert "SIMULATED" not in rigwatch(*history, "--asset", "mill").out
    assert "lathe XY" in rigwatch(*history, "--asset", "mil").refusal


def test_a_partial_arc_is_drawn_open(reference_data):
    folder = reference_data / "ballbar"
    result = rigwatch("circular", folder / "zx220_r100_2009.b5r", "--json").json
    plot = polar_plot(result)
    assert "+Z" in plot.layout["polar"]["angularaxis"]["ticktext"][0]
    for trace in plot.traces[1:]:
        assert np.nansum(np.diff(trace["theta"])) == pytest.approx(220, abs=2)
    other_plane = (folder / "zx220_r100_2009.b5r", "--compare", folder / "xy360_r100_2009.b5r")
    assert "same axes" in rigwatch("circular", *other_plane).refusal


def test_the_verdict_leads_and_only_repairs_name_a_part(tmp_path):
    test = ("circular", saved(tmp_path / "a.txt", 8, 0), *SET_UP)
    failed, passed = rigwatch(*test).out, rigwatch(*test, "--tolerance", 20, "--tolerance", "backlash=10").out
    assert re.match(
        r"Fail: XY circularity 1\d\.\d µm, over the default tolerance of 10 µm", failed.split("\n")[1]
    )
    assert "ball screw" in failed
    assert "misaligned" not in failed
    assert passed.split("\n")[1].startswith("Pass")
    assert "ball screw" not in passed
    assert "Over tolerance: Squareness" in rigwatch(*test, "--tolerance", "squareness=20").out


def test_three_planes_share_a_report(tmp_path):
    files = [
        saved(tmp_path / f"{seed}.txt", backlash_um, seed) for seed, backlash_um in enumerate((2, 14, 1))
    ]
    command = ("circular", *files, *SET_UP, "--machine", "Mill <4>", "--report", tmp_path / "out.html")
    results = rigwatch(*command, "--plane", "XY,YZ,ZX", "--json").lines
    assert [(one["plane"], one["verdict"]) for one in results] == [
        ("XY", "pass"),
        ("YZ", "fail"),
        ("ZX", "pass"),
    ]
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert "Circular tests of Mill &lt;4&gt;" in page
    assert "Fail: over tolerance in YZ" in page
    assert "both in the XY plane" in rigwatch(*command).refusal
    assert "one plane for each file" in rigwatch(*command, "--plane", "XY").refusal


def test_a_ballbar_file_says_who_tested_what(reference_data):
    path = reference_data / "circles" / "xy360_r50_2025.b5r"
    provenance, text = rigwatch("circular", path, "--json").json["provenance"], rigwatch("circular", path).out
    assert provenance["date"].startswith("2025-09-04")
    assert all(fact and fact in text for fact in provenance.values())
    other_machine = reference_data / "ballbar" / "zx220_r100_2009.b5r"
    assert "different machines" in rigwatch("circular", path, other_machine).refusal
