"""The circular (ballbar) test: which machine errors explain a measured circle."""

from analysis.circular.fit import CircularResult, analyse_circle
from analysis.circular.runs import CircularTest, Run

__all__ = ["CircularResult", "CircularTest", "Run", "analyse_circle"]
