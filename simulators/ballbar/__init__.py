"""Two axes tracing a circle, and the length of a bar from the table to the centre ball."""

from simulators.ballbar.errors import PRESETS, MachineErrors, random_errors
from simulators.ballbar.stream import Ballbar
from simulators.ballbar.trace import trace_circle

__all__ = ["PRESETS", "Ballbar", "MachineErrors", "random_errors", "trace_circle"]
