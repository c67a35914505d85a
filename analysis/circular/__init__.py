"""The circular (ballbar) test: which machine errors explain a measured circle."""

from analysis.circular.analyse import analyse_circle
from analysis.circular.result import (
    ERROR_NAMES,
    Cause,
    Change,
    CircularResult,
    Estimate,
    Suspect,
    compare_circles,
)
from analysis.circular.runs import CircularTest, Run

__all__ = [
    "ERROR_NAMES",
    "Cause",
    "Change",
    "CircularResult",
    "CircularTest",
    "Estimate",
    "Run",
    "Suspect",
    "analyse_circle",
    "compare_circles",
]
