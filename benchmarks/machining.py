"""A working machining center: the monitor on a real mill, on public runs, and on simulated months.

The whole takes about an hour on two cores. Name parts to run only those.
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import median

from benchmarks import mill, production
from benchmarks import vibration_public as public
from benchmarks.common import print_table, reference_data, run_parts
from benchmarks.thresholds import print_thresholds

SEEDS = range(4000, 4020)  # The tests use others, and no rule was made with these in view.
LINKED_SEEDS = SEEDS[:2]
RUNS = ("ims_test2", "femto_1_1", "femto_2_1", "femto_3_2")
# The least that the public figures may be: bearings right, wrong, and false alarms; unbalances; life gone.
BEARINGS, UNBALANCES, LIFE_GONE = (47, 0, 1), 14, (0.570, 0.518, 0.983, 0.897)
EARLIEST = 0.4  # An alarm before this share of a life is a false one.
# Every number that these modules name is moved, unless only some are listed.
THRESHOLDS = {
    "analysis.vibration.baseline": ["SCATTER_REACH"],
    "analysis.vibration.bearing": ["IMPULSIVE_KURTOSIS", "NOISE_SCORE", "WORSENED_SCORE"],
    "analysis.vibration.comparison": ["HEAVIER_CUT"],
    "analysis.vibration.components": ["HARMONIC_BINS", "HARMONIC_SHARE"],
    "analysis.vibration.growth": None,
    "analysis.vibration.liveness": None,
    "analysis.vibration.motion": None,
    "analysis.vibration.sensors": ["DRIFT_ROUGHNESS"],
    "analysis.vibration.speed_search": [
        "LONE_LINE_HZ",
        "FAINT_LINE",
        "LINE_HEIGHT",
        "SERIES_SCORE",
        "POSITION_BINS",
        "POSITION_SHARE",
        "HUM_M_S2",
        "SWEEP_HEIGHT",
        "RINGING_LINES",
    ],
    "daq.monitors.vibration.baselines": ["MARGIN_POWER", "ONSET_RECORDS"],
    "daq.monitors.vibration.creep": None,
    "daq.monitors.vibration.first_order": None,
    "daq.monitors.vibration.grading": None,
    "daq.monitors.vibration.sensor_watch": None,
    "daq.monitors.vibration.sightings": None,
    "daq.monitors.vibration.situation": None,
    "daq.monitors.vibration.span": None,
    "daq.monitors.vibration.speeds": None,
}


def print_mill():
    folder, rows = reference_data(), []
    for with_rpm in (True, False):
        good, bad = mill.good_cycles(folder, with_rpm), mill.bad_cycles(folder, with_rpm)
        flagged = [one for one in bad if one["alarm"] or one["advisories"] or one["faults"]]
        rows.append(
            (
                "given" if with_rpm else "not given",
                good.machine_alarms,
                good.sensor_alarms,
                good.advised,
                f"{good.judged:.0%}",
                f"cycle {good.first_alarm} of {mill.SPOILED}: {', '.join(good.names)}",
                f"{len(flagged)} of {len(bad)}, {sum(one['alarm'] for one in bad)} by an alarm",
            )
        )
    headings = [
        "Speed",
        "Machine alarms",
        "Sensor alarms",
        "Advisories",
        "Windows diagnosed",
        "1X × 4",
        "Bad cycles",
    ]
    print_table("The mill's 36 good cycles", headings, rows)


def public_figures():
    rigs = public.labelled(reference_data())
    bearings = sum(public.bearing_outcomes(rigs).values(), Counter())
    return {
        "survivor": public.first_alarm(public.labelled(reference_data(), "machines")["ims_survivor"])[0],
        "bearings": tuple(bearings[outcome] for outcome in ("right", "wrong", "false alarm")),
        "unbalances": public.leading_modes_against_healthy(rigs["adi_mfs"])["unbalance"]["unbalance"],
        "cuts": public.faults_while_cutting(rigs["hurco_vmx42"]),
        "life gone": tuple(round(public.first_alarm(rigs[run])[0] or 1.0, 3) for run in RUNS),
    }


def print_public():
    figures = public_figures()
    rows = [
        ("Alarm on ims_survivor", figures["survivor"] or "none"),
        ("Bearings right, wrong, false alarms", ", ".join(map(str, figures["bearings"]))),
        ("Unbalances named, of 16", figures["unbalances"]),
        ("Cuts called a fault, of 9", figures["cuts"]),
        *(
            (f"Life used at the alarm, {run}", f"{life:.1%}")
            for run, life in zip(RUNS, figures["life gone"], strict=True)
        ),
    ]
    print_table("Public recordings", ["Figure", "Result"], rows)


def print_months(seeds=SEEDS, link=False):
    months = []
    with ProcessPoolExecutor() as pool:
        for seed, month in zip(seeds, pool.map(partial(production.month, link=link), seeds), strict=True):
            print(seed, month, file=sys.stderr)
            months.append(month)

    def named(fault):
        outcomes = [month["faults"][fault] for month in months if fault in month["faults"]]
        days = [day for day, mode in outcomes if mode == fault]
        when = f", after {median(days):g} days (at most {max(days)})" if days else ""
        return f"{len(days)} of {len(outcomes)}{when}"

    waits_s = [wait_s for month in months for wait_s in month["cuts_s"]]
    found_s = [wait_s for wait_s in waits_s if wait_s is not None]
    rows = {
        "Machines": len(months),
        "Windows analysed while healthy": f"{sum(month['windows'] for month in months):,}",
        "Alarms while healthy": sum(len(month["false alarms"]) for month in months),
        **{f"`{fault}` identified by an alarm": named(fault) for fault in (*production.DEFECTS, "unbalance")},
        "Cut cables found within 30 s": f"{len(found_s)} of {len(waits_s)}",
        "Longest time to find a cut cable": f"{max(found_s, default=0):.0f} s",
        "Alarms after switching off": sum(month["off"] for month in months),
    }
    print_table(
        f"Thirty simulated days, with {'a' if link else 'no'} CNC link", ["Figure", "Result"], rows.items()
    )


def targets():
    """Whether each result on real recordings holds."""
    mills = [mill.good_cycles(reference_data(), with_rpm) for with_rpm in (True, False)]
    figures = public_figures()
    right, *errors = figures["bearings"]
    return {
        "mill is quiet": all(one.is_quiet for one in mills),
        "1X × 4": all(one.first_alarm for one in mills),
        "survivor": figures["survivor"] is None,
        "bearings": right >= BEARINGS[0]
        and all(n <= most for n, most in zip(errors, BEARINGS[1:], strict=True)),
        "rotors and cuts": figures["unbalances"] >= UNBALANCES and not figures["cuts"],
        **{
            f"{run} at {life:.1%}": EARLIEST <= life <= latest
            for run, life, latest in zip(RUNS, figures["life gone"], LIFE_GONE, strict=True)
        },
    }


PARTS = {
    "mill": print_mill,
    "public": print_public,
    "months": print_months,
    "thresholds": partial(print_thresholds, THRESHOLDS, targets),
    "linked": partial(print_months, LINKED_SEEDS, link=True),
}

if __name__ == "__main__":
    run_parts(PARTS, __doc__)
