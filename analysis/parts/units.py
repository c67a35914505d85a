"""Inch units, and the sizes that a real part can have."""

from analysis.errors import InputError

MM_PER_INCH = 25.4
NEWTONS_PER_LBF = 4.4482216152605
MPA_PER_KSI = 1000 * NEWTONS_PER_LBF / MM_PER_INCH**2
ABSOLUTE_ZERO_C = -273.15
SMALLEST, LARGEST = 1e-9, 1e9  # Beyond any part in these units, and far from overflow in any product.


def fahrenheit(temperature_c: float) -> float:
    return 1.8 * temperature_c + 32


def celsius(temperature_f: float) -> float:
    return (temperature_f - 32) / 1.8


def require_size(*, or_zero: bool = False, **values: float | None) -> None:
    """Refuse any given value that no part could have."""
    for name, value in values.items():
        if value is not None and not (SMALLEST <= value <= LARGEST or (or_zero and value == 0)):
            allowed = f"{'be zero or ' if or_zero else ''}lie between {SMALLEST:g} and {LARGEST:g}"
            raise InputError(f"{name} must {allowed}, not {value:g}")
