import json
import re
from pathlib import Path

import pytest

from tests.support.command import rigwatch

ROWS = "310,{0}\n480,{0}\n620,{0}\n790,{0}\n1000,{1}\n1000,{1}\n"


def fit(tmp_path, text, *options):
    (tmp_path / "life.csv").write_text(text)
    return rigwatch("fit", tmp_path / "life.csv", "--json", *options)


def test_the_papers_motors_and_a_plan_from_their_shape(reference_data, tmp_path, page):
    result = rigwatch(
        "fit", reference_data / "life/motor.csv", "--json", "--report", tmp_path / "fit.html"
    ).json
    assert (result["best"], round(result["fits"]["weibull"]["mtbf"], 1)) == ("weibull", 128.7)
    page.goto((tmp_path / "fit.html").as_uri())
    page.wait_for_selector(".plot .point", state="attached")

    (tmp_path / "fit.json").write_text(json.dumps(result))
    goal = ("--mtbf", 100, "--units", 2, "--confidence", 0.9, "--json")
    assert rigwatch("plan", "--shape-from", tmp_path / "fit.json", *goal).json["shape"] == pytest.approx(
        2.75134
    )


def test_a_stress_model(reference_data):
    path = reference_data / "life/fatigue_load.csv"
    result = rigwatch("fit", path, "--model", "power", "--use", 60, "--json").json
    assert result["fits"]["weibull"]["exponent"] == pytest.approx(1.41731, rel=1e-4)
    assert "pooled" in rigwatch("fit", path, "--json").json["warnings"][0]


@pytest.mark.parametrize("words", [("F", "S"), ("1", "0"), ("Failed", "suspended")])
def test_every_usual_status_is_understood(tmp_path, words):
    clean = fit(tmp_path, "time,status\n" + ROWS.format("failed", "censored")).json
    assert fit(tmp_path, "Pumps\n\nTime (h),Status\n" + ROWS.format(*words)).json == clean


def test_survivors_alone_give_a_bound_and_no_fit(tmp_path):
    result = fit(tmp_path, "time,status,count\n500,censored,13\n", "--shape", 2).json
    assert result["fits"]["weibull"] is None
    assert result["weibayes"]["lower"]["scale"] == pytest.approx(500 * (13 / 2.302585) ** 0.5)


@pytest.mark.parametrize(
    "row", ["0,failed,1", "5,broken,1", "5,-1,1", "5,failed,1.5", "5,failed,", "#DIV/0!,failed,1"]
)
def test_a_bad_row_is_named(tmp_path, row):
    assert "life.csv, line 3" in fit(tmp_path, f"time,status,count\n4,failed,1\n{row}\n9,failed,1\n").refusal


def test_the_manuals_example(capsys):
    page = (Path(__file__).parents[3] / "docs/fitting.md").read_text(encoding="utf-8")
    code = re.search(r"```python\n(.*?)```", page, re.DOTALL)[1]
    exec(code, {})
    assert capsys.readouterr().out == code.rpartition("# ")[2]
