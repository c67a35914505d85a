"""The decision tree from shaft-related lines to a cause."""

from dataclasses import dataclass

from analysis.vibration.faults import Fault, Mode
from analysis.vibration.spectrum import Spectrum

OVER_FLOOR = 5.0
LINE_LIMIT_MM_S = 1.4  # Every rotor has a 1X line; it is a fault only once it alone leaves zone A.

COMPONENT_ORDERS = {
    "0.3X": (0.29, 0.34),
    "0.35-0.47X": (0.35, 0.47),
    "0.5X": (0.49, 0.51),
    "0.65-0.85X": (0.65, 0.85),
    "1X": (0.97, 1.03),
    "1.5X": (1.47, 1.53),
    "2X": (1.94, 2.06),
    "3X": (2.91, 3.09),
    "4X": (3.88, 4.12),
}


@dataclass(frozen=True)
class Rule:
    """A mode, and the components that must all be high for it."""

    mode: Mode
    needs: tuple[str, ...]
    candidates: tuple[Mode, ...] = ()


# The first rule that fits wins, so the more specific come first.
RULES = (
    Rule(Mode.RUB, ("0.5X", "1.5X")),
    Rule(Mode.JOURNAL_LOOSENESS, ("0.5X",)),
    Rule(Mode.JOURNAL_LOOSENESS, ("0.3X",)),
    Rule(Mode.OIL_WHIRL, ("0.35-0.47X",)),
    Rule(Mode.ROTOR_HYSTERESIS, ("0.65-0.85X",)),
    Rule(Mode.LOOSENESS, ("2X", "3X", "4X")),
    Rule(Mode.MISALIGNMENT, ("2X", "3X")),
    Rule(Mode.BENT_SHAFT, ("1X", "2X"), (Mode.SHAFT_CRACK,)),
    Rule(Mode.ROTOR_ASYMMETRY, ("2X",)),
    Rule(Mode.UNBALANCE, ("1X",)),
)


def rotor_faults(velocity: Spectrum, shaft_hz: float) -> list[Fault]:
    over_floor = velocity.over_floor()
    high_mm_s = {}
    for name, (low, high) in COMPONENT_ORDERS.items():
        peak = velocity.peak_bin(low * shaft_hz, high * shaft_hz)
        if peak and over_floor[peak] >= OVER_FLOOR and velocity.rms[peak] >= LINE_LIMIT_MM_S:
            high_mm_s[name] = float(velocity.rms[peak])
    for rule in RULES:
        if all(name in high_mm_s for name in rule.needs):
            return [Fault.of(rule.mode, {"lines_mm_s": high_mm_s}, rule.candidates)]
    return []
