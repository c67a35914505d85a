"""The vibration monitor."""
