"""A circular test's result as a document. It is built from the JSON form, so stored events serve too."""

import math

from daq.events import Json
from daq.reports.document import Document, Facts, Notes, Table
from daq.reports.numbers import MISSING, figure, words
from daq.reports.polar import polar_plot

__all__ = ["circular_document", "circularity_um", "error_name", "measure", "polar_plot"]

IMPLAUSIBLY_ROUND_UM = 0.2  # No machine tool is this good, but millimetres read as µm look so.


def circular_document(title: str, result: Json) -> Document:
    return Document(
        title,
        _headline(result),
        [
            Notes("Notes", _notes(result)),
            *_changes(result),
            polar_plot(result),
            _causes(result),
            _errors(result),
            _undetermined(result),
            _roundness(result),
            _test(result),
        ],
    )


def error_name(error: str, plane: str) -> str:
    """`backlash_a` in the ZX plane as `Backlash Z`."""
    family, _, axis = error.rpartition("_")
    if axis not in ("a", "b") or len(plane) != 2:
        return words(error)
    return f"{words(family.replace('stick_slip', 'stick-slip'))} {plane['ab'.index(axis)]}"


def measure(value: float, uncertainty: float | None, unit: str, sign: str = "") -> str:
    """A value with no more decimals than two digits of its uncertainty support."""
    if uncertainty is None:
        return f"{value:{sign}z.2f} {unit}"
    decimals = 3 if uncertainty <= 0 else min(3, max(0, 1 - math.floor(math.log10(uncertainty))))
    return f"{value:{sign}z.{decimals}f} ± {uncertainty:.{decimals}f} {unit}"


def circularity_um(result: Json) -> float:
    """Of both runs together, or of the only one."""
    each = result["circularity_um"]
    return float(next(each[way] for way in ("both", "cw", "ccw") if each[way] is not None))


def _headline(result: Json) -> str:
    finding = "no error stands out"
    if causes := result["causes"]:
        finding = f"largest error: {error_name(causes[0]['error'], result['plane'])}"
    return f"{result['plane']} circularity {circularity_um(result):.1f} µm; {finding}"


def _notes(result: Json) -> list[str]:
    notes = list(result["notes"])
    if 0 < circularity_um(result) < IMPLAUSIBLY_ROUND_UM:
        notes.append("The circle is rounder than a machine can be. Check that the readings' unit is right.")
    return notes


def _changes(result: Json) -> list[Table | Notes]:
    if "changes" not in result:
        return []
    rows = [
        (
            error_name(change["error"], result["plane"]),
            measure(change["before"], None, change["unit"]),
            measure(change["after"], None, change["unit"]),
            measure(change["change"], change["uncertainty"], change["unit"], sign="+"),
        )
        for change in result["changes"]
        if change["significant"]
    ]
    title = "Significant changes since the earlier test"
    if not rows:
        return [Notes(title, [f"None, among the {len(result['changes'])} errors that both tests determine."])]
    return [Table(title, ["Error", "Before", "After", "Change ± 1σ"], rows)]


def _causes(result: Json) -> Table:
    rows = [
        (
            error_name(cause["error"], result["plane"]),
            measure(error["value"], error["uncertainty"], error["unit"]).replace(" ", "\xa0"),
            _share(error),
            "; or ".join(f"{suspect['part']}: {suspect['mode']}" for suspect in (cause, *cause["others"])),
            cause["action"],
        )
        for cause in result["causes"]
        for error in [result["errors"][cause["error"]]]
    ]
    return Table(
        "Causes, largest first", ["Error", "Value ± 1σ", "Share", "Part and failure mode", "What to do"], rows
    )


def _errors(result: Json) -> Table:
    rows = [
        (
            error_name(name, result["plane"]),
            measure(error["value"], error["uncertainty"], error["unit"]),
            _share(error),
            _detail(error),
        )
        for name, error in result["errors"].items()
        if error["value"] is not None
    ]
    return Table("Errors", ["Error", "Value ± 1σ", "Share", "Detail"], rows)


def _share(error: Json) -> str:
    return MISSING if error["share"] is None else f"{100 * error['share']:.0f}\xa0%"


def _detail(error: Json) -> str:
    details = [
        f"{end} end {measure(error[key], None, error['unit'])}"
        for end, key in (("+", "plus_end"), ("−", "minus_end"))
        if error[key] is not None
    ]
    if error["pitch_mm"] is not None:
        details.append(f"pitch {error['pitch_mm']:.4g} mm")
    return ", ".join(filter(None, [*details, error["reason"]]))


def _undetermined(result: Json) -> Table:
    by_reason: dict[str, list[str]] = {}
    for name, error in result["errors"].items():
        if error["value"] is None:
            by_reason.setdefault(error["reason"], []).append(error_name(name, result["plane"]))
    if result["hysteresis_um"] is None:
        by_reason.setdefault("it needs a run each way over the same arc", []).append("Hysteresis")
    if result["radial_deviation_um"]["mean"] is None:
        by_reason.setdefault("the bar's length is not calibrated", []).append("Radial deviation")
    rows = [(", ".join(names), reason) for reason, names in by_reason.items()]
    return Table("Not determined by this test", ["Error", "Why"], rows)


def _roundness(result: Json) -> Table:
    rows = [
        (label, *(_micrometres(result[key][way]) for way in ("ccw", "cw", "both")))
        for label, key in (("Least-squares circle", "circularity_um"), ("Minimum zone", "minimum_zone_um"))
    ]
    return Table("Circularity", ["Evaluation", "Counter-clockwise", "Clockwise", "Both"], rows)


def _test(result: Json) -> Facts:
    radial, feed = result["radial_deviation_um"], result["feed_mm_min"]
    facts = {
        "Circle": f"{result['plane']} plane, radius {result['radius_mm']:g} mm, arc {result['arc_deg']:.0f}°",
        "Feed": "not given" if feed is None else f"{feed:g} mm/min",
        "Left unexplained by the fit": f"{figure(result['residual_rms_um'], 2)} µm RMS",
        "Readings set aside as outliers": str(result["outliers"]),
    }
    if result["hysteresis_um"] is not None:
        facts["Hysteresis"] = _micrometres(result["hysteresis_um"])
    if radial["mean"] is not None:
        facts["Radial deviation"] = ", ".join(f"{key} {_micrometres(um)}" for key, um in radial.items())
    return Facts("Test", facts)


def _micrometres(value: float | None) -> str:
    return MISSING if value is None else f"{value:z.1f} µm"
