"""Rolling-bearing defects, from combs of lines in the envelope spectrum."""

import numpy as np

from analysis.vibration.faults import Fault, Mode
from analysis.vibration.machine import BearingOrders
from analysis.vibration.spectrum import Spectrum

HARMONICS = np.arange(1, 4)
SLIP = np.linspace(0.985, 1.015, 61)
OVER_FLOOR = 4.0  # Noise passes this in one bin in 65,000.


def bearing_faults(envelope: Spectrum, shaft_hz: float, orders: BearingOrders) -> list[Fault]:
    """The defect whose first harmonics all stand clear of the floor, if there is one."""
    over_floor = envelope.over_floor()
    defects = {
        Mode.BEARING_OUTER: orders.bpfo,
        Mode.BEARING_INNER: orders.bpfi,
        Mode.BEARING_BALL: 2 * orders.bsf,
        Mode.BEARING_CAGE: orders.ftf,
    }
    found = []
    for mode, order in defects.items():
        lines_hz = np.outer(SLIP * order * shaft_hz, HARMONICS)
        combs = np.interp(lines_hz, envelope.frequency_hz, over_floor, right=0)
        best = int(np.argmax(combs.min(axis=1)))
        if combs[best].min() >= OVER_FLOOR:
            evidence = {"lines_hz": lines_hz[best].tolist(), "over_floor": combs[best].tolist()}
            found.append((combs[best].min(), Fault.of(mode, evidence)))
    return [max(found, key=lambda pair: pair[0])[1]] if found else []
