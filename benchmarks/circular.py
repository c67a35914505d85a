"""The circular test against the vendor's own analysis, simulated machines and a plain solve."""

import numpy as np
from defusedxml import ElementTree

from analysis.circular import ERROR_NAMES, CircularTest, Run, analyse_circle
from analysis.circular.model import axes_of, basis
from analysis.circular.readings import gather
from benchmarks.common import cpu_seconds, print_table, reference_data
from daq.files.circular import read_circular_test
from simulators.ballbar import MachineErrors, random_errors, trace_circle

RADIUS_MM, FEED_MM_MIN, POINTS, NOISE_UM, MACHINES = 100, 1000, 3600, 0.3, 200
UM_PER_UNIT = {"µm": 1, "µm/m": RADIUS_MM / 1000, "ppm": RADIUS_MM / 1000, "ms": FEED_MM_MIN / 60}
VENDOR_FILES = ("xy360_r100_2009.b5r", "zx220_r100_2009.b5r")
VENDOR_NAMES = {
    "scale_mismatch": "SCALE_MISMATCH",
    "squareness": "SQUARENESS",
    "servo_mismatch": "SERVO_MISMATCH",
} | {
    f"{ours}_{axis}": theirs.format(axis.upper())
    for ours, theirs in {
        "centre": "CENTRE_OFFSET_{}",
        "scaling": "SCALE_ERROR_{}",
        "straightness": "STRAIGHTNESS_{}",
        "backlash": "BACKLASH_{}_GLOBAL",
        "lateral_play": "LATERAL_PLAY_{}_GLOBAL",
    }.items()
    for axis in "ab"
}


def vendor_values(path):
    """The diagnosis stored in a file, under our names; None where it is marked invalid."""
    diagnosis = ElementTree.parse(path).find(".//ANALYSIS[@NAME='RENISHAW_DIAGNOSTICS']")
    names = VENDOR_NAMES | {"circularity": "CIRCULARITY"}
    features = {ours: diagnosis.find(f".//FEATURE[@NAME='AF_{theirs}']") for ours, theirs in names.items()}
    return {name: None if f.get("VALID") == "False" else float(f.text) for name, f in features.items()}


def simulated_test(errors, seed=0, points=POINTS):
    angle_deg = 360 * np.arange(points) / points
    cw, ccw = (
        Run(
            angle_deg,
            trace_circle(errors, RADIUS_MM, FEED_MM_MIN, clockwise, points, NOISE_UM, 2 * seed + clockwise),
        )
        for clockwise in (True, False)
    )
    return CircularTest(cw, ccw, RADIUS_MM, FEED_MM_MIN)


def score(seeds, points=POINTS):
    """By error, a row per machine (within tolerance, covered, miss in µm); and which pitches are right."""
    scores, pitches = {name: [] for name in ERROR_NAMES}, []
    for seed in seeds:
        machine = random_errors(seed)
        truth = machine.truth(RADIUS_MM, FEED_MM_MIN)
        for name, found in analyse_circle(simulated_test(machine, seed, points)).errors.items():
            miss, um = abs(found.value - truth[name]), UM_PER_UNIT[found.unit]
            part = 0.25 if name.startswith(("reversal_spike", "stick_slip")) else 0.05
            within = miss <= max(part * abs(truth[name]), 0.75 / um)
            scores[name].append((within, miss <= 1.96 * found.uncertainty, miss * um))
            if name.startswith("cyclic") and truth[name] > 2:
                pitches.append(
                    abs((found.pitch_mm or 0) / getattr(machine, f"pitch_{name[-1]}_mm") - 1) < 0.02
                )
    return {name: np.array(rows) for name, rows in scores.items()}, pitches


def false_findings(seeds):
    return sum(bool(analyse_circle(simulated_test(MachineErrors(), seed)).causes) for seed in seeds)


def against_vendor():
    columns = []
    for file in VENDOR_FILES:
        path = reference_data() / "ballbar" / file
        result, theirs = analyse_circle(read_circular_test(path)), vendor_values(path)
        ours = {
            n: f"{e.value:.2f} ± {e.uncertainty:.2f}" for n, e in result.errors.items() if e.value is not None
        }
        ours["circularity"] = f"{result.circularity_um['both']:.2f}"
        columns += [
            [ours.get(n, "null") for n in theirs],
            ["invalid" if v is None else v for v in theirs.values()],
        ]
    headings = ["Error", "360°", "vendor", "220°", "vendor"]
    print_table("Renishaw files", headings, zip(theirs, *columns, strict=True))


def against_simulator():
    scores, pitches = score(range(MACHINES))
    rows = [
        (name, f"{rows[:, 0].sum():.0f}", f"{100 * rows[:, 1].mean():.1f}", f"{rows[:, 2].max():.2f}")
        for name, rows in scores.items()
    ]
    headings = ["Error", "Within tolerance", "95 % interval covers, %", "Worst miss, µm"]
    print_table(f"{MACHINES} machines with every fault", headings, rows)
    print(f"\nPitch within 2 % on {sum(pitches)} of {len(pitches)} axes with over 2 µm of cyclic error.")
    print(f"A cause is listed for {false_findings(range(MACHINES))} of {MACHINES} perfect machines.")


def speed():
    test = simulated_test(random_errors(0))
    readings = gather(test)
    design = np.column_stack(list(basis(readings, axes_of(readings), RADIUS_MM, FEED_MM_MIN).values()))
    jobs = {
        "plain": lambda: np.linalg.lstsq(design, readings.deviation_um),
        "full": lambda: analyse_circle(test),
    }
    plain, full = cpu_seconds(jobs).values()
    print(f"\n2 × {POINTS:,} readings take {1000 * full:.0f} ms, {full / plain:.0f} times one plain solve.")


if __name__ == "__main__":
    against_vendor()
    against_simulator()
    speed()
