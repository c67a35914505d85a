"""The one error that means "mend your input"."""

import math


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and, where there is one, the mend."""


def require_positive(**values: float | None) -> None:
    """Refuse any given value that is not a finite number above zero."""
    for name, value in values.items():
        if value is not None and not (math.isfinite(value) and value > 0):
            raise InputError(f"{name} must be a number above zero, not {value:g}")


def require_probability(**values: float | None) -> None:
    """Refuse any given value outside the open interval from 0 to 1."""
    for name, value in values.items():
        if value is not None and not 0 < value < 1:
            mend = f"; for {value:g} % write {value / 100:g}" if 1 < value < 100 else ""
            raise InputError(f"{name} must lie between 0 and 1, not {value:g}{mend}")
