"""Alarms, after ISA-18.2: conditions that have lasted long enough to be believed."""

from daq.alarms.board import Alarms, Changes
from daq.alarms.model import Alarm, Assessment, Category, Condition, Severity
from daq.alarms.settings import AlarmSettings

__all__ = ["Alarm", "AlarmSettings", "Alarms", "Assessment", "Category", "Changes", "Condition", "Severity"]
