"""Machines modelled from physics, sharing no code with the analyses that they test."""
