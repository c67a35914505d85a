"""Counts a rig's cycles, hours or revolutions, each with the load it bore. In doubt, it counts less."""

from analysis.life.counting.cycles import Counter, Cycles
from analysis.life.counting.running import HoursCounter, RevolutionCounter
from analysis.life.counting.stress import Measure
from analysis.life.counting.total import TotalCounter
from analysis.life.counting.wave import WaveCounter

__all__ = ["Counter", "Cycles", "HoursCounter", "Measure", "RevolutionCounter", "TotalCounter", "WaveCounter"]
