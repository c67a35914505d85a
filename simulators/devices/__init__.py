"""Servers that speak real devices' wire protocols, with a simulated machine behind each."""
