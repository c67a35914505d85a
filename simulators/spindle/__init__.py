"""A spindle on rolling bearings, as two radial accelerometers feel it."""

from simulators.spindle.bearing import Bearing
from simulators.spindle.spindle import FAULTS, Spindle, check_faults

__all__ = ["FAULTS", "Bearing", "Spindle", "check_faults"]
