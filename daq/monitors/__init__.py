"""Monitors turn blocks into events and assessments. They do no I/O and read no clock."""
