"""Predictions for single parts: the failure rate of a fastener, and reliability under fluctuating load."""

from analysis.parts.fastener import Fastener, FastenerRate, fastener_rate
from analysis.parts.fatigue import FatigueCase, FatigueReliability, fatigue_reliability
from analysis.parts.series import Part, SystemRate, system_rate
from analysis.parts.stresses import GearShaft, Material, Normal, Stresses

__all__ = [
    "Fastener",
    "FastenerRate",
    "FatigueCase",
    "FatigueReliability",
    "GearShaft",
    "Material",
    "Normal",
    "Part",
    "Stresses",
    "SystemRate",
    "fastener_rate",
    "fatigue_reliability",
    "system_rate",
]
